"""Seeded random histories, and what must hold in each."""

import random
from typing import Any

from support.simulator import IN_1970, event

TROUBLE_S = 150
DURATIONS_S = [0.5, 3, 20, 90]
NOTICE_S = 5


def _fault(draw: random.Random, hosts: int) -> dict[str, Any]:
    action = draw.choice(["stop", "kill", "pause", "freeze", "cut", "cut", "block", "delay",
                          "queue", "drift", "step_clock", "retune_clock", "readdress"])
    some = draw.sample(range(hosts), draw.randint(1, max(hosts // 2, 1)))
    duration = draw.choice(DURATIONS_S)
    more: dict[str, dict[str, float]] = {
        "delay": {"value": draw.choice([2e-4, 2e-3, 0.02]), "duration": duration},
        "queue": {"value": draw.choice([2e-4, 5e-3]), "duration": duration},
        # Three of these together are what the bound allows.
        "drift": {"value": draw.uniform(-0.6, 0.6), "duration": draw.choice([0, duration])},
        "step_clock": {"value": draw.choice([-40, -0.3, 0.002, 0.3, 5])},
        "retune_clock": {"value": draw.uniform(-500, 500)},
        "readdress": {},
    }
    return event(round(draw.uniform(0, TROUBLE_S), 2), action, some,
                 **more.get(action, {"duration": duration}))


def history(seed: int) -> dict[str, Any]:
    """Overlapping faults on a network that may be slow, noisy and lossy."""
    draw = random.Random(seed)
    hosts = draw.randint(2, 8)
    return {
        "seed": seed, "hosts": hosts, "topology": draw.choice(["complete", "ring", "chain"]),
        "duration": 3000, "end_when_calm": 20, "measure_from": 0, "sample_interval": 0.2,
        "offset": draw.choice([0.01, 0.4, 5.0]), "drift_ppm": draw.choice([50, 100]),
        "saved_state": draw.random() < 0.5,
        "network": {"delay": draw.choice([5e-5, 1e-3, 0.02]),
                    "jitter": draw.choice([2e-6, 1e-4, 2e-3]),
                    "noise": draw.choice(["exponential", "gaussian", "lognormal"]),
                    "loss": draw.choice([0, 0.02, 0.3]),
                    "multicast_hold": draw.choice([0, 0, 0, 0.1])},
        "host": [{"id": host, "start": draw.choice([0, 0, round(draw.uniform(0, 60), 2)]),
                  **({"offset": IN_1970} if host and draw.random() < 0.1 else {})}
                 for host in range(hosts)],
        "events": [_fault(draw, hosts) for _ in range(draw.randint(1, 8))],
    }


def faults(summary: dict[str, Any]) -> list[str]:
    """The promises that a run has broken."""
    found = {
        "not all synchronized": summary["synchronized"] < summary["hosts"],
        f"broken bound {summary['first_violation']}": summary["bound_violations"] > 0,
        "reversal": summary["reversals"] > 0,
        f"healthy while apart {summary['longest_unnoticed']}":
            summary["longest_unnoticed"]["length_s"] >= NOTICE_S,
        f"both synchronized while apart {summary['longest_contradiction']}":
            summary["longest_contradiction"]["length_s"] >= NOTICE_S,
    }
    return [fault for fault, there in found.items() if there]
