# Link with libcore.a, libcommon.a and $(SODIUM_LIBS).
noinst_LIBRARIES += libwire.a
libwire_a_SOURCES = \
	src/wire/codec.c src/wire/codec.h \
	src/wire/keyring.c src/wire/keyring.h

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_codec
TESTS += tests/unit/test_codec
tests_unit_test_codec_SOURCES = tests/unit/test_codec.c tests/unit/scratch.h
tests_unit_test_codec_LDADD = libunit.a libwire.a libcore.a libcommon.a $(SODIUM_LIBS) $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_keyring
TESTS += tests/unit/test_keyring
tests_unit_test_keyring_SOURCES = tests/unit/test_keyring.c tests/unit/scratch.h
tests_unit_test_keyring_LDADD = libunit.a libwire.a libcore.a libcommon.a $(SODIUM_LIBS) $(CHECK_LIBS)
endif
