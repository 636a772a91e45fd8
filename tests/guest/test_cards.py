"""The test module is what the other tests take it for, according to linuxptp's tools."""

import time

import pytest

from support import cards


def test_a_phc_has_the_chosen_offset_drift_and_limit(plug_in):
    card, other = plug_in(drift_ppm=[300, -200], max_adj_ppb=[400_000, 250_000])
    assert "400000 maximum frequency adjustment" in card.phc_ctl("caps")
    card.set(offset_ns=-5 * 10**9)
    card.phc_ctl("adj 42")
    assert card.offset_ns() == pytest.approx(37e9, abs=0.1e9)
    assert (card.get("steps"), other.get("steps")) == (1, 0)

    other.phc_ctl("freq 200000")
    before = card.offset_ns(), other.offset_ns(), card.get("lead_ns")
    time.sleep(1)
    gained, other_gained = card.offset_ns() - before[0], other.offset_ns() - before[1]
    assert gained > 290_000 and abs(other_gained) < gained / 10
    assert card.get("lead_ns") - before[2] > 290_000


def test_the_module_does_not_load_without_the_marker(stations):
    guest = stations[0].guest
    failed, _ = guest.attempt("echo quiet >/tmp/cmdline\nunshare -m sh -c "
                              f"'mount --bind /tmp/cmdline /proc/cmdline && insmod {cards.MODULE}'")
    assert failed
    assert "test_card loads only in a test guest" in guest.run("dmesg")
    assert "test_card" not in guest.run("cat /proc/modules")
