EXTRA_DIST += debian/changelog debian/control debian/copyright debian/not-installed debian/rules \
	debian/source/format debian/chronosync-daemon.install debian/chronosync-daemon.postinst \
	debian/chronosync-daemon.postrm debian/chronosync-daemon.prerm debian/chronosync-sim.install \
	debian/chronosync-daemon.preinst debian/keep-servers \
	debian/libchronosync-dev.install debian/libchronosync0.install debian/libchronosync0.symbols
