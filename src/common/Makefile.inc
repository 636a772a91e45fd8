noinst_LIBRARIES += libcommon.a
libcommon_a_SOURCES = \
	src/common/error.c src/common/error.h \
	src/common/safe_open.c src/common/safe_open.h \
	src/common/text.c src/common/text.h \
	src/common/textfile.c src/common/textfile.h

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_text
TESTS += tests/unit/test_text
tests_unit_test_text_SOURCES = tests/unit/test_text.c
tests_unit_test_text_LDADD = libunit.a libcommon.a $(CHECK_LIBS)
endif
