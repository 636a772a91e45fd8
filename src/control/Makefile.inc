# Link with libcore.a, libcommon.a, $(JANSSON_LIBS) and $(EV_LIBS).
noinst_LIBRARIES += libcontrol.a
libcontrol_a_SOURCES = \
	src/control/answer.c src/control/answer.h \
	src/control/concerns.c src/control/concerns.h \
	src/control/health.c src/control/health.h \
	src/control/listener.c src/control/listener.h \
	src/control/operator.c src/control/operator.h \
	src/control/problems.c src/control/problems.h \
	src/control/protocol.c src/control/protocol.h \
	src/control/report.c src/control/report.h \
	src/control/request.c src/control/request.h \
	src/control/server.c src/control/server.h \
	src/control/snapshot.h \
	src/control/symptoms.c src/control/symptoms.h \
	src/control/units.c src/control/units.h

if HAVE_CHECK
check_PROGRAMS += test_control
TESTS += test_control
test_control_SOURCES = tests/unit/test_control.c
test_control_LDADD = libunit.a $(ctl_libraries) $(EV_LIBS) $(CHECK_LIBS)
check_PROGRAMS += test_health
TESTS += test_health
test_health_SOURCES = tests/unit/test_health.c
test_health_LDADD = libunit.a libcontrol.a libcore.a libcommon.a $(CHECK_LIBS)
endif
