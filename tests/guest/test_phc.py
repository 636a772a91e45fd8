"""The daemon steers real PHCs. All figures come from phc_ctl and the module, not the daemon."""

import re

import pytest

from support import wait
from support.cards import SWITCHES, wait_for_closeness

TAI_NS = 37 * 10**9


def frequency_ppm(card):
    return float(re.search(r"frequency offset is (\S+?)ppb", card.phc_ctl("freq"))[1]) / 1e3


def expect_on_tai(card, within_ns=100_000):
    return wait_for_closeness("the PHC to be 37 s ahead of the system clock,",
                              lambda: card.offset_ns() - TAI_NS, within_ns)


def test_phcs_with_different_drifts_in_two_guests_are_steered_together(stations, plug_in, figure):
    first, second = stations
    fast, slow = (plug_in(station, drift_ppm=[drift])[0]
                  for station, drift in zip(stations, (150, -150)))
    slow.set(offset_ns=-90 * 10**9)
    for station in stations:
        station.forget_steps()
        station.start(steer=fast.device, phc_offset=0)
    for station in stations:
        station.wait_for_state("synchronized")

    apart_ns = wait_for_closeness("the PHCs", within_ns=1e6, probe=lambda: (
        first.offset_to(second)["offset_ns"] + slow.offset_ns() - fast.offset_ns()))
    figure("PHCs of two guests", f"{apart_ns / 1e3:.0f} µs apart")
    wait.until("the frequencies to make up for the drifts",
               lambda: frequency_ppm(slow) - frequency_ppm(fast), lambda ppm: abs(ppm - 300) < 50)
    for station in stations:
        assert station.steps_s() == []
        assert station.clocks()["frequency_ppm"] == 0


def test_a_phc_on_tai_follows_with_the_system_clock_and_is_put_back_after_a_reset(plug_in, figure):
    card, other = plug_in(drift_ppm=[80, -40])
    card.set(offset_ns=-3600 * 10**9)
    other.start(steer="none")
    other.wait_for_state("alone")
    card.start(steer=["system", card.name], phc_offset=37)
    status = card.wait_for_state("synchronized")
    assert [clock["name"] for clock in status["steered"]] == ["system", card.name]
    figure("a PHC and the system clock", f"{expect_on_tai(card)} ns apart")
    expect_system_clock_with(other)

    card.run(f"ip link set {card.name} down")
    card.set(offset_ns=0)
    card.run(f"ip link set {card.name} up")
    expect_on_tai(card)
    card.wait_for_timestamps("hardware", "hardware")
    expect_system_clock_with(other)


def expect_system_clock_with(card):
    def apart_ns():
        status = card.status()
        return status["software_time_ns"] - status["system_time_ns"]

    wait_for_closeness(f"the system clock and the time of {card.name}", apart_ns, 1e6, times=2)


def test_a_host_with_only_a_phc_on_tai_leads_no_system_clock_astray(stations, plug_in):
    card, other = plug_in(drift_ppm=[-60, 30])
    card.set(offset_ns=TAI_NS)
    stations[0].forget_steps()
    card.start(steer=card.name, phc_offset=37)
    card.wait_for_state("alone")
    other.start(steer="system")
    other.wait_for_state("synchronized")
    expect_on_tai(card)
    assert all(abs(step) < 1 for step in stations[0].steps_s())
    assert (other.get("steps"), other.get("adjustments")) == (0, 0)


def vanish_briefly(card):
    """Takes the PHC away until the daemon has closed it, so that it returns under its old number
    with stamping off. Returns whether the daemon missed that the interface had none."""
    missed = card.get("missed")
    card.guest.run(f"cd {SWITCHES}/{card.name}; echo 0 >present\n"
                   f"while ls -l /proc/{card.pid}/fd | grep -q {card.device}; do :; done\n"
                   "echo 1 >present")
    wait.until("stamping to be turned on again", card.stamping, lambda modes: modes == (1, 1))
    return card.get("missed") == missed


def test_a_phc_is_picked_up_when_it_appears_and_again_after_it_has_vanished(plug_in):
    card, other = plug_in(drift_ppm=[80, -40])
    card.set(present=False)
    other.start(steer="none")
    card.start(steer=["system", card.name], phc_offset=37)
    for _ in range(2):
        wait.until("status to show the PHC as missing", card.status,
                   lambda status: "steered" in status and status["steered"][1]["offset_ns"] is None)
        card.wait_for_timestamps("kernel", "kernel")
        card.set(offset_ns=-1000 * 10**9, present=True)
        expect_on_tai(card)
        card.wait_for_timestamps("hardware", "hardware")
        wait.until("an absence that falls between two examinations", lambda: vanish_briefly(card))
        card.set(present=False)


