"""Hosts that start together, one with a broken oscillator or a wrong date."""

import pytest

from support.simulator import IN_1970, SEEDS, event

MONTH = 30 * 86400
ELEVEN_YEARS = 350e6
FOUR = {"hosts": 4, "duration": 40, "drift_ppm": 20, "sample_interval": 0.5}


def broken(ppm, host=3):
    return [{"id": host, "drift_ppm": ppm}]


def assert_rate_is_among_the_good(run, bad):
    good = [run.at(host, 39).oscillator_ppm for host in range(run["hosts"]) if host != bad]
    assert min(good) - 0.5 < run.at(0, 39).rate_ppm < max(good) + 0.5


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("ppm", [950, -2000, 9000])
def test_a_broken_oscillator_is_carried_and_named_and_sets_no_rate(sim, seed, ppm):
    run = sim.settle(FOUR, seed=seed, host=broken(ppm))
    assert_rate_is_among_the_good(run, 3)
    assert run.spread_ns(range(4), 30) < 20e3
    assert run.each("problems") == [[], [], [], ["oscillator_off"]]
    assert run.each("notes")[:3] == [["oscillator_off"]] * 3


@pytest.mark.parametrize("bad", range(4))
@pytest.mark.parametrize("offset", [0.01, 30])
def test_it_sets_no_rate_anywhere_in_a_chain(sim, bad, offset):
    run = sim.settle(FOUR, topology="chain", offset=offset, host=broken(-9000, bad))
    assert_rate_is_among_the_good(run, bad)


@pytest.mark.parametrize("seed", range(10))
def test_oscillators_that_are_evenly_spread_meet_near_the_middle(sim, seed):
    run = sim.settle(FOUR, hosts=3, seed=seed,
                     host=[{"id": i, "drift_ppm": 300 * (i - 1)} for i in range(3)])
    assert abs(run.at(0, 39).rate_ppm) < 20


def test_it_sets_no_rate_over_noisy_links(sim):
    run = sim.settle(FOUR, duration=120, host=broken(9000), network={"jitter": 1e-3, "loss": 0.1})
    assert abs(run.at(0, 119).rate_ppm) < 100


def test_it_sets_no_rate_when_its_host_is_the_anchor(sim):
    run = sim.settle(FOUR, host=broken(9000), events=[event(0, "anchor", [3])])
    assert run.error_ns(range(4), 30) < 50e3


def test_a_newcomer_with_a_broken_oscillator_is_carried(sim):
    run = sim.settle(FOUR, duration=60, host=[{"id": 3, "drift_ppm": -9000, "start": 30}])
    assert run.upset(range(3), 30, 60)[1] < 0.05


@pytest.mark.parametrize("seed", SEEDS)
def test_an_anchor_is_followed_beside_a_broken_oscillator(sim, seed):
    run = sim.settle(FOUR, duration=60, seed=seed, host=broken(3200),
                     events=[event(20, "anchor", [0])])
    assert run.error_ns(range(4), 45) < 50e3


def test_two_hosts_that_cannot_tell_which_is_broken_say_so(sim):
    run = sim.settle(FOUR, hosts=2, duration=60, host=broken(6000, 1),
                     events=[event(30, "anchor", [0])])
    assert all("rate_in_doubt" in problems for problems in run.each("problems"))
    assert "anchor_unusable" in run.each("problems")[0]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("topology, ahead", [("complete", 4), ("chain", 1), ("ring", 0)])
def test_one_clock_years_ahead_of_the_others_loses_and_is_reported(sim, seed, topology, ahead):
    run = sim.settle(hosts=5, duration=25, sample_interval=0.25, seed=seed, topology=topology,
                     host=[{"id": ahead, "offset": ELEVEN_YEARS}])
    others = set(range(5)) - {ahead}
    assert run.error_ns(others, 0) < 0.1e9 and run.error_ns([ahead], 20) < 0.1e9
    assert run.each("notes")[ahead] == ["date_given_up"] and run.each("problems") == [[]] * 5


def test_hosts_without_a_date_neither_vote_nor_follow_the_loser(sim):
    offsets = [IN_1970, IN_1970, 0, 0, ELEVEN_YEARS]
    run = sim.settle(hosts=5, duration=20,
                     host=[{"id": i, "offset": offset} for i, offset in enumerate(offsets)])
    assert run.error_ns(range(5), 19) < 0.1e9


@pytest.mark.parametrize("offsets", [[0, ELEVEN_YEARS], [0, 0, 300 * 86400],
                                     [0, ELEVEN_YEARS, ELEVEN_YEARS]])
def test_without_a_majority_over_a_year_behind_the_latest_date_wins(sim, offsets):
    run = sim.settle(hosts=len(offsets), duration=30,
                     host=[{"id": i, "offset": offset} for i, offset in enumerate(offsets)])
    assert run.error_ns(range(len(offsets)), 29, outside_s=offsets[-1]) < 0.1e9


def month_behind(sim, *events, **settings):
    return sim.run(hosts=3, topology="chain", duration=60, sample_interval=0.5, events=list(events),
                   host=[{"id": 0, "offset": -MONTH}, {"id": 1, "offset": -MONTH},
                         {"id": 2, "start": 20}], **settings)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_host_reports_a_later_date_that_a_newcomer_gave_up(sim, seed):
    run = month_behind(sim, event(30, "kill", [0], duration=1), seed=seed)
    assert run.each("problems") == [["date_given_up"]] * 3


@pytest.mark.parametrize("action", ["accept", "set_time", "anchor"])
def test_an_operator_or_outside_time_settles_that(sim, action):
    assert month_behind(sim, event(30, action, [0])).each("problems") == [[]] * 3
