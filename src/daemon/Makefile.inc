sbin_PROGRAMS += chronosyncd
chronosyncd_SOURCES = src/daemon/main.c
chronosyncd_CPPFLAGS = $(AM_CPPFLAGS) -DSYSCONFDIR='"$(sysconfdir)"'
chronosyncd_LDADD = libdaemon.a libcontrol.a libnet.a libclock.a libstate.a libsettings.a \
	libwire.a libcore.a libcommon.a \
	$(CONFIG_LIBS) $(SODIUM_LIBS) $(JANSSON_LIBS) $(SYSTEMD_LIBS) $(EV_LIBS)

noinst_LIBRARIES += libdaemon.a
libdaemon_a_SOURCES = \
	src/daemon/anchor.c src/daemon/anchor.h src/daemon/duty.c src/daemon/duty.h \
	src/daemon/feed.c src/daemon/feed.h src/daemon/set_time.c src/daemon/set_time.h \
	src/daemon/announcer.c src/daemon/announcer.h src/daemon/daemon.c src/daemon/daemon.h \
	src/daemon/exchange.c src/daemon/exchange.h src/daemon/log.c src/daemon/log.h \
	src/daemon/custody.c src/daemon/custody.h src/daemon/measurements.c src/daemon/measurements.h \
	src/daemon/nics.c src/daemon/nics.h src/daemon/phcs.c src/daemon/phcs.h \
	src/daemon/phc_steering.c src/daemon/phc_steering.h \
	src/daemon/porter.c src/daemon/porter.h src/daemon/needs.c src/daemon/needs.h \
	src/daemon/health_log.c src/daemon/health_log.h \
	src/daemon/helper.c src/daemon/helper.h src/daemon/rate_guard.c src/daemon/rate_guard.h \
	src/daemon/peers.c src/daemon/peers.h src/daemon/reloader.c src/daemon/reloader.h \
	src/daemon/scanner.c src/daemon/scanner.h src/daemon/service.c src/daemon/service.h \
	src/daemon/steering.c src/daemon/steering.h

dist_man_MANS += man/chronosyncd.8

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_log
TESTS += tests/unit/test_log
tests_unit_test_log_SOURCES = tests/unit/test_log.c
tests_unit_test_log_LDADD = libunit.a libdaemon.a libcommon.a $(SYSTEMD_LIBS) $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_health_log
TESTS += tests/unit/test_health_log
tests_unit_test_health_log_SOURCES = tests/unit/test_health_log.c
tests_unit_test_health_log_LDADD = libunit.a $(chronosyncd_LDADD) $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_anchor
TESTS += tests/unit/test_anchor
tests_unit_test_anchor_SOURCES = tests/unit/test_anchor.c
tests_unit_test_anchor_LDADD = libunit.a $(chronosyncd_LDADD) $(CHECK_LIBS)
endif
