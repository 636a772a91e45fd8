"""Ensembles that follow NTP servers, and take leap seconds."""

import pytest

from support.simulator import IN_1970, SEEDS, event

DAY = 86400
NEW_YEAR = 1798761600
ERA_END = 2085978496
NEAR = {"delay": 50e-6, "jitter": 10e-6}
FAR = {"delay": 10e-3, "jitter": 1e-3}
LAN = {"hosts": 4, "duration": 120, "measure_from": 60, "sample_interval": 0.25}
SLOW = {"timer": {"min": 0.4, "max": 0.8}, "sample_interval": 1}
ALL = range(4)


def follow(sim, base=LAN, **settings):
    run = sim.settle(base, **settings)
    assert run["utc"]["bound_violations"] == 0
    return run


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("offset", [DAY, -DAY, IN_1970, 0.9])
def test_hosts_that_start_wrong_step_once_to_the_good_servers(sim, seed, offset):
    run = follow(sim, seed=seed, servers=[{**NEAR, "error": offset % 1000 + 5}, NEAR, NEAR],
                 host=[{"id": host, "offset": offset + host / 100} for host in ALL])
    assert run["utc"]["converged_s"] < 15 and run.steps() == [1] * 4
    assert run.each("reported") == [[]] * 4
    assert all(abs(sample.clock_offset_ns) < 1e6 for sample in run.samples
               if sample.state == "synchronized")


def test_a_server_has_few_clients_however_large_the_lan_is(sim):
    run = follow(sim, hosts=40, duration=70, servers=[NEAR], sample_interval=1, trace=False)
    assert run["utc"]["error_max_s"] < 100e-6
    assert run["utc"]["clients"] <= 4 and run["utc"]["requests"] <= 12


@pytest.mark.parametrize("topology", ["complete", "chain"])
def test_the_one_host_that_has_the_uplink_is_found_and_another_when_it_dies(sim, topology):
    run = follow(sim, {**LAN, **SLOW}, duration=700, measure_from=100, servers=[NEAR] * 2,
                 topology=topology, events=[event(0, "cut_uplink", [0, 1, 2], duration=200),
                                            event(200, "kill", [3], duration=400)])
    assert run.error_ns(range(3), 100) < 300e3
    assert not any("anchor_gone" in reported for reported in run.each("reported"))


def test_without_an_uplink_the_hosts_start_and_say_so_once_they_have_had_one(sim):
    run = follow(sim, {**LAN, **SLOW}, duration=900, servers=[NEAR], offset=0.3,
                 events=[event(0, "cut_uplink", duration=100), event(400, "cut_uplink")])
    assert run.united_s() < 20 and run.error_ns(ALL, 300) < 500e3
    assert run.at(0, 390).healthy and run.each("problems") == [["anchor_gone"]] * 4
    assert 1e-3 < run["utc"]["bound_max_s"]


def test_a_lone_host_takes_utc_and_a_newcomer_does_not_move_it(sim):
    run = follow(sim, hosts=2, servers=[NEAR],
                 host=[{"id": 0, "offset": DAY}, {"id": 1, "start": 40, "offset": 0.8}])
    assert run.at(0, 30).state == "alone" and run.error_ns([0], 10) < 100e3


def test_hosts_that_each_took_utc_alone_meet_without_leaving_it(sim):
    run = follow(sim, hosts=3, servers=[NEAR], offset=DAY,
                 events=[event(0, "cut", [host], duration=40) for host in range(2)])
    assert run.at(0, 30).state == "alone" and run.error_ns(range(3), 10) < 200e3
    assert run.each("problems") == [[]] * 3


def test_a_host_without_an_uplink_waits_with_the_others(sim):
    run = follow(sim, servers=[NEAR], offset=0, events=[event(0, "cut_uplink", [1, 2, 3])],
                 host=[{"id": host, "offset": DAY} for host in ALL])
    assert run["utc"]["converged_s"] < 15


