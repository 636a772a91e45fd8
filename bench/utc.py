"""Compares an ensemble that follows distant NTP servers with as many chronyd clients."""

from dataclasses import replace
from pathlib import Path

from daemons import NTP_SERVER, OURS
from measure import rms
from report import markdown
from rows import Row
from simulation import Run, load

DAEMONS = [OURS, NTP_SERVER]
REQUESTS_GOAL = 1.0
PAIR_GOAL = 1.2
HEAD = ["Row", "Seeds", "From UTC, µs: ours / chronyd", "Requests: ours / chronyd",
        "Pair error, µs: ours / without a source", "chronyd's pair error, µs"]


def runs(row: Row, seeds: list[int]) -> tuple[list[Run], list[Run], list[Run]]:
    """Ours, chronyd, and ours without a source, which rows with the same clocks share.

    The pair error hardly depends on the seed, so it is compared on the first alone.
    """
    return ([Run(row, OURS, seed, {}) for seed in seeds],
            [Run(row, NTP_SERVER, seed, {}) for seed in seeds],
            [Run(replace(row, name="no-source", servers=0), OURS, seeds[0], {})])


def _ratio(ours: float, other: float, goal: float, decimals: int) -> str:
    return (f"{ours:.{decimals}f} / {other:.{decimals}f} = **{ours / other:.2f}**"
            + " (missed)" * (ours > goal * other))


def _cells(folder: Path, row: Row, seeds: list[int]) -> list[str]:
    ours, peer, free = ([result for run in side if (result := load(folder, run))]
                        for side in runs(row, seeds))
    errors = [rms(result.utc_error_us for result in side) for side in (ours, peer)]
    requests = [sum(result.requests for result in side) / len(side) for side in (ours, peer)]
    pairs = [side[0].figure for side in (ours, free, peer)]
    return [row.name, ", ".join(map(str, seeds)), _ratio(errors[0], errors[1], row.target, 0),
            _ratio(requests[0], requests[1], REQUESTS_GOAL, 0),
            _ratio(pairs[0], pairs[1], PAIR_GOAL, 3), f"{pairs[2]:.0f}"]


def publish(folder: Path, rows: list[Row], seeds: list[int]) -> None:
    """Prints the table of runs that are all finished, and leaves it in `folder`."""
    table = markdown(HEAD, [_cells(folder, row, seeds) for row in rows])
    (folder / "utc.md").write_text(table)
    print(table, "Requests are those of all hosts in one run, counted at the servers.", sep="\n")
