"""`anchor = "system"` goes by what the real kernel says of its clock."""

from datetime import timedelta

import pytest

from support import wait


def wait_for_verdict(station, words):
    """`words` is part of why the clock does not count, or None if it should."""
    def accept(status):
        anchor = status.get("anchor")
        return anchor and (words in (anchor["reason"] or "") if words else anchor["active"])

    wait.until(f"the anchor clock's verdict to be {words}", station.status, accept)


def test_a_system_clock_counts_only_while_the_kernel_calls_it_synchronized(boot_pair):
    anchor, follower = boot_pair(lead=timedelta())
    follower.start(tolerance=0.005)
    anchor.guest.run("clock-nudge unsynchronized")
    anchor.start(anchor="system", tolerance=0.005)
    for station in (anchor, follower):
        station.wait_for_state("synchronized")
    anchor.guest.run("clock-nudge 3600000")
    anchor.forget_steps()
    follower.forget_steps()
    wait_for_verdict(anchor, "the kernel calls it unsynchronized")
    anchor.guest.run("clock-nudge synchronized 3000000")
    wait_for_verdict(anchor, "maxerror is over 2 s")
    assert follower.status()["anchors"] == [] and follower.steps_s() == []

    anchor.guest.run("clock-nudge synchronized 1000")
    wait_for_verdict(anchor, None)
    wait.until("the follower to reach the anchor's clock", lambda: follower.offset_to(anchor),
               lambda seen: abs(seen["offset_ns"]) < 5e6, deadline_s=120)
    assert sum(follower.steps_s()) == pytest.approx(3600, abs=5)
    assert anchor.steps_s() == []

    anchor.guest.run("clock-nudge unsynchronized")
    wait_for_verdict(anchor, "the kernel calls it unsynchronized")
    wait.until("the follower to lose its anchor", lambda: follower.status()["anchors"] == [])
