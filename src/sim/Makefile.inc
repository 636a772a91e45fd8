bin_PROGRAMS += chronosync-sim
chronosync_sim_SOURCES = \
	src/sim/main.c src/sim/summary.c src/sim/summary.h src/sim/run.h \
	src/sim/scenario.c src/sim/scenario.h src/sim/scenario_file.c src/sim/ideal.c \
	src/sim/plot.c src/sim/plot.h src/sim/progress.c src/sim/progress.h \
	src/sim/world.c src/sim/world.h src/sim/agenda.c src/sim/agenda.h src/sim/line.h \
	src/sim/host.c src/sim/network.c src/sim/events.c src/sim/meter.c src/sim/audit.c src/sim/audit.h \
	src/sim/certify.c src/sim/certify.h src/sim/certify_print.c src/sim/search.c src/sim/search.h \
	src/sim/plant.c src/sim/plant.h src/sim/lmi.c src/sim/lmi.h
chronosync_sim_LDADD = libclock.a libsettings.a libcore.a libcommon.a $(CONFIG_LIBS) $(JANSSON_LIBS) \
	$(DSDP_LIBS) $(LAPACKE_LIBS)
dist_man_MANS += man/chronosync-sim.1
scenariodir = $(docdir)/scenarios
dist_scenario_DATA = scenarios/paper.scenario scenarios/swarm.scenario scenarios/rack.scenario
EXTRA_DIST += $(srcdir)/docs/figures/*.png
