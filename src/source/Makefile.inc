libparts_a_SOURCES += \
	src/source/anchor_clock.c src/source/anchor_clock.h

unit_tests += \
	tests/unit/source/test_anchor_clock
