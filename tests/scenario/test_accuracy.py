"""Holds the accuracy that the link filter has reached, with one configuration for all noises."""

import random

import pytest

from support.simulator import BASE, event

# As in the benchmark: no more datagrams than chrony sends at one exchange a second.
LAN = {**BASE, "timer": {"min": 0.65, "max": 0.8}, "seed": 21}


def queues():
    """Each host's port fills for tens of seconds every few minutes."""
    draw = random.Random(21)
    for host in range(12):
        at = draw.uniform(0, 300)
        while at < 2000:
            duration = draw.uniform(10, 50)
            yield event(at, "queue", set(range(12)) - {host}, others=[host], value=200e-6,
                        duration=duration)
            at += duration + draw.uniform(100, 300)


NOISES = {
    "base": ({}, 0.16),
    "jitter": ({"network": {"jitter": 100e-6}}, 0.85),
    "fast": ({"timer": {"min": 0.04, "max": 0.05}, "duration": 400}, 0.04),
    "wander": ({"wander": 1e-8}, 0.45),
    "gauss": ({"network": {"noise": "gaussian"}}, 0.65),
    "heavy tail": ({"network": {"noise": "lognormal"}}, 0.3),
    "queues": ({"events": list(queues())}, 0.2),
    "new route": ({"events": [event(1200, "delay", side, value=30e-6, duration=400)
                              for side in (range(6), range(6, 12))]}, 0.2),
    "warming crystal": ({"events": [event(1300, "drift", [3], value=2, duration=60)]}, 0.3),
    "multicast bias": ({"network": {"delay": 3e-6, "jitter": 0.5e-6, "noise": "lognormal",
                                    "multicast_bias": 6e-6},
                        "timer": {"min": 1.05, "max": 1.25}}, 0.06),
    "hardware timestamps": ({"network": {"delay": 5e-6, "jitter": 100e-9}}, 0.02),
}


@pytest.mark.parametrize("noise", NOISES)
def test_the_pair_error_stays_low(sim, figure, noise):
    settings, limit_us = NOISES[noise]
    run = sim.settle({**LAN, **settings}, trace=False)
    figure(f"pair error, {noise}", f"{run['pair_error_rms_s'] * 1e6:.3f} us")
    assert run["pair_error_rms_s"] < limit_us * 1e-6
    assert run["sent_per_host_and_second"] < 1.8 * (16 if noise == "fast" else 1)


def test_multicast_that_waits_for_a_beacon_costs_no_accuracy(sim):
    held = sim.settle(LAN, network={"multicast_hold": 0.307}, trace=False)
    unicast = sim.settle(LAN, network={"multicast": False}, trace=False)
    assert held["pair_error_rms_s"] < 1.25 * unicast["pair_error_rms_s"] < 0.25e-6


@pytest.mark.parametrize("host", [0, 5])
def test_losing_a_host_is_not_felt(sim, host):
    run = sim.run(LAN, events=[event(1000, "cut", [host])])
    assert run.spread_ns(set(range(12)) - {host}, 1000) < 1000
