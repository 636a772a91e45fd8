"""Writes a row's clocks and network for clknetsim. A seed gives every daemon the same world."""

import itertools
import math
import random
from pathlib import Path

from rows import HOSTS, LEADER, NTP_PORT, Row

RECORDING = Path(__file__).parent / "data" / "kernel-delays.txt"
FLOOR_S = 50e-6
OFFSET_MAX_S = 0.5
FREQUENCY_MAX = 50e-6
WARMING = 2e-6
DETOUR_S = 30e-6
QUEUE = "(+ 100e-6 (* 100e-6 (exponential)))"
UPLINK = "(+ 10e-3 (* 1e-3 (exponential)))"
# The busiest link is from ptp4l's leader. clknetsim starts a file again if it runs out.
PACKETS_PER_EXCHANGE = 4


def _series(path: Path, lines: list[str]) -> str:
    path.write_text("\n".join(lines) + "\n")
    return f'(file "{path.name}")'


def _during(start_s: float, end_s: float) -> str:
    """An expression that is 1 between those times, and 0 otherwise."""
    return f"(equal {(end_s - start_s) / 2:.2f} time {(start_s + end_s) / 2:.2f})"


def _frequencies(row: Row, host: int, dice: random.Random) -> list[str]:
    frequency = dice.uniform(-FREQUENCY_MAX, FREQUENCY_MAX)
    lines = []
    for update in range(row.duration_s * row.updates_per_s + 1):
        frequency += dice.gauss(0, row.wander / math.sqrt(row.updates_per_s))
        warmth = 0.0
        if row.warming_s and host == HOSTS:
            start_s, end_s = row.warming_s
            warmth = min(max((update / row.updates_per_s - start_s) / (end_s - start_s), 0), 1)
        lines.append(f"{frequency + WARMING * warmth:.9e}")
    return lines


def _spells(row: Row, dice: random.Random) -> str:
    spells = []
    start_s = dice.uniform(100, 300)
    while start_s < row.duration_s:
        spells.append(_during(start_s, start_s + dice.uniform(10, 50)))
        start_s += dice.uniform(100, 300)
    return f"(* {QUEUE} (+ {' '.join(spells)}))"


def _delay(row: Row, path: Path, recording: list[str], dice: random.Random) -> str:
    count = int(PACKETS_PER_EXCHANGE * row.duration_s / 2 ** row.log_interval)
    if row.noise == "recorded":
        start = dice.randrange(len(recording))
        return _series(path, (recording[start:start + count] + recording[:start])[:count])
    if row.noise == "lognormal":
        noise = _series(path, [f"{dice.lognormvariate(0, 1):.5f}" for _ in range(count)])
    else:
        noise = f"({row.noise})"
    return f"{FLOOR_S} (* {row.noise_s} {noise})"


def write_world(row: Row, seed: int, folder: Path) -> Path:
    """Returns the configuration. clknetsim must run in `folder`, to find the files it names."""
    dice = random.Random(seed)
    hosts = range(1, HOSTS + 1)
    recording = RECORDING.read_text().split() if row.noise == "recorded" else []
    lines = []
    for host in hosts:
        frequency = _series(folder / f"frequency.{host}", _frequencies(row, host, dice))
        lines += [f"node{host}_offset = {dice.uniform(-OFFSET_MAX_S, OFFSET_MAX_S)}",
                  f"node{host}_freq = {frequency}"]
    spells = {host: _spells(row, dice) for host in hosts}
    for source, target in itertools.permutations(hosts, 2):
        terms = [_delay(row, folder / f"delay.{source}.{target}", recording, dice)]
        if row.queues:
            terms.append(spells[target])
        if row.detour_s and (source <= HOSTS // 2) != (target <= HOSTS // 2):
            terms.append(f"(* {DETOUR_S} {_during(*row.detour_s)})")
        if row.cut_s and LEADER in (source, target):
            # A negative delay drops the packet.
            terms.append(f"(* -1 {_during(row.cut_s, 2 * row.duration_s)})")
        lines.append(f"node{source}_delay{target} = (+ {' '.join(terms)})")
    for host, server in itertools.product(hosts, row.server_nodes):
        # Multicasts get no delay, which drops them.
        lines += [f"node{host}_delay{server} = (* {UPLINK} (equal 0.1 port {NTP_PORT}))",
                  f"node{server}_delay{host} = {UPLINK}"]
    path = folder / "world.conf"
    path.write_text("\n".join(lines) + "\n")
    return path
