noinst_LIBRARIES += libctl.a
libctl_a_SOURCES = \
	src/ctl/client.c src/ctl/client.h \
	src/ctl/commands.c src/ctl/commands.h \
	src/ctl/date.c src/ctl/date.h \
	src/ctl/options.c src/ctl/options.h \
	src/ctl/scenario.c src/ctl/scenario.h \
	src/ctl/absence.c src/ctl/absence.h \
	src/ctl/doctor.c src/ctl/doctor.h \
	src/ctl/findings.c src/ctl/findings.h \
	src/ctl/frame.c src/ctl/frame.h \
	src/ctl/metrics.c src/ctl/metrics.h \
	src/ctl/processes.c src/ctl/processes.h \
	src/ctl/survey.c src/ctl/survey.h \
	src/ctl/set_time.c src/ctl/set_time.h \
	src/ctl/wait.c src/ctl/wait.h \
	src/ctl/watch.c src/ctl/watch.h \
	src/ctl/show.c src/ctl/show.h
libctl_a_CPPFLAGS = $(AM_CPPFLAGS) -DSYSCONFDIR='"$(sysconfdir)"'
ctl_libraries = libctl.a libcontrol.a libsettings.a libwire.a libcore.a libcommon.a \
	$(CONFIG_LIBS) $(JANSSON_LIBS) $(SODIUM_LIBS) $(SYSTEMD_LIBS)

bin_PROGRAMS += chronosyncctl
chronosyncctl_SOURCES = src/ctl/main.c
chronosyncctl_LDADD = $(ctl_libraries)
dist_man_MANS += man/chronosyncctl.1

bashcompletiondir = $(datadir)/bash-completion/completions
dist_bashcompletion_DATA = contrib/bash-completion/chronosyncctl
alertrulesdir = $(pkgdatadir)
dist_alertrules_DATA = contrib/alerts.yml

if HAVE_CHECK
check_PROGRAMS += test_ctl
TESTS += test_ctl
test_ctl_SOURCES = tests/unit/test_ctl.c
test_ctl_LDADD = libunit.a $(ctl_libraries) $(CHECK_LIBS)
endif
