"""The library's page across a real suspend, as one reader that stays open sees it."""

import pytest

from support import wait
from support.daemon import offset_ns

UNBOUNDED = (-2**63, 2**63 - 1)
SUSPEND = "echo +4 >/sys/class/rtc/rtc0/wakealarm; echo mem >/sys/power/state\n"


class Reader:
    """A reading is the state, and the earliest, likeliest and latest time."""

    def __init__(self, guest):
        self.guest = guest
        guest.run("rm -f /tmp/asks; mkfifo /tmp/asks")
        self.pid = guest.spawn("sh -c 'exec now /run/chronosync/time - <>/tmp/asks'", "/tmp/read")

    def read_after(self, script, count):
        """The readings follow the script at once, and so often come before the daemon has run."""
        known = len(self._readings())
        self.guest.run(f"{script}for _ in $(seq {count}); do echo >/tmp/asks; done")
        return wait.until("the readings", lambda: self._readings()[known:],
                          lambda readings: len(readings) == count)

    def read(self):
        return self.read_after("", 1)[0]

    def wait_for_bound(self):
        return wait.until("a bound", self.read, deadline_s=120, accept=lambda reading: (
            reading[0] == "synchronized" and reading[3] - reading[1] < 1e9))

    def _readings(self):
        lines = self.guest.run("cat /tmp/read").split("\n")[:-1]
        return [(state, *map(int, times)) for state, *times in map(str.split, lines)]


@pytest.fixture
def reader(stations):
    for station in stations:
        station.start(tolerance=0.02, steer="none")
    stations[1].wait_for_state("synchronized")
    reader = Reader(stations[1].guest)
    yield reader
    stations[1].signal("CONT")
    reader.guest.end(reader.pid)


def assert_void(readings):
    for state, earliest, _, latest in readings:
        assert state != "synchronized" and (earliest, latest) == UNBOUNDED


def test_a_reader_gets_no_bound_from_before_a_suspend(stations, reader):
    other, sleeper = stations
    reader.wait_for_bound()
    sleeper.guest.plug(False)
    assert_void(reader.read_after(SUSPEND, 50))

    sleeper.guest.plug(True)
    reader.wait_for_bound()
    before, (_, earliest, _, latest), after = other.status(), reader.read(), other.status()
    assert before["software_time_ns"] < latest and earliest < after["software_time_ns"]

    # This time the daemon runs only after another program has set the system clock back.
    lead_ns = offset_ns(sleeper.status())
    sleeper.guest.plug(False)
    assert_void(reader.read_after(f"kill -STOP {sleeper.pid}\n{SUSPEND}", 1))
    before, (state, _, time_ns, _), after = sleeper.clocks(), reader.read(), sleeper.clocks()
    assert state == "stale"
    assert before["system_ns"] - 50e6 < time_ns - lead_ns < after["system_ns"] + 50e6
    assert_void(reader.read_after("clock-nudge -60000\n", 1))
    sleeper.signal("CONT")
    assert_void([wait.until("a new page", reader.read, lambda reading: reading[0] != "stale")])
