lib_LTLIBRARIES = libchronosync.la
include_HEADERS = src/lib/chronosync.h
libchronosync_la_SOURCES = src/lib/reader.c src/lib/host.h src/lib/page.h \
	src/lib/mapping.c src/lib/mapping.h
# Flags of its own give it its own object of mapping.c, which the daemon has too.
libchronosync_la_CPPFLAGS = $(AM_CPPFLAGS)
# The signal handler must outlast a dlclose.
libchronosync_la_LDFLAGS = -version-info 0:0:0 -Wl,-z,nodelete \
	-Wl,--version-script=$(srcdir)/src/lib/chronosync.map
EXTRA_libchronosync_la_DEPENDENCIES = src/lib/chronosync.map

pkgconfigdir = $(libdir)/pkgconfig
nodist_pkgconfig_DATA = chronosync.pc
dist_man_MANS += man/libchronosync.3
EXTRA_DIST += src/lib/chronosync.map

# The daemon's side of the page.
libdaemon_a_SOURCES += src/lib/forecast.c src/lib/forecast.h src/lib/writer.c src/lib/writer.h \
	src/lib/mapping.c src/daemon/publisher.c src/daemon/publisher.h

# Programs that include <chronosync.h> as a user's would.
AM_CPPFLAGS += -I$(top_srcdir)/src/lib
examplesdir = $(docdir)/examples
dist_examples_DATA = examples/now.c
noinst_PROGRAMS += examples/now bench/read-time
examples_now_SOURCES = examples/now.c
examples_now_LDADD = libchronosync.la
examples_now_LDFLAGS = -no-install
bench_read_time_SOURCES = bench/read-time.c
bench_read_time_LDADD = libchronosync.la libdaemon.a libcommon.a
bench_read_time_LDFLAGS = -no-install

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_library
TESTS += tests/unit/test_library
tests_unit_test_library_SOURCES = tests/unit/test_library.c
tests_unit_test_library_LDADD = libunit.a libchronosync.la libdaemon.a libcommon.a $(CHECK_LIBS)
tests_unit_test_library_LDFLAGS = -no-install
check_PROGRAMS += tests/unit/test_forecast
TESTS += tests/unit/test_forecast
tests_unit_test_forecast_SOURCES = tests/unit/test_forecast.c tests/unit/pair.h
tests_unit_test_forecast_LDADD = libunit.a libdaemon.a libcore.a $(CHECK_LIBS)
endif
