"""A real chronyd, which may not touch the clock, follows the ensemble through its refclock."""

import subprocess
from contextlib import contextmanager

import pytest

from support import process, wait
from support.daemon import offset_ns
from support.network import synchronize
from support.time_servers import chrony_command


@pytest.fixture
def chrony(packages):
    """chrony(program) gives the start of a command line."""
    return lambda program: chrony_command(packages, program)


def test_chronyd_selects_the_feed_and_follows_it_after_a_restart_too(network, add_daemon, chrony,
                                                                     figure):
    folder = network.folder / "chrony"
    folder.mkdir(mode=0o700)
    (folder / "conf").write_text(f"refclock SOCK {folder}/feed refid SYNC poll 0\n"
                                 f"port 0\ncmdport 0\nbindcmdaddress {folder}/control\n"
                                 f"pidfile {folder}/pid\n")
    feeder = add_daemon(chrony_socket=folder / "feed")
    host = network.add_host()

    @contextmanager
    def chronyd():
        with subprocess.Popen(host.wrap(*chrony("sbin/chronyd"), "-x", "-d", "-u", "root",
                                        "-f", folder / "conf")) as running:
            try:
                yield
            finally:
                running.terminate()

    def paused_for(reason):
        wait.until(reason, lambda: feeder.status()["chrony_feed"],
                   lambda feed: not feed["active"] and reason in feed["reason"])

    def error_us():
        """How far chronyd's idea of the time is from the ensemble's, if it has chosen the feed."""
        row = process.attempt(*host.wrap(*chrony("bin/chronyc"), "-c", "-n", "-h",
                                         folder / "control", "tracking")).stdout.split(",")
        if row[1:2] != ["SYNC"]:
            return float("inf")
        return abs(float(row[4]) * 1e9 - offset_ns(feeder.status())) / 1e3

    feeder.start()
    paused_for("not known to be within tolerance")
    feeder.stop()
    synchronize([add_daemon(simulate={"offset": 2.5, "drift_ppm": 30.0}) for _ in range(2)])
    assert offset_ns(feeder.start().wait_for_state("synchronized")) > 2e9
    for _ in range(2):
        paused_for("start chronyd")
        with chronyd():
            error = wait.until("chronyd to follow", error_us, lambda error: error < 20)
            assert "(sending)" in feeder.ctl("status").stdout
    figure("chronyd from the feed", f"{error:.1f} µs")
