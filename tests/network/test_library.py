"""libchronosync on real daemons, through the example program."""

import os
import signal
import subprocess
from collections import namedtuple
from contextlib import ExitStack

import pytest

from support import process, wait
from support.network import synchronize

Reading = namedtuple("Reading", "state earliest time latest")


def page(daemon):
    return daemon.control_socket.with_name("time")


def width(reading):
    return reading.latest - reading.earliest


@pytest.fixture
def open_reader(build):
    """open_reader(daemon) gives a function that takes a reading, always from the same reader."""
    with ExitStack() as stack:
        def start(daemon):
            program = stack.enter_context(subprocess.Popen(
                [*process.TETHER, build / "examples/now", page(daemon), "-"],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1))

            def read():
                program.stdin.write("\n")
                state, *times = program.stdout.readline().split()
                return Reading(state, *map(int, times))

            return read

        yield start


def wait_for(read, state):
    return wait.until(f"a reading that is {state}", read, lambda reading: reading.state == state)


def assert_overlap(read, other):
    """Whatever was read first cannot be wholly later than what was read next."""
    for _ in range(300):
        before, between, after = read(), other(), read()
        assert before.earliest <= between.latest and between.earliest <= after.latest


def test_intervals_overlap_and_a_reader_outlives_its_daemon(add_daemon, open_reader, figure):
    daemons = synchronize([add_daemon(simulate={"offset": 3600.0, "drift_ppm": 80.0}),
                           add_daemon(simulate={"offset": 3600.2, "drift_ppm": -50.0})])
    read, other = map(open_reader, daemons)
    healthy = wait.until("a tight interval", read,
                         lambda reading: reading.state == "synchronized" and width(reading) < 1e6)
    figure("width of the library's interval", f"{width(healthy) / 1e3:.1f} µs")
    assert_overlap(read, other)
    before, status, after = read(), daemons[0].status(), read()
    assert before.earliest <= status["software_time_ns"] <= after.latest

    daemons[0].stop(signal.SIGKILL)
    stale = wait_for(read, "stale")
    wait.until("the bound to grow", read, lambda reading: width(reading) > width(stale) + 1e7)
    assert_overlap(read, other)

    daemons[0].start()
    wait_for(read, "synchronized")
    assert_overlap(read, other)


def test_a_stopped_daemon_is_stale_at_once_and_removes_its_page(build, add_daemon, open_reader):
    daemon = add_daemon().start()
    read = open_reader(daemon)
    assert width(wait_for(read, "alone")) == 2**64 - 1

    daemon.stop()
    assert read().state == "stale"
    refused = process.attempt(build / "examples/now", page(daemon))
    assert refused.returncode == 1 and "is chronosyncd running?" in refused.stderr

    daemon.start()
    wait_for(read, "alone")


def test_the_daemon_and_a_reader_survive_the_page_being_emptied(add_daemon, open_reader):
    daemon = add_daemon().start()
    read = open_reader(daemon)
    wait_for(read, "alone")
    daemon.send_signal(signal.SIGSTOP)
    wait_for(read, "stale")
    os.truncate(page(daemon), 0)
    assert read().state == "stale"
    daemon.send_signal(signal.SIGCONT)
    wait_for(read, "alone")
    wait_for(open_reader(daemon), "alone")
    wait.until("a warning", lambda: "cut short" in daemon.log())


def test_a_file_in_the_way_is_kept_and_the_daemon_runs_on(add_daemon):
    daemon = add_daemon()
    page(daemon).write_text("mine")
    daemon.start().stop()
    assert "time: exists and is not the daemon's; move it away" in daemon.log()
    assert page(daemon).read_text() == "mine"
