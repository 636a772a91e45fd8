"""The library's page across a real suspend, as one reader that stays open sees it."""

import pytest

from support import wait
from support.station import wait_for_agreement

UNBOUNDED = (-2**63, 2**63 - 1)


def readings(station):
    """Each as its state, earliest, likeliest and latest time."""
    lines = station.guest.run("cat /tmp/readings").split("\n")[:-1]
    return [(state, *map(int, times)) for state, *times in map(str.split, lines)]


@pytest.mark.parametrize("stopped", [True, False], ids=["daemon stopped", "daemon running"])
def test_a_reader_gets_no_bound_from_before_a_suspend(stations, stopped):
    other, sleeper = stations
    for station in stations:
        station.start(tolerance=0.005)
    wait_for_agreement(*stations)
    guest = sleeper.guest
    guest.run("rm -f /tmp/asks; mkfifo /tmp/asks")
    reader = guest.spawn("sh -c 'exec now /run/chronosync/time - <>/tmp/asks'", "/tmp/readings")

    def read():
        count = len(readings(sleeper))
        guest.run("echo >/tmp/asks")
        return wait.until("a reading", lambda: readings(sleeper)[count:])[0]

    try:
        wait.until("a bound", read, lambda reading: reading[0] == "synchronized")
        guest.plug(False)
        # The shell asks at once on waking, which is often before the daemon has run.
        guest.run((f"kill -STOP {sleeper.pid}\n" if stopped else "") + "echo >/tmp/asks\n"
                  "echo +4 >/sys/class/rtc/rtc0/wakealarm; echo mem >/sys/power/state\n"
                  "for _ in $(seq 50); do echo >/tmp/asks; done")
        wait.until("the readings", lambda: len(readings(sleeper)) >= 52)
        earliest_ns = sleeper.clocks()["system_ns"]
        state, _, time_ns, _ = read()
        assert earliest_ns - 10e6 < time_ns < sleeper.clocks()["system_ns"] + 10e6
        assert state == "stale" or not stopped
        for state, earliest, _, latest in readings(sleeper)[-51:]:
            assert state != "synchronized" and (earliest, latest) == UNBOUNDED

        sleeper.signal("CONT")
        guest.plug(True)
        wait_for_agreement(*stations)
        wait.until("a bound", read, lambda reading: reading[0] == "synchronized")
        before_ns = other.status()["software_time_ns"]
        _, earliest, _, latest = read()
        assert before_ns < latest < earliest + 1e9
        assert earliest < other.status()["software_time_ns"]
    finally:
        sleeper.signal("CONT")
        guest.end(reader)
