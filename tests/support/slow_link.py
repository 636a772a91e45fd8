"""A link that delays its frames, for kernels without netem. Run as a program, this file is the
relay between two tap devices."""

import fcntl
import os
import select
import struct
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from support.network import Lan, Network

TUNSETIFF = 0x400454ca
TAP_WITHOUT_HEADER = 0x1002


@contextmanager
def slow_link(network: "Network", near: "Lan", far: "Lan", there_s: float,
              back_s: float) -> Iterator[None]:
    """Joins two bridges. Frames take at least that long from `near` to `far`, and back."""
    names = [f"slow-{lan.bridge}" for lan in (near, far)]
    command = network.switch.wrap(sys.executable, "-I", __file__, *names, str(there_s), str(back_s))
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout and process.stdout.readline(), "cannot make tap devices"
            network.switch.ip(*(f"link set {name} up master {lan.bridge}"
                                for name, lan in zip(names, (near, far))))
            yield
        finally:
            process.kill()


def relay(names: list[str], delays_s: list[float]) -> None:
    taps = [os.open("/dev/net/tun", os.O_RDWR) for _ in names]
    queues: list[deque[tuple[float, bytes]]] = [deque(), deque()]
    for tap, name in zip(taps, names):
        fcntl.ioctl(tap, TUNSETIFF, struct.pack("16sH22x", name.encode(), TAP_WITHOUT_HEADER))
    print("ready", flush=True)
    while True:
        wait_s = min((queue[0][0] - time.monotonic() for queue in queues if queue), default=60)
        readable, _, _ = select.select(taps, [], [], max(wait_s, 0))
        for side, queue in enumerate(queues):
            if taps[side] in readable:
                queue.append((time.monotonic() + delays_s[side], os.read(taps[side], 2048)))
            while queue and queue[0][0] <= time.monotonic():
                try:
                    os.write(taps[1 - side], queue.popleft()[1])
                except OSError:  # that device is not up yet
                    pass


if __name__ == "__main__":
    relay(sys.argv[1:3], [float(word) for word in sys.argv[3:]])
