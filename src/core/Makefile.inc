noinst_LIBRARIES += libcore.a
libcore_a_SOURCES = \
	src/core/instant.h src/core/random.h src/core/settings.h src/core/node.h \
	src/core/message.c src/core/message.h
