"""Seeing the datagrams that pass a test's own host, multicast and unicast."""

import socket
import subprocess
import sys

from support.namespace import Namespace

SOCKET_MAKER = """
import socket
made = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(3))
made.bind(("eth0", 3))
socket.send_fds(socket.socket(fileno=0), [b"."], [made.fileno()])
"""
IPV4, UDP_HEADER_BYTES = 0x800, 8


class Capture:
    """The payloads of UDP over IPv4 on eth0, in both directions."""

    def __init__(self, host: Namespace) -> None:
        ours, theirs = socket.socketpair()
        with ours, theirs:
            subprocess.run(host.wrap(sys.executable, "-c", SOCKET_MAKER), stdin=theirs.fileno(),
                           check=True)
            self._socket = socket.socket(fileno=socket.recv_fds(ours, 1, 1)[1][0])
        self._socket.setblocking(False)
        self._payloads: list[bytes] = []

    def payloads(self) -> list[bytes]:
        """All so far. The kernel keeps only about a hundred between two calls."""
        while True:
            try:
                packet, (_, protocol, *_) = self._socket.recvfrom(65536)
            except BlockingIOError:
                return self._payloads
            if protocol == IPV4 and packet[9] == socket.IPPROTO_UDP:
                self._payloads.append(packet[4 * (packet[0] & 15) + UDP_HEADER_BYTES:])

    def close(self) -> None:
        self._socket.close()
