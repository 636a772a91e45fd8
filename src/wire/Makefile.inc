libparts_a_SOURCES += \
	src/wire/codec.c src/wire/codec.h

unit_tests += \
	tests/unit/wire/test_codec
