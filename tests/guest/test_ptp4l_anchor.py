"""A PHC as an anchor, beside a real ptp4l."""

import itertools

from support import wait

# With the right that the service gives it, which it needs for the socket of linuxptp 3.
AS_THE_SERVICE = ("/sbin/setpriv --reuid 999 --regid 999 --clear-groups "
                  "--inh-caps +dac_override --ambient-caps +dac_override")


def wait_for_anchor(card, fault):
    """Waits until the clock does not count for that reason or, with None, until it counts."""
    wait.until(f"the anchor's fault to be {fault}",
               lambda: card.status().get("anchor", {"reason": "not running"})["reason"],
               lambda seen: fault in (seen or "") if fault else seen is None, interval_s=0.3)


def test_a_phc_counts_only_while_its_ptp4l_has_a_master(plug_in):
    card, other = plug_in(drift_ppm=[25, -40])
    usual = "--domainNumber 44 --uds_address /var/run/ptp4l"
    other.start_ptp4l(f"-s {usual}")
    card.guest.run("chmod 644 /dev/ptp?")
    card.start(AS_THE_SERVICE, steer="none", anchor=card.name, authentication="none",
               timestamps="software")
    wait_for_anchor(card, None)
    assert "CapPrm:\t0000000000000000" in card.guest.run(f"cat /proc/{card.pid}/status")
    other.stop_ptp4l()

    # Without a master, this one makes itself the master.
    card.start_ptp4l(f"{usual} --free_running 0")
    wait_for_anchor(card, "has no master")
    other.start_ptp4l("--domainNumber 44 --priority1 1")
    wait_for_anchor(card, None)
    other.stop_ptp4l()
    wait_for_anchor(card, "has no master")
    card.stop_ptp4l()
    wait_for_anchor(card, "does not answer")

    # A grandmaster's clock is kept by something else. Its identity is not made of its address.
    card.start_ptp4l(f"{usual} --clockClass 6 --clockIdentity 000000.0000.000001")
    wait_for_anchor(card, None)


def test_a_phc_that_another_program_tunes_counts_beside_a_ptp4l_that_serves_it(plug_in):
    card, _ = plug_in()
    card.start_ptp4l("--uds_address /var/run/ptp4l")
    card.start(steer="none", anchor=card.name, timestamps="software")
    wait_for_anchor(card, "has no master")
    frequencies = itertools.count(100, 100)

    def tune_and_look():
        card.phc_ctl(f"freq {next(frequencies)}")
        return card.status()["anchor"]["reason"]

    wait.until("the anchor to count", tune_and_look, lambda reason: reason is None, interval_s=0.3)
    wait_for_anchor(card, "has no master")
