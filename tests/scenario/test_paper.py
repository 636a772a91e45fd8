"""The paper's model."""

import json

import pytest


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_example_meets_the_papers_four_figures(sim, seed):
    result = json.loads(sim.call("--json", "--seed", seed, "paper").stdout)
    # The lower limits show that the disturbance was really there.
    assert 5e-7 < result["distance"] < 8e-6
    assert 1.9e-5 < result["drift_error"] < 2.27e-5
    assert 2e-7 < result["drift_estimate_error"] < 3.06e-6
    assert 2e-7 < result["clock_estimate_error"] < 1.18e-6


def test_without_a_disturbance_all_errors_vanish_at_any_target_drift(sim):
    run = sim.run(hosts=4, topology="ring", weights="unit", target_drift=1.5, duration=80)
    assert run["distance"] < 1e-12
    assert run["drift_error"] < 1e-12


def test_the_daemons_weights_steady_a_graph_that_unit_weights_do_not(sim):
    assert sim.run(hosts=48, weights="unit", duration=20)["diverged"]
    assert sim.run(hosts=48, model="paper", duration=20)["pair_error_max_s"] < 1e-9
