"""Two daemons in one guest, on the two ends of the test module's cable."""

from support.cards import wait_for_closeness

TRANSMIT_ON = 1
FILTER_ALL = 1


def start_both(pair, **settings):
    for card in pair:
        card.start(steer="none", **settings)


def test_phcs_agree_within_a_microsecond_without_configuration(plug_in, figure):
    pair = card, other = plug_in(drift_ppm=[60, -45])
    other.set(offset_ns=-300 * 10**9)
    for each in pair:
        each.start(steer=each.name)
    for each in pair:
        each.wait_for_timestamps("hardware", "hardware")
    worst_ns = wait_for_closeness("the PHCs", lambda: card.get("lead_ns"), 1000, times=20)
    figure("PHCs with hardware timestamps", f"at most {worst_ns} ns apart in 20 readings")


def test_software_takes_over_when_another_program_turns_stamping_off(plug_in):
    pair = card, other = plug_in(drift_ppm=[60, -45])
    card.set(offset_ns=37 * 10**9)
    start_both(pair)
    card.wait_for_timestamps("hardware", "hardware")
    card.stamping("-t 0 -r 0")
    card.wait_for_timestamps("kernel", "kernel")
    other.wait_for_timestamps("hardware", "hardware")
    card.wait_for_finding("poor_timestamps", "another program")
    card.stamping(f"-t {TRANSMIT_ON} -r {FILTER_ALL}")
    card.wait_for_timestamps("hardware", "hardware")


def test_the_stamping_that_another_program_has_set_is_left_as_it_is(plug_in):
    pair = card, other = plug_in()
    for each, timestamps in zip(pair, ("hardware", "software")):
        each.stamping(f"-t {TRANSMIT_ON} -r {FILTER_ALL}")
        each.start(steer="none", timestamps=timestamps)
    card.wait_for_timestamps("hardware", "hardware")
    other.wait_for_timestamps("kernel", "kernel")
    for each in pair:
        each.stop()
        assert each.stamping() == (TRANSMIT_ON, FILTER_ALL)


def test_required_timestamps_without_the_privilege_name_it(plug_in):
    card, _ = plug_in()
    card.start("/sbin/setpriv --bounding-set -net_admin", steer="none", timestamps="hardware")
    card.wait_for_log("CAP_NET_ADMIN")
    assert card.stamping() == (0, 0)


def test_doctor_finds_a_card_that_may_not_stamp(plug_in):
    card, _ = plug_in()
    card.start("/sbin/setpriv --bounding-set -net_admin", steer="none")
    card.wait_for_finding("permission", "CAP_NET_ADMIN")
