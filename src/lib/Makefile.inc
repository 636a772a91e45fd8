lib_LTLIBRARIES = libchronosync.la
include_HEADERS = src/lib/chronosync.h
libchronosync_la_SOURCES = src/lib/reader.c src/lib/host.h src/lib/page.h \
	src/lib/mapping.c src/lib/mapping.h
# Flags of its own give it its own object of mapping.c, which the daemon has too.
libchronosync_la_CPPFLAGS = $(AM_CPPFLAGS)
# The signal handler must outlast a dlclose.
libchronosync_la_LDFLAGS = -version-info 1:0:1 -Wl,-z,nodelete \
	-Wl,--version-script=$(srcdir)/src/lib/chronosync.map
EXTRA_libchronosync_la_DEPENDENCIES = src/lib/chronosync.map

pkgconfigdir = $(libdir)/pkgconfig
nodist_pkgconfig_DATA = chronosync.pc
dist_man_MANS += man/libchronosync.3
EXTRA_DIST += src/lib/chronosync.map

# The daemon maps the page too.
libparts_a_SOURCES += src/lib/mapping.c

# Programs that include <chronosync.h> as a user's would.
AM_CPPFLAGS += -I$(top_srcdir)/src/lib
examplesdir = $(docdir)/examples
dist_examples_DATA = examples/now.c
noinst_PROGRAMS += examples/now bench/read-time
examples_now_SOURCES = examples/now.c
examples_now_LDADD = libchronosync.la
examples_now_LDFLAGS = -no-install
bench_read_time_SOURCES = bench/read-time.c
bench_read_time_LDADD = libchronosync.la libparts.a
bench_read_time_LDFLAGS = -no-install

unit_tests += \
	tests/unit/lib/test_library
tests_unit_lib_test_library_LDADD = libchronosync.la $(LDADD)
tests_unit_lib_test_library_LDFLAGS = -no-install
