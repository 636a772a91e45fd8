# Link with libcommon.a and $(CONFIG_LIBS).
noinst_LIBRARIES += libsettings.a
libsettings_a_SOURCES = \
	src/config/compare.c src/config/compare.h \
	src/config/config.c src/config/config.h \
	src/config/node_settings.c src/config/node_settings.h \
	src/config/outside.c src/config/outside.h \
	src/config/prepare.c src/config/prepare.h \
	src/config/reader.c src/config/fields.c src/config/reader.h

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_config
TESTS += tests/unit/test_config
tests_unit_test_config_SOURCES = tests/unit/test_config.c tests/unit/scratch.h
tests_unit_test_config_LDADD = libunit.a libsettings.a libcommon.a $(CONFIG_LIBS) $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_reader
TESTS += tests/unit/test_reader
tests_unit_test_reader_SOURCES = tests/unit/test_reader.c tests/unit/scratch.h
tests_unit_test_reader_LDADD = libunit.a libsettings.a libcommon.a $(CONFIG_LIBS) $(CHECK_LIBS)
endif

include conf/Makefile.inc
