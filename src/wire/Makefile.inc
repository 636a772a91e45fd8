# Link with libcore.a, libcommon.a and $(SODIUM_LIBS).
noinst_LIBRARIES += libwire.a
libwire_a_SOURCES = \
	src/wire/codec.c src/wire/codec.h \
	src/wire/keyring.c src/wire/keyring.h
