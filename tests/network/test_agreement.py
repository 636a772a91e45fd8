"""Real daemons, multicast and kernel timestamps bring simulated clocks together."""

import json
import signal
import time

from support import wait
from support.daemon import offset_ns, spread_ns
from support.network import start_together

# Each host's offset in seconds, and its drift in ppm.
OSCILLATORS = [(-0.4, 100.0), (0.4, -100.0), (0.13, 61.0), (-0.27, -37.5), (0.31, 12.0),
               (-0.05, -74.0), (0.22, 88.0), (-0.34, -8.0)]


def test_eight_daemons_agree_on_the_time_and_learn_their_drifts(add_daemon, figure):
    daemons = [add_daemon(simulate={"offset": offset, "drift_ppm": drift})
               for offset, drift in OSCILLATORS]

    def measure():
        statuses = [daemon.status() for daemon in daemons]
        drift_errors = [status["drift_ppm"] - drift
                        for status, (_, drift) in zip(statuses, OSCILLATORS)]
        return {"states": {(status["state"], status["neighbors"]) for status in statuses},
                "spread_us": spread_ns(daemons) / 1e3,
                "drift_ppm": max(drift_errors) - min(drift_errors)}

    start_together(daemons)
    time.sleep(30)
    figure("eight daemons after 30 s",
           "{spread_us:.2f} µs apart, drifts right to {drift_ppm:.3f} ppm".format(**measure()))
    wait.until("agreement", measure, deadline_s=30, accept=lambda seen: (
        seen["states"] == {("synchronized", 7)}
        and seen["spread_us"] < 10 and seen["drift_ppm"] < 1))


def test_a_newcomer_an_hour_ahead_adopts_the_running_time(pair, add_daemon):
    newcomer = add_daemon(simulate={"offset": 3600.0, "drift_ppm": 40.0}).start()
    newcomer.wait_for_state("synchronized")
    wait.until("agreement", lambda: spread_ns([*pair, newcomer]), lambda spread: spread < 10_000)
    assert abs(offset_ns(newcomer.status())) < 1e9


def test_the_rest_carry_on_when_the_first_host_is_killed(pair, add_daemon):
    first, second = pair
    rest = [second, add_daemon(simulate={"offset": 0.2, "drift_ppm": -60.0}).start()]
    for daemon in rest:
        wait.until("two neighbours", daemon.status, lambda status: status["neighbors"] == 2)
    first.stop(signal.SIGKILL)
    for daemon in rest:
        wait.until("one neighbour", daemon.status,
                   lambda status: (status["state"], status["neighbors"]) == ("synchronized", 1))
    wait.until("agreement", lambda: spread_ns(rest), lambda spread: spread < 10_000)


def test_a_lone_daemon_keeps_its_simulated_clock(add_daemon):
    daemon = add_daemon(simulate={"offset": -3600.0, "drift_ppm": 40.0}).start()
    status = daemon.wait_for_state("alone")
    assert abs(offset_ns(status) + 3600e9) < 0.1e9
    assert status["neighbors"] == 0
    assert daemon.ctl("wait", "--timeout", "0.2").returncode == 1


def test_chronosyncctl_shows_the_neighbour_and_kernel_timestamps(pair):
    assert pair[0].ctl("wait").returncode == 0
    [neighbor] = json.loads(pair[0].ctl("--json", "neighbors").stdout)
    assert (neighbor["address"], neighbor["used"]) == ("198.18.1.2", True)
    assert neighbor["delay_ns"] > 0
    assert "198.18.1.2" in pair[0].ctl("neighbors").stdout

    status = json.loads(pair[0].ctl("--json", "status").stdout)
    assert status["interfaces"] == [
        {"name": "eth0", "transmit_timestamps": "kernel", "receive_timestamps": "kernel",
         "transmit_fault": None, "send_error": None}]
