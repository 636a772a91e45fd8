"""The daemon steers real system clocks. All figures come from the probe, not from the daemon."""

import time
from datetime import timedelta

from support import wait
from support.station import gained_ns, wait_for_agreement


def test_guests_whose_dates_are_minutes_apart_meet_on_the_later_one(boot_pair, figure):
    stations = ahead, behind = boot_pair(lead=timedelta(minutes=7))
    lead_ns = behind.offset_to(ahead)["offset_ns"]
    before = [station.clocks() for station in stations]
    assert lead_ns > 400e9
    assert not any(clocks["synchronized"] for clocks in before)

    for station in stations:
        station.start()
    figure("guests that start together", wait_for_agreement(ahead, behind))
    assert abs(gained_ns(before[0], ahead.clocks())) < 0.1e9
    assert abs(gained_ns(before[1], behind.clocks()) - lead_ns) < 0.1e9
    for station in stations:
        wait.until("the kernel to call its clock synchronized", station.clocks,
                   lambda clocks: clocks["synchronized"] and clocks["max_error_us"] < 100_000)


def test_a_guest_that_starts_later_joins_the_running_one(boot_pair, figure):
    running, newcomer = boot_pair(lead=timedelta(minutes=3))
    running.start()
    running.wait_for_state("alone")
    before = running.clocks()
    assert not before["synchronized"]

    newcomer.start()
    figure("a guest that joins later", wait_for_agreement(running, newcomer))
    assert abs(gained_ns(before, running.clocks())) < 0.1e9


def test_target_drift_makes_the_clocks_run_fast_and_a_stop_leaves_that_rate(boot_pair, figure):
    stations = boot_pair(lead=timedelta(minutes=2))
    for station in stations:
        station.start(target_drift=1.0001)
    wait_for_agreement(*stations)

    # Each guest calibrates its oscillator at boot, so the two differ by some ppm. The ensemble's
    # second lies between theirs: one clock gains a little over 100 ppm, the other a little under.
    starts = [station.clocks() for station in stations]

    def rates_ppm():
        ends = [station.clocks() for station in stations]
        return [gained_ns(start, end) / (end["raw_ns"] - start["raw_ns"]) * 1e6
                for start, end in zip(starts, ends)]

    time.sleep(20)
    rates = wait.until("both clocks to gain 100 ppm", rates_ppm, deadline_s=120, interval_s=2,
                       accept=lambda rates: 50 < min(rates) < 102 and 98 < max(rates) < 150)
    wait_for_agreement(*stations)
    figure("guests with target_drift = 1.0001", "{:+.1f} and {:+.1f} ppm".format(*rates))

    for station in stations:
        station.stop()
    left = [station.clocks() for station in stations]
    figure("frequencies left after a stop",
           "{:+.1f} and {:+.1f} ppm".format(*(clocks["frequency_ppm"] for clocks in left)))
    for clocks, rate in zip(left, rates):
        assert abs(clocks["frequency_ppm"] - rate) < 20
        assert not clocks["synchronized"]
