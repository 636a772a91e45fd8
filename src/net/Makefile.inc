# Link with libclock.a, libcommon.a and $(EV_LIBS).
noinst_LIBRARIES += libnet.a
libnet_a_SOURCES = \
	src/net/address.c src/net/address.h src/net/departures.c src/net/departures.h \
	src/net/endpoint.c src/net/endpoint.h src/net/interfaces.c src/net/interfaces.h \
	src/net/lookup.c src/net/lookup.h src/net/netlink.c src/net/netlink.h \
	src/net/network.c src/net/network.h src/net/renewal.c src/net/renewal.h \
	src/net/nic.c src/net/nic.h src/net/traffic.c src/net/traffic.h \
	src/net/stamping.c src/net/stamping.h src/net/udp.c src/net/udp.h

if HAVE_CHECK
check_PROGRAMS += tests/unit/test_net
TESTS += tests/unit/test_net
tests_unit_test_net_SOURCES = tests/unit/test_net.c
tests_unit_test_net_LDADD = libunit.a libnet.a $(CHECK_LIBS)
endif
