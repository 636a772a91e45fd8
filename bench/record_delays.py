#!/usr/bin/env python3
"""Prints one-way delays of unicast datagrams across a bridge, in seconds, one on each line.

    bench/record_delays.py BUILD_FOLDER >bench/data/kernel-delays.txt

Both ends are namespaces of this machine and share its clock, so the difference of the kernel's
two software timestamps is the true delay."""

import argparse
import socket
import struct
import sys
import time
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.network import PORT, Network  # noqa: E402

SO_TIMESTAMPING = 37
TX_SOFTWARE, RX_SOFTWARE, SOFTWARE, OPT_TSONLY = 1 << 1, 1 << 3, 1 << 4, 1 << 11
WARM_UP = 20  # the first datagrams wait for ARP, and for the kernel to start stamping


def stamp_ns(udp: socket.socket, flags: int = 0) -> int:
    """The timestamp of the next datagram, or 0 if it has none."""
    for level, kind, data in udp.recvmsg(2048, 512, flags)[1]:
        if (level, kind) == (socket.SOL_SOCKET, SO_TIMESTAMPING):
            seconds, nanoseconds = struct.unpack_from("ll", data)
            return int(seconds * 10**9 + nanoseconds)
    return 0


def record(network: Network, count: int, interval_s: float) -> None:
    near, far = network.add_hosts(network.add_lan(), 2)
    target = (far.links[0].address, PORT)
    with near.udp_socket() as sender, far.udp_socket() as receiver:
        sender.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPING, TX_SOFTWARE | SOFTWARE | OPT_TSONLY)
        receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPING, RX_SOFTWARE | SOFTWARE)
        receiver.settimeout(10)
        receiver.bind(target)
        for index in range(WARM_UP + count):
            sender.sendto(bytes(100), target)
            delay_ns = stamp_ns(receiver) - stamp_ns(sender, socket.MSG_ERRQUEUE)
            if index >= WARM_UP:
                print(f"{delay_ns / 1e9:.9f}")
            time.sleep(interval_s)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("build", type=Path, help="the folder that holds chronosyncctl")
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--interval", type=float, default=0.005, help="in seconds")
    options = parser.parse_args()
    with closing(Network(options.build.resolve())) as network:
        record(network, options.count, options.interval)


if __name__ == "__main__":
    main()
