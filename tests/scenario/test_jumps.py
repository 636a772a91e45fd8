"""Outside time that jumps."""

import pytest

from support.simulator import SEEDS, event

DAY = 86400
NINE_YEARS = 284e6
LAN = {"hosts": 4, "duration": 170, "sample_interval": 0.25}
ALL = range(4)
ANCHOR = event(10, "anchor", [0])


def jump(at, seconds, hosts=(0,), **more):
    return event(at, "step_anchor", hosts, value=seconds, **more)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("seconds", [NINE_YEARS, -0.2])
def test_a_blip_of_the_only_anchor_moves_nobody_and_every_host_reports_it(sim, seed, seconds):
    run = sim.settle(LAN, duration=130, seed=seed, events=[ANCHOR, jump(50, seconds, duration=10)])
    assert run.error_ns(ALL, 40) < 100e3
    assert not any(run.at(host, 59).healthy for host in ALL)
    assert run.each("problems") == [[]] * 4 and run.each("notes") == [["jump_ended"]] * 4


@pytest.mark.parametrize("seconds", [29 * DAY, 0.5, -2])
def test_a_jump_within_the_limits_is_followed_once_it_has_lasted(sim, seconds):
    run = sim.settle(LAN, events=[ANCHOR, jump(40, seconds)])
    assert run.error_ns(ALL, 30, 100) < 100e3
    assert run.error_ns(ALL, 160, outside_s=seconds) < 100e3
    assert run.each("problems") == [[]] * 4


def test_a_jump_that_keeps_changing_never_lasts(sim):
    run = sim.settle(LAN, events=[ANCHOR, jump(40, 5), jump(80, 5), jump(120, 5)])
    assert run.error_ns(ALL, 30) < 1e6


@pytest.mark.parametrize("seconds", [31 * DAY, -1001])
def test_a_jump_beyond_the_limits_is_held_back_on_every_host(sim, seconds):
    run = sim.settle(LAN, topology="chain", events=[ANCHOR, jump(40, seconds)])
    assert run.error_ns(ALL, 30) < 1e6
    assert run.each("problems") == [["jump_held"]] * 4


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("hosts, down_s, unplugged_s", [(4, 0.2, 0), (4, 20, 10), (2, 0.2, 3)])
def test_an_anchor_that_restarts_days_early_waits_for_an_operator(sim, seed, hosts, down_s,
                                                                  unplugged_s):
    back = 50 + down_s
    run = sim.run(LAN, seed=seed, hosts=hosts, events=[
        ANCHOR, event(50, "kill", [0], duration=down_s), jump(50, -3 * DAY),
        event(50, "cut", [0], duration=down_s + unplugged_s), event(back + 90, "accept", [1])])
    assert run.error_ns(range(1, hosts), 30, back + 90) < 1e6
    assert not any(run.at(host, back + 89).healthy for host in range(hosts))
    assert run.error_ns(range(hosts), back + 95, outside_s=-3 * DAY) < 1e6
    assert run.each("problems") == [[]] * hosts


def test_an_anchor_is_no_second_source_to_itself_when_it_restarts(sim):
    run = sim.settle(LAN, events=[ANCHOR, jump(40, NINE_YEARS),
                                  *(event(at, "kill", [0], duration=0.1) for at in (60, 80, 100))])
    assert run.error_ns(range(1, 4), 30) < 1e6


def test_a_second_source_that_agrees_ends_the_wait(sim):
    run = sim.settle(LAN, events=[ANCHOR, jump(40, NINE_YEARS),
                                  event(80, "anchor", [2], value=NINE_YEARS)])
    assert run.error_ns(ALL, 30, 80) < 1e6
    assert run.error_ns(ALL, 100, outside_s=NINE_YEARS) < 100e3


def test_the_settings_can_have_every_jump_followed_at_once(sim):
    run = sim.settle(LAN, duration=60, jump_delay=0, max_jump_forward=1e10, max_jump_backward=1e10,
                     events=[ANCHOR, jump(40, NINE_YEARS)])
    assert run.error_ns(ALL, 50, outside_s=NINE_YEARS) < 100e3


def test_a_date_set_by_hand_does_not_hold_back_a_first_anchor(sim):
    run = sim.settle(LAN, duration=60, events=[event(20, "set_time", [1], value=5),
                                               event(30, "anchor", [0], value=NINE_YEARS)])
    assert run.error_ns(ALL, 45, outside_s=NINE_YEARS) < 100e3


def test_a_date_set_by_hand_does_not_make_the_ensemble_forget_its_outside_time(sim):
    run = sim.settle(LAN, events=[event(10, "anchor", [0], duration=30),
                                  event(60, "set_time", [1], value=5),
                                  event(70, "anchor", [0], value=NINE_YEARS)])
    assert run.each("problems") == [["jump_held"]] * 4


@pytest.mark.parametrize("gap_s", [0.01, 1, 1.97, 2.1])
@pytest.mark.parametrize("first, second, other", [(-100, -200, 0), (3600, -5, 0), (-100, 50, 3)])
def test_a_second_order_to_set_the_time_replaces_the_first(sim, gap_s, first, second, other):
    run = sim.run(LAN, duration=45, topology="chain",
                  events=[event(30, "set_time", [0], value=first),
                          event(30.3 + gap_s if other else 30 + gap_s, "set_time", [other],
                                value=second)])
    assert run.error_ns(ALL, 38, outside_s=second) < 1e6
    assert run.each("problems") == [[]] * 4
