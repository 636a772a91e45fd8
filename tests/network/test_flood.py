"""No traffic makes the daemon stall, grow or fill its log."""

import hashlib
import os
import threading

import pytest

from support import wait
from support.network import GROUP, PORT, synchronize, wait_for_agreement
from support.process import SANITIZED

ID_AT = 15
TAG_BYTES = 16


def junk(real, _key):
    return real[:ID_AT] + os.urandom(len(real) - ID_AT)


def under_a_new_id(real, key):
    body = real[:ID_AT] + os.urandom(8) + real[ID_AT + 8:-TAG_BYTES]
    return body + hashlib.blake2b(body, key=key, digest_size=TAG_BYTES).digest()


@pytest.mark.parametrize("make", [junk, under_a_new_id])
def test_a_flood_neither_stalls_nor_swells_the_daemon(network, lan, add_daemon, make, figure):
    key = bytes.fromhex(network.key_file.read_text())
    host = network.add_host(lan)
    daemons = synchronize([network.add_daemon(host), add_daemon()])
    daemon = daemons[0]
    moves_s = daemon.moves_s()
    enough = threading.Event()

    def endure(packets, sends):
        start = daemon.status()["packets"]
        wait.until("the flood and our own sends", lambda: daemon.status()["packets"], lambda now: (
            now["received"] > start["received"] + packets and now["sent"] >= start["sent"] + sends),
            interval_s=0.5)
        return daemon.resident_kib()

    def flood():
        while not enough.is_set():
            udp.sendto(make(real, key), (GROUP, PORT))

    with network.add_host(lan).group_socket() as udp:
        real = udp.recv(2048)
        lines = daemon.log().count("\n")
        sender = threading.Thread(target=flood)
        sender.start()
        try:
            early_kib = endure(5_000, 0)
            # Under new ids the host takes the LAN for a huge one, and sends very rarely.
            late_kib = endure(50_000, 10 if make is junk else 0)
            network.plug(host, network.add_lan())
            wait.until("a timer to find eth1", lambda: len(daemon.status()["interfaces"]) == 2)
        finally:
            enough.set()
            sender.join()

    if not SANITIZED:
        figure(f"memory under a flood, {make.__name__}", f"{early_kib} KiB, then {late_kib} KiB")
        assert late_kib - early_kib < 1024
    assert (daemon.status()["packets"]["dropped"]["bad_tag"] > 0) == (make is junk)
    assert daemon.log().count("\n") - lines < 100
    assert daemon.moves_s() == moves_s
    wait_for_agreement(daemons)
