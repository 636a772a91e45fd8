noinst_LIBRARIES += libcore.a
libcore_a_SOURCES = \
	src/core/attendance.c src/core/attendance.h \
	src/core/bank.c src/core/bank.h \
	src/core/bound.c src/core/bound.h \
	src/core/census.c src/core/census.h \
	src/core/concern.c src/core/concern.h \
	src/core/course.c src/core/course.h \
	src/core/founders.c src/core/founders.h \
	src/core/gap.c \
	src/core/given_up.c src/core/given_up.h \
	src/core/jump.c src/core/jump.h \
	src/core/pause.c src/core/pause.h \
	src/core/steadiness.c src/core/steadiness.h \
	src/core/helm.c \
	src/core/jury.c src/core/jury.h \
	src/core/outside.c src/core/outside.h \
	src/core/edge.c src/core/edge.h \
	src/core/glide.c src/core/glide.h \
	src/core/instant.h \
	src/core/law.c src/core/law.h \
	src/core/link.c src/core/link.h \
	src/core/membership.c \
	src/core/message.c src/core/message.h \
	src/core/motion.c \
	src/core/neighbor.c src/core/neighbor.h \
	src/core/node.c src/core/node.h \
	src/core/node_private.h \
	src/core/pace.c src/core/pace.h \
	src/core/path.c src/core/path.h \
	src/core/precedence.c src/core/precedence.h \
	src/core/random.h \
	src/core/report.c \
	src/core/roster.c src/core/roster.h \
	src/core/seed.c src/core/seed.h \
	src/core/settings.h \
	src/core/timebase.c src/core/timebase.h \
	src/core/track.c src/core/track.h

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_edge
TESTS += tests/unit/test_edge
tests_unit_test_edge_LDADD = libunit.a libcore.a $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_flood
TESTS += tests/unit/test_flood
tests_unit_test_flood_SOURCES = tests/unit/test_flood.c tests/unit/pair.h
tests_unit_test_flood_LDADD = libunit.a libcore.a $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_law
TESTS += tests/unit/test_law
tests_unit_test_law_LDADD = libunit.a libcore.a $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_link
TESTS += tests/unit/test_link
tests_unit_test_link_LDADD = libunit.a libcore.a $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_neighbor
TESTS += tests/unit/test_neighbor
tests_unit_test_neighbor_LDADD = libunit.a libcore.a $(CHECK_LIBS)
check_PROGRAMS += tests/unit/test_pace
TESTS += tests/unit/test_pace
tests_unit_test_pace_LDADD = libunit.a libcore.a $(CHECK_LIBS)
endif
