"""Hosts that start, stop and restart, with any date."""

import random
from itertools import permutations

import pytest

from support.simulator import BASE, IN_1970, IN_2040, event

SEEDS = range(1, 6)
LAST_WEEK = -7 * 86400
# Oscillators keep still here, so that all that moves is the protocol's doing.
STILL = {"hosts": 6, "wander": 0, "duration": 260, "sample_interval": 0.1}
FIVE = range(5)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cold_lan_is_within_100_us_in_3_s(sim, figure, seed):
    run = sim.settle(hosts=12, offset=0.5, duration=20, sample_interval=0.02, seed=seed)
    figure("cold LAN of 12", f"{run['converged_s']} s")
    assert run["converged_s"] < 3


def test_hosts_that_start_together_meet_in_the_middle(sim):
    run = sim.settle(hosts=3, drift_ppm=0, duration=20,
                     host=[{"id": i, "offset": 0.3 * (i - 1)} for i in range(3)])
    assert abs(run.at(0, 20).clock_offset_ns) < 0.1e9


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("timer", [{"min": 0.05, "max": 0.1}, BASE["timer"]])
def test_a_newcomer_is_within_100_us_in_2_s(sim, figure, seed, timer):
    run = sim.settle(hosts=12, duration=40, sample_interval=0.02, seed=seed, timer=timer,
                     host=[{"id": 11, "start": 30, "offset": 0.7}])
    figure("newcomer", f"{run['converged_s'] - 30:.2f} s")
    assert 30 < run["converged_s"] < 32


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("offset", [IN_1970, IN_2040, 0.0005])
def test_a_newcomer_with_any_date_moves_nobody(sim, figure, offset, seed):
    run = sim.settle(STILL, seed=seed,
                     host=[{"id": 5, "start": 120, "offset": offset, "drift_ppm": 100}])
    moved_ns, rate_ppm = run.upset(FIVE, 120, 260)
    figure("a join moves the others", f"{moved_ns:.0f} ns, {rate_ppm:.4f} ppm")
    assert moved_ns < 1000 and rate_ppm < 0.01
    if abs(offset) > 1:
        assert run.steps()[5] == 1
    # It is right from the first moment at which it says so.
    first = next(s for s in run.of(5) if s.state == "synchronized")
    assert run.spread_ns(range(6), first.time_s) < 1e6


@pytest.mark.parametrize("action", ["stop", "kill"])
@pytest.mark.parametrize("leaver", range(6))
def test_any_host_can_leave_and_come_back_unnoticed(sim, figure, leaver, action):
    run = sim.settle(STILL, events=[event(120, action, [leaver], duration=20)])
    others = set(range(6)) - {leaver}
    moved_ns, rate_ppm = run.upset(others, 120, 260)
    figure("a leave and return moves the others", f"{moved_ns:.0f} ns, {rate_ppm:.4f} ppm")
    assert moved_ns < 1000 and rate_ppm < 0.01
    assert {s.state for host in others for s in run.of(host, 100)} == {"synchronized"}


def restarts(seed):
    draw = random.Random(seed)
    hosts = draw.choice([2, 2, 3, 3, 4, 5])
    events, at = [], draw.uniform(0, 5)
    for _ in range(draw.randint(1, 3)):
        duration = draw.uniform(0.1, 3)
        action = draw.choice(["kill", "kill", "stop", "cut", "pause"])
        some = draw.sample(range(hosts), draw.randint(1, hosts - 1))
        events.append(event(at, action, some, duration=duration))
        at += duration + draw.uniform(0.01, 3)
    return {"seed": seed, "hosts": hosts, "duration": at + 25, "offset": 0.2, "drift_ppm": 80,
            "topology": draw.choice(["complete", "complete", "chain"]), "events": events,
            "sample_interval": 0.5,
            "network": draw.choice([{}, {"delay": 2e-6, "jitter": 3e-6},
                                    {"delay": 5e-6, "jitter": 30e-6}])}


# In the last ones a newcomer is alone for a moment, and then outranks those that it waits for.
@pytest.mark.parametrize("seed", [*range(20), 641, 800, 1032, 6976])
def test_a_young_lan_recovers_from_quick_restarts_within_25_s(sim, seed):
    sim.settle(restarts(seed), trace=False)


def test_one_of_two_hosts_can_restart_unnoticed(sim):
    run = sim.settle(STILL, hosts=2, events=[event(120, "kill", [1], duration=5)])
    assert run.upset([0], 120, 260)[1] < 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_hosts_that_boot_together_end_on_the_latest_date(sim, seed):
    offsets = [IN_1970, IN_1970 + 0.1, LAST_WEEK, LAST_WEEK + 0.0001, 0]
    run = sim.settle(hosts=5, duration=20, seed=seed,
                     host=[{"id": i, "offset": offset} for i, offset in enumerate(offsets)])
    assert all(abs(run.at(host, 20).clock_offset_ns) < 0.01e9 for host in FIVE)
    assert max(run.steps()) == 1


@pytest.mark.parametrize("dated", range(3))
@pytest.mark.parametrize("starts", list(permutations([0, 10, 20])))
def test_a_chain_ends_on_the_right_date_in_every_boot_order(sim, starts, dated):
    run = sim.settle(hosts=3, topology="chain", duration=50,
                     host=[{"id": i, "start": start, "offset": 0 if i == dated else IN_1970 + i}
                           for i, start in enumerate(starts)])
    assert abs(run.at(0, 50).clock_offset_ns) < 0.01e9
    assert run.spread_ns(range(3), 40) < 10e3


def test_a_host_without_neighbours_is_alone_and_has_no_bound(sim):
    run = sim.run(hosts=2, duration=20, host=[{"id": 1, "start": 100}])
    assert [run.at(0, 0.5).state, run.at(0, 10).state] == ["joining", "alone"]
    assert run.at(0, 10).error_bound_ns is None


@pytest.mark.parametrize("saved, within_ppm", [(True, (0, 0.02)), (False, (10, 100))])
def test_saved_state_keeps_the_rate_when_the_whole_lan_restarts(sim, saved, within_ppm):
    # The latecomer adopts the founders' rate, which is far from the mean of all three.
    run = sim.settle(STILL, hosts=3, saved_state=saved,
                     host=[{"id": 2, "start": 20, "drift_ppm": 150}],
                     events=[event(120, "stop", duration=10)])
    assert within_ppm[0] <= abs(run.at(0, 199).rate_ppm - run.at(0, 119).rate_ppm) < within_ppm[1]
