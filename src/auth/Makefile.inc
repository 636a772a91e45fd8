libparts_a_SOURCES += \
	src/auth/key_helper.c src/auth/key_helper.h \
	src/auth/keyring.c src/auth/keyring.h

unit_tests += \
	tests/unit/auth/test_keyring
