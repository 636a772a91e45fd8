"""Seeded random histories. scripts/sweep runs many more."""

import os
import random

import pytest

from support import histories
from support.simulator import IN_1970, event

HISTORIES = int(os.environ.get("CHRONOSYNC_HISTORIES", 300))
# Each of these once broke a promise.
HARD = [2, 38, 52, 191, 194, 253, 498, 525, 541, 688, 949, 1837, 2109, 2242, 2345, 3205, 3213,
        3891, 4791, 5690, 6399, 7264, 8220]
TROUBLE_S = 100


def graph(draw, hosts):
    if draw.random() < 0.6:
        return {"topology": draw.choice(["complete", "complete", "ring", "chain"])}
    tree = [[host, draw.randrange(host)] for host in range(1, hosts)]
    return {"edges": tree + [draw.sample(range(hosts), 2) for _ in range(hosts // 2)]}


def trouble(draw, hosts):
    action = draw.choice(["stop", "kill", "pause", "freeze", "cut", "cut", "block", "delay"])
    some = draw.sample(range(hosts), draw.randint(1, hosts // 2))
    more = {"value": draw.uniform(0, 300e-6)} if action == "delay" else {}
    # Freezes are short, since the loser of a later merge may have to slew that far.
    duration = draw.uniform(0.1, 2 if action == "freeze" else 30)
    return event(draw.uniform(0, TROUBLE_S), action, some, duration=duration, **more)


def history(seed):
    draw = random.Random(seed)
    hosts = draw.randint(2, 10)
    return {
        "seed": seed, "hosts": hosts, **graph(draw, hosts), "duration": 300, "measure_from": 290,
        "sample_interval": 0.05, "offset": 0.5, "drift_ppm": 100,
        "network": {"loss": draw.choice([0, draw.uniform(0, 0.5), 0.5]),
                    "duplicate": draw.uniform(0, 0.2), "reorder": draw.uniform(0, 0.2),
                    "asymmetry": draw.choice([0, 50e-6, 200e-6])},
        "host": [{"id": host, "start": draw.choice([0, draw.uniform(0, 60)]),
                  **({"offset": IN_1970} if host and draw.random() < 0.15 else {})}
                 for host in range(hosts)],
        "events": [trouble(draw, hosts) for _ in range(draw.randint(2, 12))],
    }


@pytest.mark.parametrize("seed", range(min(HISTORIES // 3, 1000)))
def test_duplicates_stragglers_and_lopsided_links_break_no_promise(sim, seed):
    run = sim.settle(history(seed), trace=False)
    assert run["pair_error_max_s"] < 1e-3


@pytest.mark.parametrize("seed", sorted({*range(HISTORIES), *HARD}))
def test_overlapping_faults_break_no_promise_and_do_not_go_unreported(sim, seed):
    assert histories.faults(sim.run(histories.history(seed), trace=False).summary) == []
