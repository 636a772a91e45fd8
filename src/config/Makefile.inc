# Link with libcommon.a and $(CONFIG_LIBS).
noinst_LIBRARIES += libsettings.a
libsettings_a_SOURCES = src/config/config.h src/config/node_settings.h src/config/reader.h
