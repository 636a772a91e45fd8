# Link with libcommon.a and $(SODIUM_LIBS).
noinst_LIBRARIES += libstate.a
libstate_a_SOURCES = \
	src/state/file.c src/state/file.h \
	src/state/state.c src/state/state.h \
	src/state/store.c src/state/store.h
