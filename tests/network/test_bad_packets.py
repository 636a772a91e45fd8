"""Packets that are damaged or wrongly keyed are counted, and move nobody."""

from collections import Counter

import pytest

from support import wait
from support.daemon import offset_ns
from support.network import GROUP, PORT, start_together


def drops(daemon):
    return +Counter(daemon.status()["packets"]["dropped"])


@pytest.fixture
def bystander(network, lan):
    """A socket in the daemons' multicast group, on a host of its own."""
    with network.add_host(lan).group_socket() as udp:
        yield udp


def test_damaged_packets_are_counted_by_cause_and_dropped(pair, bystander):
    real = bystander.recv(2048)
    damaged = [
        ("truncated", b""),
        ("truncated", real[:7]),
        ("truncated", real[:-1]),
        ("oversized", real.ljust(1233, b"\0")),
        ("oversized", real.ljust(60_000, b"\0")),
        ("bad_tag", real[:-1] + bytes([real[-1] ^ 1])),
        ("foreign", b"Some other protocol".ljust(len(real))),
    ]
    before = [drops(daemon) for daemon in pair]
    for _, packet in damaged:
        bystander.sendto(packet, (GROUP, PORT))

    for daemon, counted in zip(pair, before):
        expected = counted + Counter(cause for cause, _ in damaged)
        wait.until(f"{expected}", lambda: drops(daemon), lambda seen: seen == expected)
        daemon.wait_for_state("synchronized")
        assert len(daemon.neighbors()) == 1


@pytest.mark.parametrize("keyed, our_cause, their_cause", [
    (True, "unknown_key", "unknown_key"),
    (False, "unauthenticated", "authenticated"),
], ids=["another key", "no key"])
def test_a_host_without_our_key_is_ignored(network, add_daemon, keyed, our_cause, their_cause):
    secret = {"key_file": network.make_key("other")} if keyed else {"authentication": "none"}
    ours = add_daemon()
    theirs = add_daemon(simulate={"offset": 3600.0, "drift_ppm": 0.0}, **secret)
    start_together([ours, theirs])

    for daemon, cause in ((ours, our_cause), (theirs, their_cause)):
        wait.until(f"drops for {cause}", lambda: drops(daemon), lambda seen: seen[cause] >= 30)
        daemon.wait_for_state("alone")
        assert daemon.neighbors() == []
    assert abs(offset_ns(ours.status())) < 1e9
    assert 1 <= ours.log().count("ignoring 198.18.1.2") < 10
