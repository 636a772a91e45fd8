# Each folder of src/ adds its own to unit_tests. A program without an LDADD is one of them.
check_LIBRARIES = libunit.a
libunit_a_SOURCES = tests/unit/main.c tests/unit/unit.h tests/unit/pair.h tests/unit/scratch.h
AM_CPPFLAGS += -I$(top_srcdir)/tests/unit
LDADD = libunit.a libctl.a $(parts) $(CHECK_LIBS)

if HAVE_CHECK
check_PROGRAMS += $(unit_tests)
TESTS += $(unit_tests)
endif
