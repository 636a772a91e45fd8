# Link with libcommon.a and $(CONFIG_LIBS).
noinst_LIBRARIES += libsettings.a
libsettings_a_SOURCES = \
	src/config/config.c src/config/config.h \
	src/config/node_settings.c src/config/node_settings.h \
	src/config/prepare.c src/config/prepare.h \
	src/config/reader.c src/config/fields.c src/config/reader.h
