"""The daemon on cards that behave as real drivers do. docs/hardware.md says which."""

import re
import statistics

import pytest

from support import wait
from support.cards import wait_for_closeness

DRIFTS_PPM = [60, -45]
ON_PHC = "keeping time on the oscillator of /dev/ptp"
PTP_ONLY = {"receive_ptp_only": True, "transmit_ptp_only": True}


def expect_hardware(pair):
    for card in pair:
        card.wait_for_timestamps("hardware", "hardware")


def wait_for_no_bias(card):
    """Waits for the PHCs to agree within 100 ns, in the mean of 40 readings in a row."""
    leads_ns = []

    def mean_ns():
        leads_ns.extend(card.sample("lead_ns", times=10, interval_s=0.1))
        return statistics.mean(leads_ns[-40:])

    bias_ns = wait.until("a bias under 100 ns", mean_ns, interval_s=0, accept=lambda mean: (
        len(leads_ns) >= 40 and abs(mean) < 100 and max(map(abs, leads_ns[-40:])) < 1000))
    return f"a bias of {bias_ns:.0f} ns in 40 readings"


def expect_ptp4l_to_measure(master, client):
    """Waits for three more offsets, and finds that neither ptp4l has ever complained."""
    def offsets():
        return client.ptp4l_log().count("master offset")

    goal = offsets() + 3
    wait.until("ptp4l to measure", offsets, lambda count: count >= goal, interval_s=0.5)
    for card in (master, client):
        assert not re.search("FAULT|bad message|without timestamp|timed out|failed",
                             card.ptp4l_log())


def test_one_transmit_slot_gives_no_bias(plug_in, figure):
    # With such a card at both ends, the two biases would cancel. And while multicast arrives, the
    # copies count for little: in a guest, a software timestamp is too noisy to be believed.
    pair = card, other = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(slot_ms=2, loses_multicast=True)
    for each in pair:
        each.start(steer=each.name)
    expect_hardware(pair)
    figure("one transmit slot", wait_for_no_bias(card))

    def skipped_lately():
        skipped = card.get("skipped")
        card.wait_for_more("copies", 8)
        return card.get("skipped") - skipped

    # A busy machine can make a timestamp later than the daemon waits for it.
    wait.until("each copy to find the slot free", skipped_lately, lambda skipped: skipped == 0)


def test_failing_sends_cost_no_late_timestamps(plug_in, figure):
    pair = card, other = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(slot_ms=2)
    card.run("/sbin/ip route add prohibit 198.18.9.0/24")
    card.start(steer=card.name, peers=["198.18.9.1"])
    other.start(steer=other.name)
    expect_hardware(pair)
    card.wait_for_log("cannot send to 198.18.9.1")
    figure("late timestamps and failing sends", wait_for_no_bias(card))


def test_a_card_that_stamps_one_way_only_is_used_neither_way(plug_in):
    pair = card, _ = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(transmit_ptp_only=True)
    for each in pair:
        each.start(steer="none")
    card.wait_for_finding("poor_timestamps", "none come for what we send")
    card.wait_for_timestamps("kernel", "kernel")
    assert ON_PHC not in card.log()


@pytest.mark.parametrize("own, others", [
    pytest.param({"receive_ptp_only": True, "slot_ms": 2}, {}, id="x520-and-any"),
    pytest.param({**PTP_ONLY, "slot_ms": 8}, PTP_ONLY, id="pi-and-pi")])
def test_a_card_that_stamps_only_ptp_gives_hardware_timestamps(plug_in, figure, own, others):
    pair = card, other = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(**own)
    other.set(**others)
    for each in pair:
        each.start(steer=each.name)
    expect_hardware(pair)
    figure(" and ".join(name for name in own if name in PTP_ONLY), wait_for_no_bias(card))
    for each in pair:
        assert each.get("wrapped") > 0
        each.wait_for_log(ON_PHC)


