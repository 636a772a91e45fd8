"""Real daemons keep the rate that they have learned in their state folders."""

import signal

import pytest

from support import wait
from support.network import start_together


def state_file(daemon):
    return daemon.settings["state_dir"] / "state"


def wait_for_drifts(daemons, drifts_ppm):
    """A host's drift is how much faster than the ensemble its oscillator runs."""
    wait.until(f"drifts of {drifts_ppm} ppm", lambda: [daemon.status() for daemon in daemons],
               lambda statuses: all(
                   status["state"] == "synchronized" and abs(status["drift_ppm"] - drift) < 10
                   for status, drift in zip(statuses, drifts_ppm)))


def test_a_restart_of_the_whole_lan_keeps_the_rate(pair, add_daemon, figure):
    # The newcomer adopts the pair's rate. From a cold start all three would meet 100 ppm higher.
    newcomer = add_daemon(simulate={"drift_ppm": 300.0}).start()
    daemons = [*pair, newcomer]
    wait.until("all to save", lambda: all(state_file(daemon).exists() for daemon in daemons))
    wait_for_drifts(daemons, [0, 0, 300])
    before_ppm = sum(daemon.status()["drift_ppm"] for daemon in daemons) / 3
    for daemon in daemons:
        assert daemon.stop() == 0

    start_together(daemons)
    wait_for_drifts(daemons, [0, 0, 300])
    after_ppm = sum(daemon.status()["drift_ppm"] for daemon in daemons) / 3
    figure("the rate after a restart of the LAN", f"{before_ppm - after_ppm:+.3f} ppm")


def test_a_host_that_was_killed_starts_alone_at_the_ensembles_rate(pair, add_daemon):
    host = add_daemon(simulate={"drift_ppm": -300.0}).start()
    wait.until("a save", state_file(host).exists)
    for daemon in (host, *pair):
        daemon.stop(signal.SIGKILL)
    assert host.start().wait_for_state("alone")["drift_ppm"] == pytest.approx(-300, abs=50)


def test_a_damaged_file_is_kept_aside_and_a_bad_folder_is_one_warning(add_daemon, tmp_path):
    daemons = damaged, homeless = [add_daemon(), add_daemon(state_dir=tmp_path / "missing")]
    state_file(damaged).write_bytes(b"\0" * 80)
    start_together(daemons)
    wait.until("a new file", state_file(damaged).exists)
    wait.until("a warning", homeless.log, lambda log: "cannot save the rate" in log)
    homeless.wait_for_state("synchronized")
    assert homeless.stop() == 0
    assert homeless.log().count("cannot save the rate") == 1
    assert "kept it as state.damaged.1" in damaged.log()
    assert state_file(damaged).with_name("state.damaged.1").read_bytes() == b"\0" * 80
