"""A daemon that dies or restarts leaves no slew running, and steps no real clock back."""

import pytest

from support import wait
from support.station import wait_for_agreement

TOLERANCE_S = 0.005
LASTING_PPM = 300


def wait_for_slew(station):
    wait.until("the clock to run slow", station.clocks,
               lambda clocks: clocks["frequency_ppm"] < -70_000, deadline_s=120)


def at_rest(clocks):
    return abs(clocks["frequency_ppm"] - LASTING_PPM) < 150 and not clocks["synchronized"]


def start_slewing(stations, settings):
    """The second station is then ten minutes ahead."""
    for station in stations:
        station.start(**settings)
    wait_for_agreement(*stations)
    station.guest.run("clock-nudge 600000")
    wait_for_slew(station)
    station.forget_steps()
    return station


def test_a_crash_ends_the_slew_and_the_restart_takes_it_up_without_a_step(stations):
    settings = {"tolerance": TOLERANCE_S, "target_drift": 1 + LASTING_PPM * 1e-6}
    victim = start_slewing(stations, settings)
    for signal in ("KILL", "SEGV"):
        victim.crash(signal)
        victim.wait_for_log("died while steering the system clock")
        assert at_rest(victim.clocks())
        victim.start(**settings)
        wait_for_slew(victim)

    victim.crash("KILL", helpers_too=True)
    assert not at_rest(victim.clocks())
    victim.guest.write("/tmp/spoiled.conf", "nonsense")
    victim.guest.run("chronosyncd -c /tmp/spoiled.conf --restore-rate")
    assert at_rest(victim.clocks())
    victim.start(**settings)
    wait_for_slew(victim)

    victim.crash("KILL", helpers_too=True)
    victim.start(**settings)
    victim.wait_for_log("died while steering the system clock")
    wait_for_slew(victim)
    victim.stop()
    assert at_rest(victim.clocks())
    assert victim.guest.run("chronosyncd --restore-rate -c /etc/chronosync/chronosync.conf") == ""
    assert victim.steps_s() == []


@pytest.mark.parametrize("read_only_run", [False, True], ids=["in /run", "in state_dir"])
def test_a_restart_without_a_control_socket_does_not_step(stations, read_only_run):
    other, restarted = stations
    other.start(tolerance=TOLERANCE_S)
    if read_only_run:
        restarted.guest.run("mkdir -p /run/chronosync; mount -t tmpfs -o ro run /run/chronosync")
    try:
        restarted.start(tolerance=TOLERANCE_S, control_socket="")
        restarted.wait_for_log("\nsynchronized")
        restarted.stop()
        restarted.guest.run("clock-nudge 600000")
        restarted.start(tolerance=TOLERANCE_S, control_socket="")
        wait_for_slew(restarted)
        assert "stepped" not in restarted.log()
    finally:
        if read_only_run:
            restarted.guest.run("umount /run/chronosync")
