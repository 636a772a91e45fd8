"""Hosts that reach each other in several ways. tests/scenario/test_paths.py has more cases."""

import pytest

from support import wait
from support.daemon import spread_ns
from support.network import start_together, wait_for_agreement
from support.slow_link import slow_link


def expect_path(daemons, interface):
    """Waits until the first uses that interface, and checks the bounds meanwhile."""
    def look():
        before = [daemon.status()["error_bound_ns"] for daemon in daemons]
        spread = spread_ns(daemons)
        after = [daemon.status()["error_bound_ns"] for daemon in daemons]
        if None not in before + after:
            assert spread < sum(map(max, before, after)) + 50e3  # that much for asking
        return daemons[0].neighbors(), spread

    def settled(seen):
        neighbors, spread = seen
        return ([(one["interface"], one["used"]) for one in neighbors] == [(interface, True)]
                and (spread < 50e3 if interface == "eth1" else spread > 800e3))

    wait.until(f"the path over {interface}", look, settled)


@pytest.mark.parametrize("one_subnet", [False, True])
def test_hosts_move_from_a_slow_link_to_a_cable_and_back(network, lan, one_subnet):
    """The slow link is 1.2 ms lopsided. On one subnet, it ends on the switch of the cable."""
    air = network.add_segment(lan)
    wired = lan if one_subnet else network.add_lan()
    rover, base = network.add_host(air), network.add_host(*dict.fromkeys([lan, wired]))
    daemons = [network.add_daemon(host, tolerance=0.005) for host in (rover, base)]
    with slow_link(network, air, lan, 0.0034, 0.001):
        start_together(daemons)
        wait_for_agreement(daemons, within_ns=3e6)
        expect_path(daemons, "eth0")
        cable = network.plug(rover, wired)
        rover.ip("address flush dev eth1", f"address add {wired.prefix}.99/24 dev eth1")
        expect_path(daemons, "eth1")
        network.switch.ip(f"link set {cable.port} down")
        expect_path(daemons, "eth0")
