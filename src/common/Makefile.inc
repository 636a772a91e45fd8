noinst_LIBRARIES += libcommon.a
libcommon_a_SOURCES = \
	src/common/error.c src/common/error.h \
	src/common/text.c src/common/text.h \
	src/common/textfile.c src/common/textfile.h
