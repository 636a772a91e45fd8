"""Bulletins as docs/protocol.md describes them, and what a LAN must make of them."""

import struct
from collections.abc import Sequence

from support import wait, wire_v1
from support.daemon import Daemon
from support.network import GROUP, PORT, Host

BULLETIN_ID = 1
UNKNOWN_TYPE = 255


def full(sender: int, sequence: int, unicast: bool, key: bytes) -> bytes:
    """One that fills a datagram."""
    fields = {"id": BULLETIN_ID, "sequence": sequence, "parent": sender,
              "flags": wire_v1.LEAVING | (wire_v1.UNICAST if unicast else 0), "target_drift": 1,
              "timer_max": 1, "consensus_gain": 1, "tolerance": 1, "step_threshold": 1}
    records = b"".join(struct.pack("BB", UNKNOWN_TYPE, size) + bytes(size)
                       for size in (255, 255, 255, 255, 8))
    return wire_v1.encode(fields, records, key)


def _received(daemon: Daemon) -> int:
    return int(daemon.status()["packets"]["received"])


def assert_passed_over(daemons: Sequence[Daemon], sender: Host, key: bytes) -> None:
    """Sends bulletins in the name of the first daemon, both ways, to a LAN that has settled."""
    named = int(daemons[0].status()["id"], 16)
    addresses = {row["id"]: row["address"] for daemon in daemons for row in daemon.neighbors()}
    with sender.group_socket() as udp:
        for sequence in range(1, 21):
            before = [_received(daemon) for daemon in daemons]
            udp.sendto(full(named, sequence, False, key), (GROUP, PORT))
            for daemon, received in zip(daemons, before):
                udp.sendto(full(named, sequence, True, key),
                           (addresses[daemon.status()["id"]], PORT))
                wait.until("the bulletins", lambda: _received(daemon) >= received + 2)
    for daemon in daemons:
        status = daemon.status()
        assert not {cause for cause, count in status["packets"]["dropped"].items()
                    if count and cause != "stale"}
        assert (status["state"], status["neighbors_known"]) == ("synchronized", len(daemons) - 1)
        assert "ignoring" not in daemon.log() and "not using" not in daemon.log()
