"""Real kernels and PHCs take a leap second, and a lone one takes UTC from a real chronyd."""

import os
from datetime import datetime

import pytest

from support import wait
from support.leap_lists import NEW_YEAR_S, leap_list
from support.station import wait_for_agreement

ALL_LEAPS = bool(os.environ.get("CHRONOSYNC_ALL_LEAPS"))
TOLERANCE_S = 0.005


def kernel_leaps(station):
    return station.guest.run("dmesg").count("leap second")


def tai_ns(clocks):
    """CLOCK_TAI less the guest's oscillator."""
    return clocks["system_ns"] + clocks["tai_offset"] * 10**9 - clocks["raw_ns"]


def wait_for_kernel(station, leap, tai_offset):
    return wait.until(f"{station.guest.name} to have leap {leap} and TAI at {tai_offset}",
                      station.clocks, interval_s=0.3, deadline_s=120,
                      accept=lambda seen: (seen["leap"], seen["tai_offset"]) == (leap, tai_offset))


def expect_quiet_leap(station, leap):
    assert station.steps_s() == [pytest.approx(-leap, abs=1e-3)]
    assert "another program" not in station.log()
    assert "clock by" not in station.log().partition("leap second")[2]


@pytest.mark.parametrize("leap", [1, -1] if ALL_LEAPS else [1])
def test_two_kernels_take_a_leap_that_one_has_listed(stations, plug_in, figure, leap):
    first, second = stations
    card = plug_in(second)[0]
    first.guest.write("/tmp/leaps", leap_list(leap))
    first.start(leap_file="/tmp/leaps", tolerance=TOLERANCE_S)
    second.start(steer=["system", card.device], phc_offset=37, tolerance=TOLERANCE_S)
    for station in stations:
        station.wait_for_state("synchronized")
    leaps = [kernel_leaps(station) for station in stations]
    first.guest.run("chronosyncctl set-time '2030-12-31T23:59:48Z'")
    before = [wait_for_kernel(station, leap, 37) for station in stations]
    for station in stations:
        station.forget_steps()
    phc_steps = card.get("steps")

    after = [wait_for_kernel(station, 0, 37 + leap) for station in stations]
    figure(f"two guests after a leap of {leap:+} s", wait_for_agreement(first, second))
    moved_ns = max(abs(tai_ns(late) - tai_ns(early)) for early, late in zip(before, after))
    figure("CLOCK_TAI against the oscillator across it", f"{moved_ns / 1e3:.0f} µs")
    assert moved_ns < 5e7
    for station, count in zip(stations, leaps):
        assert kernel_leaps(station) == count + 1
        expect_quiet_leap(station, leap)
    apart_ns = abs(card.offset_ns() - (37 + leap) * 10**9)
    figure("a PHC and CLOCK_TAI after it", f"{apart_ns / 1e3:.0f} µs apart")
    assert card.get("steps") == phc_steps and apart_ns < 5e7


def leap_of_a_system_anchor(stations):
    anchor, follower = stations
    anchor.guest.run("clock-nudge unsynchronized")
    anchor.start(anchor="system", tolerance=TOLERANCE_S)
    follower.start(tolerance=TOLERANCE_S)
    for station in stations:
        station.wait_for_state("synchronized")
    anchor.guest.run(f"date -s @{NEW_YEAR_S - 30}; clock-nudge leap")
    wait_for_kernel(follower, 1, 37)
    follower.forget_steps()

    def problems():
        status = follower.status()
        assert not any("anchor" in each["code"] or "jump" in each["code"]
                       for each in status["problems"])
        return status

    wait.until("the anchor to be followed again", problems, deadline_s=120, interval_s=0.5,
               accept=lambda status: status["software_time_ns"] > (NEW_YEAR_S + 35) * 10**9)
    anchor.guest.run("clock-nudge unsynchronized")
    wait_for_agreement(anchor, follower)
    expect_quiet_leap(follower, 1)
    assert follower.clocks()["tai_offset"] == 38 and "jump" not in follower.log()


