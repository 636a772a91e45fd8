# Link with libcore.a and libcommon.a.
noinst_LIBRARIES += libclock.a
libclock_a_SOURCES = \
	src/clock/hardware.c src/clock/hardware.h src/clock/pairing.c src/clock/pairing.h \
	src/clock/oscillator.c src/clock/oscillator.h src/clock/phc.c src/clock/phc.h \
	src/clock/quality.c src/clock/quality.h src/clock/rival.c src/clock/rival.h \
	src/clock/servo.c src/clock/servo.h src/clock/system.c src/clock/system.h \
	src/clock/timex.c src/clock/timex.h src/clock/timespec.h

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_clock
TESTS += tests/unit/test_clock
tests_unit_test_clock_SOURCES = tests/unit/test_clock.c
tests_unit_test_clock_LDADD = libunit.a libclock.a libcore.a $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_rival
TESTS += tests/unit/test_rival
tests_unit_test_rival_LDADD = libunit.a libclock.a $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_oscillator
TESTS += tests/unit/test_oscillator
tests_unit_test_oscillator_LDADD = libunit.a libclock.a $(CHECK_LIBS)
endif
