# Link with libcore.a, libcommon.a, $(JANSSON_LIBS) and $(EV_LIBS).
noinst_LIBRARIES += libcontrol.a
libcontrol_a_SOURCES = src/control/server.h src/control/snapshot.h
