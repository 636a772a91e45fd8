"""Hosts that share several LANs."""

from itertools import pairwise

import pytest

from support.simulator import SEEDS, event

PLUGGED_S, PULLED_S, AGAIN_S = 60, 120, 180


def wifi_and_cable(sim, hosts, wifi, seed, hold_s=0.0, events=(), **settings):
    """Host 0 is slow to send over Wi-Fi, which leaves it 1.2 ms from the rest."""
    cable = 1 - wifi
    return sim.settle(
        hosts=hosts, seed=seed, lans=[list(range(hosts))] * 2, duration=240, sample_interval=0.25,
        events=[event(0, "delay", lan=wifi, value=0.001), event(0, "queue", lan=wifi, value=0.0003),
                event(0, "delay", [0], lan=wifi, value=0.0024),
                event(0, "hold", lan=wifi, value=hold_s),
                event(0, "cut", [0], lan=cable, duration=PLUGGED_S),
                event(PULLED_S, "cut", [0], lan=cable, duration=AGAIN_S - PULLED_S), *events],
        **settings)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("hosts, wifi, hold_s", [(2, 0, 0), (2, 1, 0), (2, 0, 0.307),
                                                 (5, 0, 0.307)])
def test_hosts_move_from_wifi_to_a_cable_and_back_without_a_break(sim, figure, hosts, wifi, hold_s,
                                                                  seed):
    run = wifi_and_cable(sim, hosts, wifi, seed, hold_s)
    everyone = range(hosts)
    close_s = max(moment[0].time_s for moment in run.moments(everyone, PLUGGED_S, PULLED_S)
                  if abs(moment[0].clock_offset_ns - moment[1].clock_offset_ns) > 10e3)
    figure("within 10 µs after a cable joins Wi-Fi", f"{close_s - PLUGGED_S} s")
    assert run.spread_ns(everyone, PLUGGED_S - 10, PLUGGED_S) > 1e6
    assert run.spread_ns(everyone, PLUGGED_S + 30, PULLED_S) < 10e3
    assert 1e6 < run.spread_ns(everyone, AGAIN_S - 10, AGAIN_S) < 1.5e6
    assert run.spread_ns(everyone, AGAIN_S + 30) < 10e3
    assert run.united_s() < PLUGGED_S - 10
    assert max(abs(after.clock_offset_ns - before.clock_offset_ns) for host in everyone
               for before, after in pairwise(run.of(host, PLUGGED_S))) < 150e3
    assert all(sample.healthy for sample in run.samples if sample.time_s > PLUGGED_S - 10)


@pytest.mark.parametrize("seed", SEEDS)
def test_paths_that_differ_by_far_more_than_the_tolerance_end_in_a_move(sim, seed):
    run = wifi_and_cable(sim, 2, 0, seed, events=[event(0, "delay", [0], lan=0, value=0.02)])
    assert run.spread_ns([0, 1], AGAIN_S - 10, AGAIN_S) > 10e6
    assert run.spread_ns([0, 1], AGAIN_S + 30) < 10e3 and max(run.steps()) <= 1  # at the start


@pytest.mark.parametrize("at_s", [PLUGGED_S + 2, PULLED_S + 0.5, PULLED_S + 1.5, PULLED_S + 4])
def test_a_host_that_is_frozen_during_a_change_of_path_catches_up(sim, at_s):
    run = wifi_and_cable(sim, 2, 0, 1, 0.307, [event(at_s, "freeze", [0], duration=0.5)])
    assert run.spread_ns([0, 1], at_s + 30, at_s + 40) < 1.5e6


@pytest.mark.parametrize("blocked", [0, 1])
def test_a_cable_that_carries_one_way_only_is_not_used(sim, blocked):
    run = wifi_and_cable(sim, 2, 0, 1, events=[event(PLUGGED_S + 30, "block", [blocked], lan=1)])
    assert run.spread_ns([0, 1], AGAIN_S + 30) > 1e6 and run.united_s() < PLUGGED_S


def test_more_lans_than_are_measured_fail_one_by_one(sim):
    run = sim.settle(hosts=3, lans=[[0, 1, 2]] * 8, duration=120, sample_interval=0.25,
                     events=[event(20 + 10 * lan, "cut", lan=lan) for lan in range(7)])
    assert run.united_s() < 20 and run.spread_ns(range(3), 20) < 20e3
