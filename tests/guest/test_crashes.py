"""A daemon that dies or restarts leaves no slew running, and steps no real clock back."""

import pytest

from support import wait

LASTING_PPM = 300
SHARED = {"tolerance": 0.005, "target_drift": 1 + LASTING_PPM * 1e-6}


def wait_for_slew(station):
    wait.until("the clock to run slow", station.clocks,
               lambda clocks: clocks["frequency_ppm"] < -70_000, deadline_s=120)


def at_rest(clocks):
    return abs(clocks["frequency_ppm"] - LASTING_PPM) < 150 and not clocks["synchronized"]


def start_with_company(station, **settings):
    """The neighbour is in the same guest, where the two agree soonest, and outlives any crash."""
    station.add_companion(**SHARED)
    start(station, **settings)
    station.wait_for_log("\nsynchronized")


def start(station, **settings):
    station.start(interfaces=["lo"], **SHARED, **settings)


def test_a_crash_ends_the_slew_and_the_restart_takes_it_up_without_a_step(stations):
    victim = stations[0]
    start_with_company(victim)
    victim.guest.run("clock-nudge 600000")
    wait_for_slew(victim)
    victim.forget_steps()
    for signal in ("KILL", "SEGV"):
        victim.crash(signal)
        victim.wait_for_log("died while steering the system clock")
        assert at_rest(victim.clocks())
        start(victim)
        wait_for_slew(victim)

    victim.crash("KILL", helpers_too=True)
    assert not at_rest(victim.clocks())
    victim.guest.write("/tmp/spoiled.conf", "nonsense")
    victim.guest.run("chronosyncd -c /tmp/spoiled.conf --restore-rate")
    assert at_rest(victim.clocks())
    start(victim)
    wait_for_slew(victim)

    victim.crash("KILL", helpers_too=True)
    start(victim)
    victim.wait_for_log("died while steering the system clock")
    wait_for_slew(victim)
    victim.stop()
    assert at_rest(victim.clocks())
    assert victim.guest.run("chronosyncd --restore-rate -c /etc/chronosync/chronosync.conf") == ""
    assert victim.steps_s() == []


@pytest.mark.parametrize("read_only_run", [False, True], ids=["in /run", "in state_dir"])
def test_a_restart_without_a_control_socket_does_not_step(stations, read_only_run):
    restarted = stations[0]
    if read_only_run:
        restarted.guest.run("mkdir -p /run/chronosync; mount -t tmpfs -o ro run /run/chronosync")
    try:
        start_with_company(restarted, control_socket="")
        restarted.crash("TERM")
        restarted.guest.run("clock-nudge 600000")
        start(restarted, control_socket="")
        wait_for_slew(restarted)
        assert "stepped" not in restarted.log()
    finally:
        if read_only_run:
            restarted.guest.run("umount /run/chronosync")
