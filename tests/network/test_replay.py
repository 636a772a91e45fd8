"""Datagrams that were recorded from the test's own daemons, and are played again, move nobody."""

import itertools
import time

import pytest

from support import wait
from support.course import Course, assert_held
from support.daemon import offset_ns
from support.network import (GROUP, PORT, start_together, synchronize, wait_for_agreement,
                             wait_for_mature_links)


class Recorder:
    """Records the LAN's multicast, and plays it in a loop."""

    def __init__(self, udp):
        self._udp = udp
        self._tape = []
        self._playing = None

    def record(self, count):
        self._tape += [self._udp.recv(2048) for _ in range(count)]

    def record_what_is_left(self):
        self._udp.setblocking(False)
        with pytest.raises(BlockingIOError):
            while True:
                self.record(1)
        self._udp.setblocking(True)

    def play(self, count=None):
        """The next `count` datagrams; by default, once round."""
        self._playing = self._playing or itertools.cycle(self._tape)
        for datagram in itertools.islice(self._playing, count or len(self._tape)):
            self._udp.sendto(datagram, (GROUP, PORT))
            time.sleep(0.01)

    def play_until(self, state, daemons):
        def states():
            self.play(3)
            return {daemon.status()["state"] for daemon in daemons}

        wait.until(state, states, lambda seen: seen == {state}, interval_s=0)


@pytest.fixture
def recorder(network, lan):
    with network.add_host(lan).group_socket() as udp:
        yield Recorder(udp)


def in_use(daemon):
    return [neighbor["address"] for neighbor in daemon.neighbors() if neighbor["used"]]


def test_a_recording_of_running_daemons_is_dropped_as_stale(pair, recorder):
    recorder.record(80)
    marks = wait_for_mature_links(pair)
    courses = [Course(daemon) for daemon in pair]
    addresses = [in_use(daemon) for daemon in pair]
    recorder.play(240)

    for daemon, mark in zip(pair, marks):
        # Half are its own, which it does not count.
        wait.until("stale datagrams", daemon.status,
                   lambda status: status["packets"]["dropped"]["stale"] >= 90)
        assert "holdover" not in daemon.log()[mark:]
    assert [in_use(daemon) for daemon in pair] == addresses
    assert_held(courses)


def test_a_recording_does_not_bring_back_a_host_that_left(pair, recorder):
    stays, leaves = pair
    recorder.record(60)
    wait_for_mature_links(pair)
    course = Course(stays)
    leaves.stop()
    stays.wait_for_state("holdover")
    for _ in range(40):
        recorder.play(3)
        assert stays.status()["state"] == "holdover"
    course.assert_held()


@pytest.mark.parametrize("restarted, state", [(1, "alone"), (2, "synchronized")])
def test_a_recording_moves_nobody_after_a_restart(add_daemon, recorder, restarted, state):
    # If it were live, this ensemble would win: it is synchronized, and larger.
    daemons = synchronize([add_daemon() for _ in range(3)])
    recorder.record_what_is_left()
    recorder.record(200)
    for daemon in daemons:
        daemon.stop()
    recorder.record_what_is_left()  # their goodbyes

    daemons = daemons[:restarted]
    moves_s = [daemon.moves_s() for daemon in daemons]
    for daemon in daemons:
        daemon.settings["simulate"] = {"offset": 3600.0, "drift_ppm": 0.0}
    start_together(daemons)
    recorder.play_until(state, daemons)
    recorder.play()

    assert [daemon.moves_s() for daemon in daemons] == moves_s
    for daemon in daemons:
        assert len(daemon.neighbors()) == restarted - 1 + 3, "it has heard the recording"
        assert len(in_use(daemon)) == restarted - 1
        assert offset_ns(daemon.status()) == pytest.approx(3600e9, abs=0.1e9)
    if restarted > 1:
        wait_for_agreement(daemons)
