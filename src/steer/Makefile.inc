libparts_a_SOURCES += \
	src/steer/clock_notes.c src/steer/clock_notes.h \
	src/steer/kernel_leap.c src/steer/kernel_leap.h \
	src/steer/phc_clock.c src/steer/phc_clock.h \
	src/steer/quality.c src/steer/quality.h \
	src/steer/rate_guard.c src/steer/rate_guard.h \
	src/steer/rival.c src/steer/rival.h \
	src/steer/servo.c src/steer/servo.h \
	src/steer/steered_clock.h \
	src/steer/system_calls.c src/steer/system_calls.h \
	src/steer/system_clock.c src/steer/system_clock.h

unit_tests += \
	tests/unit/steer/test_leaps \
	tests/unit/steer/test_rival \
	tests/unit/steer/test_servo