@pytest.mark.parametrize("seconds, followed", [(40, False), (400, True)])
def test_the_only_servers_jump_is_followed_once_readings_show_that_it_lasts(sim, seconds, followed):
    run = sim.settle({**LAN, **SLOW}, duration=1500, servers=[NEAR],
                     events=[event(1150, "step_server", value=500, duration=seconds)])
    assert (run.error_ns(ALL, 60) > 1e9) == followed
    assert all("jump_held" in reported for reported in run.each("reported"))


@pytest.mark.parametrize("servers, followed", [(1, False), (2, True)])
def test_a_large_jump_needs_two_servers_however_many_hosts_ask_one(sim, servers, followed):
    run = sim.settle({**LAN, **SLOW}, duration=500, servers=[NEAR] * servers,
                     events=[event(100, "step_server", value=400 * DAY)])
    assert (run.at(0, 499).clock_offset_ns > 1e9) == followed


def test_a_false_server_does_not_win_when_the_true_ones_fall_silent(sim):
    run = follow(sim, {**LAN, **SLOW}, duration=900, servers=[NEAR, NEAR, {**NEAR, "error": 2}],
                 events=[event(200, "cut_uplink", others=[0, 1])])
    assert run["utc"]["error_max_s"] < 1e-3 and run.each("problems") == [["anchor_gone"]] * 4


def test_two_servers_that_disagree_are_a_problem_and_the_bound_holds_both(sim):
    run = follow(sim, servers=[NEAR, {**NEAR, "error": 3}])
    assert run.each("problems") == [["sources_disputed"]] * 4 and run["utc"]["bound_max_s"] > 3


def test_an_anchor_is_preferred_to_servers_that_agree_and_outvoted_by_two_that_do_not(sim):
    lopsided = {**FAR, "asymmetry": 8e-3}
    run = follow(sim, servers=[lopsided] * 2, events=[event(0, "anchor", [1])])
    assert run["utc"]["error_max_s"] < 20e-6 and run.each("problems") == [[]] * 4
    run = follow(sim, servers=[NEAR] * 2, events=[event(20, "anchor", [1], value=0.5)])
    assert run["utc"]["error_max_s"] < 100e-6 and run.each("anchors_set_aside") == [[1]] * 4


def test_a_noisy_uplink_does_not_part_the_hosts(sim):
    plan = {"hosts": 4, "duration": 2500, "measure_from": 300, **SLOW, "trace": False}
    free, following = sim.settle(**plan), follow(sim, {}, **plan, servers=[FAR])
    assert following["pair_error_rms_s"] < 1.2 * free["pair_error_rms_s"]
    assert following["utc"]["error_rms_s"] < 600e-6 and following["utc"]["requests"] < 45


def test_the_end_of_the_ntp_era_goes_unnoticed(sim):
    run = follow(sim, date=ERA_END - 15, servers=[NEAR], measure_from=10)
    assert run["utc"]["error_max_s"] < 100e-6 and run.each("reported") == [[]] * 4


@pytest.mark.parametrize("leap", [1, -1])
@pytest.mark.parametrize("told", [
    {"servers": [NEAR]},
    {"servers": [NEAR], "leap_listed": True, "events": [event(38, "cut_uplink")]},
    {"leap_listed": True, "events": [event(0, "anchor", [0])]},
])
def test_all_hosts_take_a_leap_second_at_one_instant_and_tai_runs_on(sim, leap, told):
    run = follow(sim, duration=90, measure_from=20, sample_interval=0.00997, trace=False,
                 date=NEW_YEAR - 50, leap=leap, **told)
    assert run["utc"]["error_max_s"] < 200e-6 and run["utc"]["tai_error_max_s"] < 200e-6
    assert run["pair_error_max_s"] < 20e-6
    assert all(set(problems) <= {"anchor_gone"} for problems in run.each("problems"))


def test_a_leap_that_nobody_told_of_is_within_the_bound(sim):
    run = follow(sim, {"hosts": 2}, duration=DAY + 900, timer={"min": 20, "max": 40},
                 sample_interval=50, date=NEW_YEAR - DAY - 600, leap=1, servers=[NEAR],
                 max_rate_change_ppm_per_s=1e-6, max_rate_change_ppm=0.5,
                 events=[event(500, "cut_uplink")], trace=False)
    assert 0.9 < run["utc"]["error_max_s"] < run["utc"]["bound_max_s"] < 2
