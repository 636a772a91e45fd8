"""The stability certificate, checked here again from the paper's own formulas."""

import csv
import itertools
import json
import math
import random
from pathlib import Path

import numpy as np
import pytest

from support.libconfig import render

PAPER = (Path(__file__).parents[2] / "scenarios" / "paper.scenario").read_text()


def certify(sim, text, *options):
    result = sim.call("--json", *options, "certify", sim.write(text))
    findings = json.loads(result.stdout)
    assert result.returncode == (0 if findings["certified"] else 1)
    return findings


def closed_loop(saved):
    """F, from the saved graph and gains alone."""
    laplacian, v, k_u = np.array(saved["L"]), np.array(saved["V"]), saved["k_u"]
    n = len(laplacian)
    d, one, zero = v.T @ laplacian @ v, np.eye(n), np.zeros((n, n))
    assert np.allclose(v @ v.T, one - 1 / n)
    return np.block([[-k_u * d, k_u * d @ v.T, v.T, zero[1:]],
                     [-k_u * v @ d, k_u * laplacian, one, zero],
                     [zero[:, 1:], zero, zero, -saved["k_a"] * one],
                     [zero[:, 1:], zero, one, -saved["k_theta"] * one]])


def p_and_m(saved, flow, timers):
    n = len(timers)
    p, q = np.zeros_like(flow), np.zeros_like(flow)
    held = slice(n - 1, 2 * n - 1)
    p[:n - 1, :n - 1] = saved["P1"]
    p[held, held] = np.diag(saved["P2"] * np.exp(saved["sigma"] * np.array(timers)))
    p[2 * n - 1:, 2 * n - 1:] = saved["P3"]
    q[held, held] = -saved["sigma"] * saved["b_min"] * p[held, held]
    return p, flow.T @ p + p @ flow + q


def test_the_papers_example_is_certified_on_every_corner(sim, figure, tmp_path):
    findings = certify(sim, PAPER, "--save", tmp_path / "saved.json")
    figure("the paper's example", f"kappa2 = {findings['kappa2']:.4f}")
    assert findings["corners_checked"] == 4096
    assert findings["kappa2"] <= 0.11
    assert findings["lambda2"] == pytest.approx(0.167, abs=1e-3)
    assert findings["tolerance_guaranteed"] == (findings["kappa2"] < 0.06 / math.sqrt(2))

    saved = json.loads((tmp_path / "saved.json").read_text())
    flow = closed_loop(saved)
    mu = -max(np.linalg.eigvalsh(p_and_m(saved, flow, corner)[1])[-1]
              for corner in itertools.product([0, 0.1], repeat=12))
    alpha1 = np.linalg.eigvalsh(p_and_m(saved, flow, [0] * 12)[0])[0]
    alpha2 = np.linalg.eigvalsh(p_and_m(saved, flow, [0.1] * 12)[0])[-1]
    kappa = mu / (2 * alpha2)
    kappa2 = math.sqrt(alpha2 / (alpha1 * (mu - kappa * alpha2) / alpha2 * kappa)) * 6 * 20e-6
    assert [findings[key] for key in ("mu", "alpha1", "alpha2", "kappa2")] == pytest.approx(
        [mu, alpha1, alpha2, kappa2], rel=1e-5)


def test_the_relaxation_for_large_graphs_holds_at_random_corners(sim, tmp_path):
    findings = certify(sim, 'hosts = 20; topology = "ring";', "--save", tmp_path / "saved.json")
    assert findings["method"] == "relaxation"
    saved = json.loads((tmp_path / "saved.json").read_text())
    flow, draw = closed_loop(saved), random.Random(1)
    for _ in range(200):
        share = draw.random()
        corner = [0.1 * (draw.random() < share) for _ in range(20)]
        assert np.linalg.eigvalsh(p_and_m(saved, flow, corner)[1])[-1] <= -findings["mu"] < 0


@pytest.mark.parametrize("text", [PAPER.replace("min = 0.05; max = 0.1", "min = 1; max = 1"),
                                  'hosts = 48; weights = "unit";'], ids=["slow", "dense"])
def test_a_design_that_diverges_is_called_unstable(sim, text):
    findings = certify(sim, text)
    assert (findings["certified"], findings["verdict"]) == (False, "unstable")
    assert json.loads(sim.call("--json", "run", sim.write(text)).stdout)["diverged"]


def test_a_stable_design_without_a_proof_is_told_apart_and_the_advice_works(sim):
    def ring(timer_s):
        return f'hosts = 4; topology = "ring"; weights = "unit"; timer = {{ min = {timer_s / 2}; ' \
               f"max = {timer_s}; }};"

    findings = certify(sim, ring(0.65))
    assert (findings["verdict"], findings["simulation_diverged"]) == ("not_certified", False)
    assert certify(sim, ring(findings["suggested_timer_max_s"]))["certified"]
    assert "may still be stable" in sim.call("certify", sim.write(ring(0.65))).stdout


def test_too_many_hosts_are_refused(sim):
    result = sim.call("certify", sim.write("hosts = 65;"))
    assert result.returncode == 78 and "at most 64 hosts" in result.stderr


def random_setup(seed):
    draw = random.Random(seed)
    hosts = draw.randint(2, 7)
    edges = [[host, draw.randrange(host)] for host in range(1, hosts)]

    def timer():
        longest = 10 ** draw.uniform(-1.7, -0.6)
        return {"min": longest * draw.choice([1, draw.uniform(0.2, 1)]), "max": longest}

    return {"seed": seed, "hosts": hosts, "model": "paper", "duration": 60,
            "edges": edges + [draw.sample(range(hosts), 2) for _ in range(draw.randrange(hosts))],
            "weights": draw.choice(["unit", "daemon"]), "target_drift": draw.uniform(0.5, 2),
            "gains": {"k_u": draw.uniform(0.2, 2), "k_a": draw.uniform(1, 8),
                      "k_theta": draw.uniform(1, 6)},
            "offset": 10 ** draw.uniform(-5, 0), "drift_ppm": 10 ** draw.uniform(1, 4),
            "disturbance_interval": 10 ** draw.uniform(-2, 1), "sample_interval": 0.1,
            "host": [{"id": host, "timer": timer(), "timer_rate": draw.uniform(0.8, 1.5),
                      "disturbance_ppm": draw.uniform(0, 200)} for host in range(hosts)]}


def bound(findings, time_s):
    start = findings["kappa1"] * findings["initial_distance"]
    return start * math.exp(-findings["mu_bar"] * time_s / 2) + findings["kappa2"]


@pytest.mark.parametrize("seeds", [range(first, 100, 4) for first in range(4)], ids=str)
def test_every_certified_set_up_stays_inside_its_bound(sim, figure, seeds):
    closest = []
    for seed in seeds:
        findings = certify(sim, render(random_setup(seed)))
        if not findings["certified"]:
            continue
        with sim.run(random_setup(seed)).trace.open() as file:
            closest.append(max(float(row["distance"]) / bound(findings, float(row["time_s"]))
                               for row in csv.DictReader(file)))
    figure("random set-ups", f"{len(closest)} of 25 certified; the closest came to "
           f"{max(closest):.2f} of its bound")
    assert len(closest) >= 10 and max(closest) <= 1
