"""Links that are long or noisy."""

import pytest

from support.simulator import SEEDS, event

NEAR, FAR = [0, 1, 2], [3, 4, 5]


@pytest.mark.parametrize("seed", sorted({*SEEDS, 12, 16, 32, 37}))
def test_two_sites_synchronize_within_a_minute(sim, figure, seed):
    run = sim.settle(hosts=6, seed=seed, offset=0.4, duration=90, sample_interval=0.5,
                     network={"multicast": False},
                     events=[event(0, action, one, others=other, value=value)
                             for action, value in [("delay", 0.0325), ("queue", 0.002)]
                             for one, other in [(NEAR, FAR), (FAR, NEAR)]])
    figure("two sites", f"{run.united_s()} s")
    assert run.united_s() < 60 and run.spread_ns(range(6), 60) < 500e3


@pytest.mark.parametrize("seed", [*SEEDS, 5246])
def test_a_noisy_chain_is_one_ensemble_soon_after_its_cuts_are_mended(sim, figure, seed):
    run = sim.settle(hosts=8, seed=seed, topology="chain", duration=240, sample_interval=0.5,
                     network={"delay": 0.001, "jitter": 0.002, "noise": "lognormal"},
                     events=[event(6.44, "cut", [4], duration=90),
                             event(6.11, "step_clock", [1, 3], value=-40),
                             event(100.8, "cut", [0, 3, 4, 6], duration=90)])
    figure("a noisy chain merges", f"{run.united_s() - 190.8:.1f} s")
    assert run.united_s() < 190.8 + 20
    assert run["longest_contradiction"]["length_s"] < 5
