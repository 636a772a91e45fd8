"""Anchors and operators move an ensemble of real daemons as one body."""

import json
import signal
import time

from support import wait
from support.daemon import offset_ns, spread_ns
from support.network import start_together, synchronize

IN_1986_S = 520_000_000
ANCHOR = {"offset": 0.0, "drift_ppm": 20.0}


def ensemble(add_daemon, offset_s):
    return synchronize([add_daemon(simulate={"offset": offset_s, "drift_ppm": drift})
                        for drift in (-60.0, 5.0, 70.0)])


def raw_lead_ns():
    """How far this machine's clock is ahead of the one that nothing steers."""
    def read():
        before = time.time_ns()
        raw = time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW)
        return time.time_ns() - before, before - raw
    return min(read() for _ in range(5))[1]


def raw_reading(daemon):
    """CLOCK_MONOTONIC_RAW and the daemon's time at one instant."""
    status = daemon.status()
    return status["system_time_ns"] - raw_lead_ns(), status["software_time_ns"]


def test_an_ensemble_in_1986_takes_an_anchors_time_and_keeps_it(add_daemon, figure):
    members = ensemble(add_daemon, IN_1986_S - time.time())
    anchor = add_daemon(anchor="system", simulate=ANCHOR).start()

    def outside():
        """The anchor's clock, as the anchor itself reports it."""
        status = anchor.status()
        return (status["system_time_ns"] - raw_lead_ns(),
                [status["software_time_ns"] + seen["offset_ns"] for seen in status["anchors"]])

    raw_ns, [outside_ns] = wait.until("the anchor's claim", outside, lambda seen: seen[1])
    assert abs(outside_ns - time.time_ns()) < 1e9

    def error_us():
        return max(abs(shown - outside_ns - (raw - raw_ns) * (1 + ANCHOR["drift_ppm"] / 1e6))
                   for raw, shown in map(raw_reading, members)) / 1e3

    wait.until("outside time", error_us, lambda error: error < 10)
    status = members[0].status()
    assert status["anchored"] and status["anchor"] is None
    assert [(seen["address"], seen["used"]) for seen in status["anchors"]] == [("198.18.1.4", True)]
    assert "system (counts)" in anchor.ctl("status").stdout
    assert "an anchor would undo" in members[0].ctl("set-time", "2200-01-01").stderr

    anchor.stop(signal.SIGKILL)
    time.sleep(5)
    figure("from a dead anchor's time after 5 s", f"{error_us():.1f} µs")
    assert error_us() < 50


def test_an_ensemble_far_ahead_slews_back_together_and_names_a_wrong_anchor(add_daemon, figure):
    members = ensemble(add_daemon, 140.0)
    anchors = [add_daemon(anchor="system", simulate={"offset": offset})
               for offset in (0.0, 0.0, -3600.0)]
    start_together(anchors[:2])
    wait.until("an anchor", lambda: members[0].status()["anchored"])
    anchors[2].start()
    spreads, leads = [], []

    def watch():
        # Asking takes time, in which a slew gathers speed, so the best of a few counts.
        spreads.append(min(spread_ns(members) for _ in range(3)))
        leads.append(offset_ns(members[0].status()) / 1e9)
        return leads[-1]

    wait.until("the slew", watch, lambda lead: lead < 139.9)
    figure("apart while slewing to an anchor", f"{max(spreads) / 1e3:.1f} µs")
    assert max(spreads) < 100_000
    assert leads[-1] > 139, "it stepped"
    seen = wait.until("three anchors", lambda: members[0].status()["anchors"],
                      lambda seen: len(seen) == 3)
    wrong = anchors[2].status()["id"]
    assert [anchor["id"] for anchor in seen if not anchor["used"]] == [wrong]
    [line] = [line for line in members[0].ctl("status").stdout.splitlines() if "set aside" in line]
    assert wrong in line and "198.18.1.6" in line


def test_set_time_moves_every_host_and_steps_back_only_if_told(pair):
    def arrive(date_s):
        for daemon in pair:
            wait.until("the new date", daemon.status,
                       lambda status: 0 < status["software_time_ns"] / 1e9 - date_s < 120)
        wait.until("agreement", lambda: spread_ns(pair), lambda spread: spread < 50_000)

    done = pair[0].ctl("--json", "set-time", "2200-01-01T01:00:00+01:00")
    assert json.loads(done.stdout)["time_ns"] == 7258118400 * 10**9
    arrive(7258118400)

    refused = pair[1].ctl("set-time", f"@{IN_1986_S}")
    assert refused.returncode == 1 and "add --backward" in refused.stderr
    assert "cannot hold" in pair[1].ctl("set-time", "--backward", "@0").stderr
    assert "1986-06-24" in pair[1].ctl("set-time", "--backward", f"@{IN_1986_S}").stdout
    arrive(IN_1986_S)
