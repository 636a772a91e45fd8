check_LIBRARIES = libunit.a
libunit_a_SOURCES = tests/unit/main.c tests/unit/unit.h
