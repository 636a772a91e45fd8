"""Outside time: anchors, and an operator who sets the date."""

import math

import pytest

from support.simulator import BASE, event

IN_1986 = -41 * 365 * 86400
LAN = {"hosts": 6, "duration": 150, "sample_interval": 0.1}
ALL = range(6)


def dated(offset, hosts=ALL):
    return [{"id": host, "offset": offset + host * 0.001} for host in hosts]


def error_ns(run, since, until=math.inf, hosts=ALL, outside_s=0):
    return run.error_ns(hosts, since, until, outside_s)


@pytest.mark.parametrize("topology", ["complete", "chain"])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_an_ensemble_decades_early_steps_to_a_new_anchor_together(sim, figure, topology, seed):
    run = sim.run(LAN, topology=topology, seed=seed,
                  host=[*dated(IN_1986, range(5)), {"id": 5, "start": 60, "offset": 0}],
                  events=[event(0, "anchor", [5]), event(95, "kill", [5])])
    five = range(5)
    figure("from 1986 to an anchor", f"{error_ns(run, 90, 95, five) / 1e3:.1f} us after 30 s, "
           f"{error_ns(run, 95, 100, five) / 1e3:.1f} us in the 5 s after its death")
    assert error_ns(run, 90, 100, five) < 50e3
    stepped = [next(s.time_s for s in run.of(host) if s.clock_offset_ns > -1e9) for host in five]
    assert max(stepped) - min(stepped) < 0.25
    assert (run["reversals"], run["bound_violations"], run["synchronized"]) == (0, 0, 5)


@pytest.mark.parametrize("timer", [{"min": 0.05, "max": 0.1}, BASE["timer"]])
def test_an_ensemble_that_is_ahead_slews_back_as_one_body(sim, figure, timer):
    run = sim.settle(LAN, duration=2000, sample_interval=0.37, timer=timer, host=dated(140),
                     events=[event(60, "anchor", [2])])
    figure("slewing back 140 s", f"members within {run.spread_ns(ALL, 30) / 1e3:.1f} us")
    assert run.spread_ns(ALL, 30) < 100e3
    assert error_ns(run, 1950) < 10e3
    assert {s.state for s in run.samples if s.time_s > 30} == {"synchronized"}
    assert run.at(0, 500).slew_remaining_s == pytest.approx(1340, abs=30)


def test_a_long_slew_ends_early_once_the_anchor_is_put_right(sim):
    run = sim.settle(LAN, duration=260,
                     events=[event(30, "anchor", [0]), event(60, "step_anchor", [0], value=-86400,
                                                             duration=60)])
    assert run.spread_ns(ALL, 20, 130) < 100e3
    assert error_ns(run, 200) < 10e3


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_an_anchor_decides_a_cold_start_even_against_a_later_date(sim, seed):
    run = sim.settle(LAN, duration=40, seed=seed, host=dated(4e8, range(3)),
                     events=[event(0, "anchor", [5])])
    assert error_ns(run, 30) < 10e3


def test_a_group_with_an_anchor_beats_a_larger_one(sim):
    run = sim.settle(LAN, host=dated(5, range(4)), duration=200,
                     events=[event(0, "anchor", [5]), event(0, "cut", [4, 5], duration=40)])
    assert error_ns(run, 30, hosts=[4, 5]) < 10e3
    assert error_ns(run, 160) < 10e3


@pytest.mark.parametrize("wrong", [0, 1, 2])
@pytest.mark.parametrize("when", [30, 80])
def test_an_anchor_that_disagrees_is_set_aside_and_named(sim, wrong, when):
    run = sim.settle(LAN, topology="ring",
                     events=[event(30, "anchor", [0, 1, 2]),
                             event(when, "step_anchor", [wrong], value=3600)])
    assert error_ns(run, 60) < 10e3
    assert [member["anchors_set_aside"] for member in run["members"]] == [[wrong]] * 6


def test_of_two_anchors_that_disagree_the_ensemble_stays_with_the_one_it_has(sim):
    run = sim.settle(LAN, events=[event(10, "anchor", [0]), event(60, "anchor", [1], value=5)])
    assert error_ns(run, 40) < 10e3


def test_anchors_take_over_from_each_other_unnoticed(sim):
    run = sim.settle(LAN, events=[event(10, "anchor", [0], duration=60),
                                  event(10, "anchor", [1], duration=90),
                                  event(10, "anchor", [2, 3, 4, 5])])
    assert error_ns(run, 40) < 5e3


def test_a_leap_second_is_slewed_through_without_tearing(sim):
    run = sim.settle(LAN, events=[event(10, "anchor", [0, 1]),
                                  event(60, "step_anchor", [0, 1], value=-1)])
    assert run.spread_ns(ALL, 20) < 100e3
    assert error_ns(run, 110, outside_s=-1) < 10e3


def test_the_ensemble_holds_the_learned_rate_better_than_one_host(sim, figure):
    ensemble, single = [], []
    for seed in range(1, 13):
        run = sim.run(BASE, seed=seed, duration=4200, offset=0.01,
                      events=[event(20, "anchor", [0], duration=580)])
        samples = run.of(1, 600)
        start, end = samples[0], samples[-1]
        ensemble.append(end.clock_offset_ns - start.clock_offset_ns)
        # Left alone with the same learned rate, a host gains whatever its oscillator does.
        single.append(sum(start.rate_ppm + s.oscillator_ppm - start.oscillator_ppm
                          for s in samples[1:]) * 1e3)
    together, alone = (math.hypot(*drifts) / math.sqrt(12) / 1e3 for drifts in (ensemble, single))
    figure("an hour without an anchor", f"{together:.0f} us RMS, against {alone:.0f} us alone")
    assert together < alone / 2


def test_the_learned_rate_outlasts_a_restart_of_the_whole_lan(sim):
    run = sim.settle(LAN, duration=260, saved_state=True,
                     events=[event(10, "anchor", [0], duration=150),
                             event(200, "stop", duration=5)])
    assert abs(run.at(3, 260).rate_ppm) < 0.05


@pytest.mark.parametrize("offset", [86400, 0.2, -3600])
def test_an_operator_moves_the_whole_ensemble_in_one_step(sim, offset):
    run = sim.run(LAN, duration=80, topology="chain", offset=0, drift_ppm=1,
                  events=[event(60, "set_time", [0], value=offset)])
    assert run.steps() == [1] * 6
    assert error_ns(run, 65, outside_s=offset) < 50e3
    assert run["bound_violations"] == 0
    assert {s.state for s in run.samples if s.time_s > 30} == {"synchronized"}


def test_a_host_that_was_away_takes_the_date_that_was_set_meanwhile(sim):
    run = sim.settle(LAN, events=[event(40, "cut", [3], duration=40),
                                  event(60, "set_time", [0], value=500)])
    assert run.spread_ns(ALL, 90) < 10e3 and run.at(3, 90).clock_offset_ns > 499e9


def test_an_operator_cannot_overrule_an_anchor(sim):
    run = sim.settle(LAN, events=[event(10, "anchor", [0]), event(60, "set_time", [4], value=500)])
    assert error_ns(run, 40) < 10e3
