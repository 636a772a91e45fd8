libparts_a_SOURCES += \
	src/state/file.c src/state/file.h \
	src/state/machine.c src/state/machine.h \
	src/state/state.c src/state/state.h \
	src/state/store.c src/state/store.h

unit_tests += \
	tests/unit/state/test_state
EXTRA_DIST += tests/unit/state/state-v1
