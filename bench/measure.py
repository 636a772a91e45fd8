"""Turns clknetsim's logs into figures."""

import math
import statistics
from collections.abc import Iterable
from pathlib import Path

from rows import DURATION_S, HOSTS, LEADER, Measure, Row

SETTLED_S = 100e-6


def read_offsets(path: Path, row: Row) -> list[list[float]]:
    """The true offsets at each update, in seconds, without a host that gets cut off."""
    with path.open() as log:
        return [[float(word) for host, word in enumerate(line.split(), 1)
                 if not (row.cut_s and host == LEADER)] for line in log]


def pair_error_s(offsets: list[float]) -> float:
    """The RMS difference over all pairs, which is √2 times the sample standard deviation."""
    mean = statistics.fmean(offsets)
    return math.sqrt(2 * sum((offset - mean) ** 2 for offset in offsets) / (len(offsets) - 1))


def figure(row: Row, history: list[list[float]]) -> float:
    """The row's measure, in its unit."""
    if row.measure is Measure.SETTLING:
        apart = [update for update, offsets in enumerate(history, 1)
                 if max(offsets) - min(offsets) > SETTLED_S]
        return max(apart, default=0) / row.updates_per_s
    half = history[len(history) // 2:]
    if row.measure is Measure.WORST:
        return 1e6 * max(max(offsets) - min(offsets) for offsets in half)
    return 1e6 * math.sqrt(statistics.fmean(pair_error_s(offsets) ** 2 for offsets in half))


def packet_rates(log: Iterable[bytes]) -> tuple[float, float]:
    """Packets sent and received, per host and second. A multicast is sent once.

    The log has a line for each copy of it: one to every other host in order, all at one time.
    """
    sent = received = copies = last_target = 0
    last: tuple[bytes, ...] = ()
    for line in log:
        time, source, target, delay, rest = line.split(b"\t", 4)
        same = (time, source, rest) == last and int(target) > last_target
        copies = copies + 1 if same else 1
        last, last_target = (time, source, rest), int(target)
        sent += 1 if copies < HOSTS - 1 else 2 - copies
        received += not delay.startswith(b"-")
    return sent / HOSTS / DURATION_S, received / HOSTS / DURATION_S
