noinst_LIBRARIES += libctl.a
libctl_a_SOURCES = \
	src/ctl/client.c src/ctl/client.h \
	src/ctl/commands.c src/ctl/commands.h \
	src/ctl/date.c src/ctl/date.h \
	src/ctl/options.c src/ctl/options.h \
	src/ctl/scenario.c src/ctl/scenario.h \
	src/ctl/show.c src/ctl/show.h \
	src/ctl/units.c src/ctl/units.h
ctl_libraries = libctl.a libcontrol.a libwire.a libcore.a libcommon.a $(JANSSON_LIBS) $(SODIUM_LIBS)

bin_PROGRAMS += chronosyncctl
chronosyncctl_SOURCES = src/ctl/main.c
chronosyncctl_LDADD = $(ctl_libraries)
dist_man_MANS += man/chronosyncctl.1

if HAVE_CHECK
check_PROGRAMS += test_ctl
TESTS += test_ctl
test_ctl_SOURCES = tests/unit/test_ctl.c
test_ctl_LDADD = libunit.a $(ctl_libraries) $(CHECK_LIBS)
endif
