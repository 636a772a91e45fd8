noinst_PROGRAMS += clock-probe
clock_probe_SOURCES = tests/guest/clock-probe.c
EXTRA_DIST += tests/support/guest-agent tests/support/guest-init