def test_ptp_carries_ipv6_and_required_timestamps(plug_in):
    pair = plug_in(drift_ppm=DRIFTS_PPM)
    for card in pair:
        card.set(**PTP_ONLY)
        card.start(steer="none", timestamps="hardware", group="ff02::4353")
    expect_hardware(pair)
    assert all(card.get("wrapped") > 0 for card in pair)


def test_software_timestamps_serve_while_ptps_port_is_blocked(plug_in):
    pair = card, other = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(**PTP_ONLY, lost_port=319)
    for each in pair:
        each.start(steer="none")
    card.wait_for_more("wrapped", 5)
    card.wait_for_timestamps("kernel", "kernel")
    assert ON_PHC not in card.log()
    card.set(lost_port=0)
    expect_hardware(pair)
    card.wait_for_log(ON_PHC)
    card.set(lost_port=319)
    card.wait_for_timestamps("kernel", "kernel")
    card.wait_for_log("keeping time on the system's oscillator")
    other.wait_for_state("synchronized")


def test_stamping_that_is_lost_with_the_link_is_turned_on_again(plug_in):
    pair = card, _ = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(forgets=True)
    for each in pair:
        each.start(steer="none")
    expect_hardware(pair)
    sets = card.get("sets")
    for state in ("down", "up"):
        card.run(f"ip link set {card.name} {state}")
    wait.until("stamping to be set again", lambda: card.get("sets") > sets, interval_s=0.3)
    card.wait_for_more("requests", 5)
    expect_hardware(pair)


def test_a_driver_without_a_getter_is_asked_once_and_its_hidden_filter_is_found(plug_in):
    pair = card, _ = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(no_getter=True, hides_filter_all=True, set_resets_phc=True)
    for each in pair:
        each.start(steer=each.name, phc_offset=37)
    expect_hardware(pair)
    wait_for_closeness("the PHCs", lambda: card.get("lead_ns"), 1000, times=10)
    assert (card.get("gets"), card.get("sets"), card.get("wrapped")) == (1, 1, 0)


def test_a_driver_that_resets_its_link_is_set_only_on_request(plug_in):
    pair = card, other = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(set_resets_link=True)
    for each in pair:
        each.start(steer="none")
    card.wait_for_timestamps("kernel", "kernel")
    assert card.get("sets") == 0
    assert "reset the link" in card.log() and 'timestamps = "hardware"' in card.log()
    assert ON_PHC not in card.log()

    card.stop()
    card.start(steer="none", timestamps="hardware")
    expect_hardware(pair)
    assert card.get("link_resets") == 1


@pytest.mark.parametrize("transport", ["UDPv4", "L2"])
def test_ptp4l_keeps_its_slot_and_its_configuration(plug_in, transport):
    pair = card, other = plug_in(drift_ppm=DRIFTS_PPM)
    card.set(slot_ms=8)
    # The client is first, since ptp4l complains of a Sync that comes while it starts.
    other.start_ptp4l(f"--network_transport {transport} -s")
    card.start_ptp4l(f"--network_transport {transport}")
    sets = card.get("sets")
    for each in pair:
        each.start(steer="none")
    for each in pair:
        each.wait_for_timestamps("kernel", "kernel")
    expect_ptp4l_to_measure(card, other)
    assert (card.get("sets"), card.get("requests")) == (sets, 0)
    assert ON_PHC not in card.log()


def test_a_ptp4l_that_starts_later_is_given_the_card_until_it_ends(plug_in):
    pair = card, other = plug_in(drift_ppm=DRIFTS_PPM)
    for each in pair:
        each.set(**PTP_ONLY)
        each.start(steer="none")
    expect_hardware(pair)
    other.start_ptp4l("-s")
    card.wait_for_more("wrapped", 3)  # these reach that ptp4l
    for each in pair:
        each.wait_for_timestamps("kernel", "kernel")
    card.start_ptp4l()
    card.wait_for_log("leaving hardware timestamps to the PTP daemon")
    before = card.get("sets"), card.get("requests")
    expect_ptp4l_to_measure(card, other)
    assert (card.get("sets"), card.get("requests")) == before

    for each in pair:
        each.stop_ptp4l()
    expect_hardware(pair)
