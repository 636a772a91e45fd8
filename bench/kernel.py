#!/usr/bin/env python3
"""Runs chronosyncd beside chronyd on the real kernel, and prints the figures as JSON.

    PEERS_PATH=FOLDER bench/kernel.py BUILD_FOLDER [--runs 3] [--duration 120] [--chrony OPTIONS]...

or, from Python, `run(build, peers)` for one run. PEERS_PATH holds an unpacked chrony package.

Each contender gets 12 namespaces on a bridge of its own, and all run at once, under the same load.
The namespaces share one clock, which nothing steers, so any difference between two daemons' times
is error. The first quarter of a run is for settling. CPU time and packets are counted in the
second, while nobody asks the daemons anything. Their times are read in the second half.

A run is {"ours": FIGURES, "chrony": FIGURES, "ratios": {...}, "tried": [FIGURES...], "load": N}.
FIGURES has the fields of `Figures`, and "chrony" is the most accurate of the settings tried."""

import argparse
import io
import json
import os
import statistics
import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing, redirect_stdout
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from kernel_fleets import ChronoSyncFleet, ChronyFleet, Fleet  # noqa: E402
from support.network import Network  # noqa: E402

DURATION_S = 120.0
READING_INTERVAL_S = 1.0
CHRONY_OPTIONS = ("minsamples 64 maxdelayquant 0.05", "minsamples 64 maxdelayquant 0.1",
                  "minsamples 64 maxdelayquant 0.2 filter 4")
COMPARED = ("pair_error_rms_s", "resident_kib", "cpu_per_packet_s", "sent_per_host_and_second")


@dataclass(frozen=True)
class Figures:
    settings: str
    pair_error_rms_s: float
    resident_kib: float  # the mean over the hosts
    cpu_per_packet_s: float  # user and system time, over packets sent plus received
    cpu_per_host_and_second_s: float
    sent_per_host_and_second: float
    received_per_host_and_second: float


def usage(fleet: Fleet) -> tuple[float, int, int]:
    """CPU seconds, and UDP datagrams sent and received, by all of the fleet so far."""
    cpu_ns = sent = received = 0
    for pid in fleet.pids:
        for task in Path(f"/proc/{pid}/task").iterdir():
            cpu_ns += int((task / "schedstat").read_text().split()[0])
        names, counts = (row.split() for row in Path(f"/proc/{pid}/net/snmp").read_text()
                         .splitlines() if row.startswith("Udp:"))
        sent += int(counts[names.index("OutDatagrams")])
        received += int(counts[names.index("InDatagrams")])
    return cpu_ns / 1e9, sent, received


def resident_kib(pid: int) -> int:
    return int(Path(f"/proc/{pid}/smaps_rollup").read_text().partition("Rss:")[2].split()[0])


def measure(fleets: Sequence[Fleet], duration_s: float) -> list[Figures]:
    time.sleep(duration_s / 4)
    start, befores = time.monotonic(), [usage(fleet) for fleet in fleets]
    time.sleep(duration_s / 4)
    span_s, afters = time.monotonic() - start, [usage(fleet) for fleet in fleets]

    # The mean square over all pairs is twice the sample variance.
    squares: list[list[float]] = [[] for _ in fleets]
    end = time.monotonic() + duration_s / 2
    while time.monotonic() < end:
        for fleet, series in zip(fleets, squares):
            series.append(2 * statistics.variance(fleet.offsets_s()))
        time.sleep(READING_INTERVAL_S)

    figures = []
    for fleet, before, after, series in zip(fleets, befores, afters, squares):
        cpu_s, sent, received = (late - early for early, late in zip(before, after))
        host_seconds = len(fleet.pids) * span_s
        figures.append(Figures(fleet.settings, statistics.fmean(series) ** 0.5,
                               statistics.fmean(map(resident_kib, fleet.pids)),
                               cpu_s / (sent + received), cpu_s / host_seconds,
                               sent / host_seconds, received / host_seconds))
    return figures


def run(build: Path, peers: Path, duration_s: float = DURATION_S,
        chrony_options: Sequence[str] = CHRONY_OPTIONS) -> dict[str, Any]:
    # Each daemon prints its log when it is closed.
    with redirect_stdout(io.StringIO()), ExitStack() as cleanup:
        network = cleanup.enter_context(closing(Network(build.resolve())))
        fleets: list[Fleet] = [ChronyFleet(network, peers.resolve(), options, cleanup)
                               for options in chrony_options]
        fleets.append(ChronoSyncFleet(network))
        *tried, ours = measure(fleets, duration_s)
        load = os.getloadavg()[0]
    chrony = min(tried, key=lambda figures: figures.pair_error_rms_s)
    return {"ours": asdict(ours), "chrony": asdict(chrony), "tried": list(map(asdict, tried)),
            "ratios": {name: getattr(ours, name) / getattr(chrony, name) for name in COMPARED},
            "load": load}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("build", type=Path, help="the folder that holds chronosyncd")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--duration", type=float, default=DURATION_S, help="of a run, in seconds")
    parser.add_argument("--chrony", action="append", metavar="OPTIONS",
                        help="options of chrony's server directive to try; may be repeated")
    options = parser.parse_args()
    peers = Path(os.environ.get("PEERS_PATH", "/"))
    if not (peers / "usr/sbin/chronyd").exists():
        parser.error(f"no usr/sbin/chronyd in {peers}; unpack chrony with dpkg -x, "
                     "and name that folder in PEERS_PATH")
    print(json.dumps([run(options.build, peers, options.duration, options.chrony or CHRONY_OPTIONS)
                      for _ in range(options.runs)], indent=2))


if __name__ == "__main__":
    main()