def leap_of_a_phc_anchor(stations, plug_in):
    card, other = plug_in()
    card.guest.write("/tmp/leaps", leap_list(1))
    card.phc_ctl(f"set {NEW_YEAR_S - 30 + 37}")
    card.start(steer="none", anchor=card.name, phc_offset=37, leap_file="/tmp/leaps")
    other.start(tolerance=TOLERANCE_S)
    wait_for_kernel(stations[0], 1, 37)
    wait.until("the anchor to be followed again", other.status, deadline_s=120, interval_s=1,
               accept=lambda status: status["software_time_ns"] > (NEW_YEAR_S + 35) * 10**9)
    assert abs(card.offset_ns() - 38 * 10**9) < 5e7 and stations[0].clocks()["tai_offset"] == 38
    assert "jump" not in other.log() and "another program" not in other.log()


def leap_that_a_stopped_daemon_takes_back(stations):
    first, second = stations
    first.guest.write("/tmp/leaps", leap_list(1))
    for station in stations:
        station.start(leap_file="/tmp/leaps" if station is first else "", tolerance=TOLERANCE_S)
    for station in stations:
        station.wait_for_state("synchronized")
    first.guest.run("chronosyncctl set-time '2030-12-31T23:59:45Z'")
    for station in stations:
        wait_for_kernel(station, 1, 37)
    first.stop()
    assert first.clocks()["leap"] == 0

    # A step makes the kernel forget the leap, so the daemon has to ask again.
    leaps = kernel_leaps(second)
    second.guest.run("clock-nudge -3000")
    wait_for_kernel(second, 0, 38)
    assert kernel_leaps(second) == leaps + 1


if ALL_LEAPS:
    test_a_system_anchor_leads_through_its_kernels_leap = leap_of_a_system_anchor
    test_a_phc_anchor_on_tai_leads_through_a_listed_leap = leap_of_a_phc_anchor
    test_a_leap_outlasts_a_rivals_step_but_not_the_daemon = leap_that_a_stopped_daemon_takes_back


def test_a_lone_guest_that_boots_in_1970_takes_a_date_after_2036(stations, figure):
    server, lone = stations
    server.reset(datetime(2040, 5, 1))
    lone.reset(datetime(1970, 1, 2))
    server.guest.write("/etc/passwd", "root:x:0:0::/:/bin/sh\n")
    chronyd = server.guest.spawn("chronyd -x -d -u root 'local stratum 1' allow 'cmdport 0'")
    try:
        wait.until("chronyd to listen", lambda: ":007B " in server.guest.run("cat /proc/net/udp"))
        lone.start(ntp_servers=[server.address], tolerance=TOLERANCE_S)
        wait.until("wait --utc to pass",
                   lambda: lone.guest.attempt("chronosyncctl wait --utc --timeout 5")[0] == 0)
        lone.guest.run("chronosyncctl wait --timeout 30")
        clocks = wait.until("the kernel to be told", lone.clocks, lambda seen: seen["synchronized"])
        seen = lone.offset_to(server)
        state, earliest, _, latest = lone.guest.run("now --utc").split()
    finally:
        server.guest.end(chronyd)
    bound_ns = (int(latest) - int(earliest)) / 2
    figure("a lone guest from 1970 and its server in 2040",
           f"{abs(seen['offset_ns']) / 1e3:.0f} ± {seen['round_trip_ns'] / 2e3:.0f} µs apart, "
           f"bound {bound_ns / 1e3:.0f} µs, maxerror {clocks['max_error_us']} µs")
    assert state == "alone" and clocks["tai_offset"] == 37 and clocks["max_error_us"] < 1e6
    assert abs(seen["offset_ns"]) - seen["round_trip_ns"] / 2 < bound_ns + TOLERANCE_S * 1e9 < 1e9
