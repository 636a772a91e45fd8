"""The table and the plot, from the results that are kept."""

import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path

from daemons import DAEMONS, OURS, entrants
from measure import rms
from rows import Measure, Row
from search import best_setting
from simulation import Result, Run, load

PLOT = Path(__file__).parent / "ratios.gnuplot"
# Whose packets ours must not outnumber.
PACKET_PEER = "chronyd"


@dataclass(frozen=True)
class Line:
    """A row's results by daemon, for the seeds that every daemon has finished."""

    row: Row
    seeds: list[int]
    results: dict[str, list[Result]]

    def figure(self, daemon: str) -> float:
        figures = [result.figure for result in self.results[daemon]]
        if self.row.measure is Measure.RMS:
            return rms(figures)
        return statistics.fmean(figures)

    def ratio(self, daemon: str) -> float:
        """Over the better peer."""
        if daemon not in self.results:
            return 0  # which draws no bar
        return self.figure(daemon) / min(self.figure(peer) for peer in self.results if peer != OURS)

    def packets(self, daemon: str) -> str:
        if daemon not in self.results:
            return ""
        sent = statistics.fmean(result.sent for result in self.results[daemon])
        received = statistics.fmean(result.received for result in self.results[daemon])
        return f"{sent:.2f} / {received:.1f}"

    def cells(self) -> list[str]:
        unit = self.row.measure.value.rpartition(" ")[2]
        ratio = f"**{self.ratio(OURS):.2f}**"
        if self.ratio(OURS) > self.row.target:
            ratio += " (missed)"
        if any(ours.sent > theirs.sent
               for ours, theirs in zip(self.results[OURS], self.results.get(PACKET_PEER, []))):
            ratio += " (sends more)"
        return [self.row.name, ", ".join(map(str, self.seeds)),
                *(f"{self.figure(daemon):.3g} {unit}" if daemon in self.results else ""
                  for daemon in DAEMONS), ratio,
                str(self.row.target), *map(self.packets, DAEMONS)]


def _gather(folder: Path, row: Row, seeds: list[int]) -> Line:
    line = Line(row, [], {daemon: [] for daemon in entrants(row)})
    for seed in seeds:
        found = {daemon: result for daemon in line.results if (
            result := load(folder, Run(row, daemon, seed, best_setting(row.name, daemon))))}
        if len(found) == len(line.results):
            line.seeds.append(seed)
            for daemon, result in found.items():
                line.results[daemon].append(result)
    return line


def markdown(head: list[str], body: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (head, ["---"] * len(head), *body))


def _table(lines: list[Line]) -> str:
    head = ["Row", "Seeds", *DAEMONS, "Ratio", "Goal", *(f"{name} packets" for name in DAEMONS)]
    return markdown(head, [line.cells() for line in lines])


def publish(folder: Path, rows: list[Row], seeds: list[int]) -> None:
    """Prints the table, and leaves it in `folder` with the plot."""
    gathered = [_gather(folder, row, seeds) for row in rows]
    lines = [line for line in gathered if line.seeds]
    if short := [line.row.name for line in gathered if line.seeds != seeds]:
        print(f"Not every daemon has run every seed of: {', '.join(short)}")
    if not lines:
        return
    if len({result.program for line in lines for result in line.results[OURS]}) > 1:
        print(f"These results are from several builds of {OURS}; bench/run renews the old ones.")
    (folder / "table.md").write_text(_table(lines))
    print(_table(lines), "Packets are sent / received, per host and second.", sep="\n")
    (folder / "ratios.dat").write_text(f"row goal {' '.join(DAEMONS)}\n" + "".join(
        f"{line.row.name} {line.row.target} {' '.join(str(line.ratio(name)) for name in DAEMONS)}\n"
        for line in lines))
    subprocess.run(["gnuplot", PLOT.resolve()], cwd=folder, check=True)
    print(f"The plot is {folder / 'ratios.svg'}")
