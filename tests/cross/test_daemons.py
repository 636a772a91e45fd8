"""A daemon for ARMv6, under qemu-user, in one ensemble with a 64-bit one for musl."""

import subprocess
from contextlib import closing

import pytest

from support import cross, process, wait
from support.daemon import Daemon, offset_ns
from support.network import Network

# qemu-user passes on none of the kernel's packet timestamps.
TOLERANCE_S = 0.5
AHEAD_S = 100.0


@pytest.fixture(scope="module")
def network(musl):
    with closing(Network(musl.programs())) as network:
        yield network


@pytest.fixture(scope="module")
def daemons(network, armv6):
    """The one for musl, whose time is ahead of the system clock, and the one for ARM, which has
    taken that time."""
    lan = network.add_lan()
    first = network.add_daemon(network.add_host(lan), tolerance=TOLERANCE_S,
                               simulate={"offset": AHEAD_S})
    with closing(Daemon(network.add_host(lan), armv6.programs(), network.folder / "arm",
                        {"key_file": network.key_file, "tolerance": TOLERANCE_S,
                         "chrony_socket": network.folder / "feed"})) as second:
        first.start().wait_for_state("alone")
        second.start()
        for daemon in (first, second):
            daemon.wait_for_state("synchronized")
        yield first, second


def test_without_systemd_the_daemon_logs_and_names_no_systemctl(daemons):
    daemon = daemons[0]
    assert "started" in daemon.log() and "synchronized" in daemon.log()
    absent = daemon.ctl("-s", str(daemon.control_socket.with_name("absent")), "doctor").stdout
    assert "Restart chronosyncd." in absent and "systemctl" not in absent


def test_readers_of_either_word_size_read_the_page_of_either(daemons, musl, armv6):
    def read(build, daemon):
        return process.attempt(*build.runner, build.folder / "examples/now",
                               daemon.control_socket.with_name("time")).stdout.split()

    intervals = []
    for daemon in daemons:
        for build in (musl, armv6, musl):
            _, earliest, _, latest = wait.until("a reading", lambda: read(build, daemon),
                                                lambda words: words[:1] == ["synchronized"])
            intervals.append((int(earliest), int(latest)))
    for (earliest, latest), (_, next_latest) in zip(intervals, intervals[1:]):
        assert 0 < latest - earliest < AHEAD_S * 1e9 and earliest <= next_latest


def test_a_32_bit_chronyd_follows_the_feed(network, daemons, packages, armv6):
    """Debian 12's is 4.3, with a time_t of 32 bits, while ours has 64."""
    folder = network.folder / "chrony"
    folder.mkdir(mode=0o700)
    (folder / "conf").write_text(f"refclock SOCK {network.folder}/feed refid SYNC poll 0\n"
                                 f"port 0\ncmdport 0\nbindcmdaddress /\npidfile {folder}/pid\n"
                                 f"logdir {folder}\nlog refclocks\n")
    chronyd = cross.arm_root(packages) / "usr/sbin/chronyd"
    command = network.add_host().wrap(*armv6.runner, chronyd, "-x", "-d", "-u", "root",
                                      "-f", folder / "conf")

    def raw_offsets_s():
        log = folder / "refclocks.log"
        rows = map(str.split, log.read_text().splitlines()) if log.exists() else []
        return [float(row[6]) for row in rows if len(row) == 9 and row[2] == "SYNC"
                and row[6] != "-"]

    with subprocess.Popen(command) as running:
        try:
            offsets_s = wait.until("chronyd to take a sample", raw_offsets_s)
        finally:
            running.terminate()
    assert offsets_s[-1] == pytest.approx(offset_ns(daemons[1].status()) / 1e9, abs=TOLERANCE_S)