def test_a_phc_that_only_stamps_is_closed_when_it_vanishes(plug_in):
    card, other = plug_in()
    other.start(steer="none")
    card.start(steer="none")
    card.wait_for_timestamps("hardware", "hardware")

    def is_open():
        return card.device in card.guest.attempt(f"ls -l /proc/{card.pid}/fd")[1]

    assert is_open()
    card.set(present=False)
    wait.until("the daemon to close the PHC", lambda: not is_open())
    card.set(present=True)
    card.wait_for_timestamps("hardware", "hardware")
    assert is_open()


def test_a_phc_that_is_ahead_slews_within_its_narrow_limit(plug_in):
    card, other = plug_in(max_adj_ppb=[100_000])
    other.start(steer="none")
    other.wait_for_state("alone")
    card.start(steer=card.name, phc_offset=0)
    card.wait_for_state("synchronized")
    steps = card.get("steps")
    card.phc_ctl("adj 0.0004")
    wait_for_closeness("the PHC to be back", card.offset_ns, 100_000)
    assert card.get("steps") == steps + 1
    assert "out of range" not in card.log()


def test_a_restart_does_not_step_a_phc_that_was_synchronized(plug_in):
    card, other = plug_in()
    other.start(steer="none")
    card.start(steer=card.name, phc_offset=37)
    card.wait_for_state("synchronized")
    card.stop()
    card.phc_ctl("adj 0.005")
    steps = card.get("steps")
    card.start(steer=card.name, phc_offset=37)
    card.wait_for_state("synchronized")
    expect_on_tai(card)
    assert card.get("steps") == steps


def test_a_crash_ends_a_phcs_slew_and_the_restart_does_not_step_it_back(plug_in):
    card, other = plug_in(drift_ppm=[80, 0])
    other.start(steer="none")
    other.wait_for_state("alone")
    # Within this tolerance even a jump is slewed, which at 1000 ppm takes minutes.
    card.start(steer=card.name, tolerance=0.5)
    card.wait_for_timestamps("hardware", "hardware")
    card.phc_ctl("adj 0.3")
    wait.until("a slew", lambda: frequency_ppm(card), lambda ppm: ppm < -900)
    steps = card.get("steps")
    card.kill()
    wait.until("the slew to end", lambda: frequency_ppm(card), lambda ppm: abs(ppm + 80) < 60)
    card.start(steer=card.name)
    wait.until("the slew to go on", lambda: frequency_ppm(card), lambda ppm: ppm < -900)
    card.wait_for_timestamps("hardware", "hardware")
    assert card.get("steps") == steps


def test_a_missing_device_is_named(plug_in):
    card, _ = plug_in()
    card.start(steer="/dev/ptp7")
    card.wait_for_log("the driver is loaded")
    assert "/dev/ptp7" in card.log()
    card.wait_for_finding("idle", "/dev/ptp7")


@pytest.mark.parametrize("name", ["card0", "/dev/ptp0"])
def test_a_device_that_may_not_be_written_is_named_with_the_remedy(plug_in, name):
    card, _ = plug_in()
    card.run(f"chmod 400 {card.device}")
    card.start("/sbin/setpriv --bounding-set -dac_override", steer=name)
    card.wait_for_log("udev")
    assert name in card.log() and "Permission denied" in card.log()
    assert card.get("adjustments") == 0


def test_a_phc_as_anchor_brings_the_ensemble_to_its_time_and_is_never_steered(plug_in, figure):
    card, other = plug_in(drift_ppm=[25, -40])
    card.set(offset_ns=1000 * 10**9)
    card.start(steer="none", anchor=card.name, phc_offset=37)
    other.start(steer=["system", other.name], phc_offset=37)
    apart_ns = wait_for_closeness("the PHCs", lambda: card.get("lead_ns"), 50_000)
    figure("a PHC and its anchor", f"{apart_ns} ns apart")
    expect_on_tai(card)
    assert (card.get("steps"), card.get("adjustments")) == (0, 0)
