"""Seeded random histories of uplinks that come and go, false servers and a leap second."""

import os
import random
from statistics import fmean

import pytest

from support.simulator import IN_1970, event

HISTORIES = int(os.environ.get("CHRONOSYNC_UPLINK_HISTORIES", 24))
# Each of these once broke a promise.
HARD = [17]
DAY = 86400
NEW_YEAR = 1798761600
TROUBLE_S = 2400


def lie(draw):
    return draw.choice([-1, 1]) * draw.choice([10 ** draw.uniform(-3, 7), 1, 18, 37, 3600])


def server(draw):
    delay = 10 ** draw.uniform(-4.3, -1.3)
    return {"delay": delay, "jitter": delay * 10 ** draw.uniform(-2, 0),
            "asymmetry": draw.choice([0, delay * draw.uniform(0, 3)]),
            "loss": draw.choice([0, 0, 0.05])}


def trouble(draw, hosts, servers, false):
    at, duration = draw.uniform(20, TROUBLE_S), 10 ** draw.uniform(0.5, 3.2)
    some = draw.sample(range(hosts), draw.randint(1, hosts))
    action = draw.choice(["uplink", "uplink", "uplink", "server", "lie", "host"])
    if action == "lie" and false:
        return event(at, "step_server", others=[draw.choice(false)], value=lie(draw),
                     duration=duration)
    if action == "server":
        # An ensemble that starts while only a false server answers has no true majority.
        return event(at + 300, "cut_uplink", others=[draw.randrange(servers)], duration=duration)
    if action == "host":
        return event(at, draw.choice(["stop", "kill", "cut"]), [draw.randrange(1, hosts)],
                     duration=min(duration, 300))
    return event(at, "cut_uplink", some, duration=duration)


def history(seed):
    """Every fourth has slow timers, and ends with a day without an uplink."""
    draw = random.Random(seed)
    long = seed % 4 == 0
    hosts = draw.randint(3, 4 if long else 6)
    servers = [server(draw) for _ in range(draw.choice([1, 2, 3, 3, 4, 5]))]
    false = draw.sample(range(len(servers)), (len(servers) - 1) // 2)
    for each in false:
        servers[each]["error"] = draw.choice([0, lie(draw)])
    duration = 9000 + DAY if long else 4500
    timer = 8.0 if long else draw.choice([0.4, 0.8, 1.6])
    return {
        "seed": seed, "hosts": hosts, "topology": draw.choice(["complete", "complete", "ring"]),
        "timer": {"min": timer, "max": 2 * timer}, "duration": duration,
        "sample_interval": 29.9 if long else 0.997, "measure_from": duration - 100,
        "drift_ppm": 100, "wander": draw.choice([1e-9, 1e-9, 3e-9]), "servers": servers,
        "offset": draw.choice([0.01, 0.5, DAY]), "network": {"loss": draw.choice([0, 0.1])},
        "host": [{"id": hosts - 1, "start": draw.choice([0, draw.uniform(0, 100)]),
                  **({"offset": IN_1970} if draw.random() < 0.2 else {})}],
        "date": NEW_YEAR - draw.randint(100, 4000 if draw.random() < 0.7 else duration),
        "leap": draw.choice([1, 1, -1]), "leap_listed": draw.random() < 0.5,
        "events": [*(trouble(draw, hosts, len(servers), false) for _ in range(draw.randint(2, 10))),
                   *[event(9000, "cut_uplink")] * long],
    }


def mean_spread_ns(run, since, until):
    return fmean(max(offsets) - min(offsets) for moment in run.moments(range(9), since, until)
                 for offsets in [[sample.clock_offset_ns for sample in moment]])


@pytest.mark.parametrize("seed", sorted({*range(HISTORIES), *HARD}))
def test_utc_is_within_the_bound_and_a_day_without_it_leaves_the_hosts_as_close(sim, seed):
    plan = history(seed)
    long = plan["duration"] > DAY
    run = sim.run(plan, trace=long)
    assert run["utc"]["bounds_checked"] > 1000 and run["utc"]["bound_violations"] == 0, run["utc"]
    assert run["synchronized"] == run["hosts"]
    if long:
        assert mean_spread_ns(run, DAY + 6000, DAY + 9000) < 2 * mean_spread_ns(run, 6000, 9000)
    else:
        assert run["utc"]["error_max_s"] < 0.2 and all("anchor_gone" not in each
                                                       for each in run.each("problems"))
