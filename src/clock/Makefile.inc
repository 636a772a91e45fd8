libparts_a_SOURCES += \
	src/clock/hardware.c src/clock/hardware.h \
	src/clock/oscillator.c src/clock/oscillator.h \
	src/clock/pairing.c src/clock/pairing.h \
	src/clock/phc.c src/clock/phc.h \
	src/clock/phc_offset.h \
	src/clock/phc_set.c src/clock/phc_set.h \
	src/clock/system_pair.h \
	src/clock/timex.c src/clock/timex.h

unit_tests += \
	tests/unit/clock/test_clock \
	tests/unit/clock/test_oscillator \
	tests/unit/clock/test_phc \
	tests/unit/clock/test_readings
