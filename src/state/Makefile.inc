# Link with libcommon.a and $(SODIUM_LIBS).
noinst_LIBRARIES += libstate.a
libstate_a_SOURCES = \
	src/state/file.c src/state/file.h \
	src/state/machine.c src/state/machine.h \
	src/state/state.c src/state/state.h \
	src/state/store.c src/state/store.h

EXTRA_DIST += tests/unit/fixtures/state-v1

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_state
TESTS += tests/unit/test_state
tests_unit_test_state_SOURCES = tests/unit/test_state.c tests/unit/scratch.h
tests_unit_test_state_LDADD = libunit.a libstate.a libcommon.a $(SODIUM_LIBS) $(CHECK_LIBS)
endif
