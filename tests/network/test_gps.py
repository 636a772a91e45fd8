"""Real daemons that follow a GPS receiver."""

import calendar
import signal
import socket
import time
from contextlib import closing

from support import doctor, wait
from support.daemon import offset_ns
from support.network import start_together
from support.receivers import GpsFake, ScriptedPulse, sock_sample

ROLLOVER_S = 1024 * 7 * 86400


def wait_for_source(daemon, state, words=""):
    return wait.until(f"a source that is {state}", lambda: daemon.status()["sources"],
                      lambda rows: [row["state"] for row in rows] == [state]
                      and words in (rows[0]["reason"] or ""))[0]


def test_a_lone_host_follows_serial_data_from_a_gpsd_that_comes_late(network, lan, packages):
    host = network.add_host(lan)
    daemon = network.add_daemon(host, gpsd_socket="localhost:2947").start()
    wait_for_source(daemon, "unreachable", "Connection refused")
    first_s = calendar.timegm((time.gmtime().tm_year + 2, 3, 1, 12, 0, 0))
    began_s = time.monotonic()
    with closing(GpsFake(host, packages, network.folder / "gpsfake", first_s)):
        row = wait_for_source(daemon, "used")
        assert daemon.ctl("wait", "--utc").returncode == 0
        status = daemon.status()
    assert row["kind"] == "gps_serial" and status["utc_error_bound_ns"] >= 10**9
    assert 0 <= status["software_time_ns"] / 1e9 - first_s <= time.monotonic() - began_s + 1


def test_an_ensemble_follows_one_hosts_pulse_which_is_the_same_source_after_a_crash(
        network, add_daemon, figure):
    path = network.folder / "chrony.ttyS0.sock"
    daemons = [add_daemon(gpsd_socket=path, simulate={"offset": -86400.0, "drift_ppm": 40.0}),
               add_daemon(simulate={"offset": -86400.2, "drift_ppm": -25.0})]

    def error_ns(status):
        return abs(offset_ns(status) - 3600 * 10**9)

    with closing(ScriptedPulse(path, 3600.0)):
        start_together(daemons)
        assert path.stat().st_mode & 0o777 == 0o600
        worst_ns = wait.until("the pulse's time", lambda: max(
            error_ns(each.status()) for each in daemons), lambda worst: worst < 20_000)
        figure("two hosts and a scripted pulse", f"within {worst_ns} ns")
        status = daemons[1].status()
        assert error_ns(status) <= status["utc_error_bound_ns"] < 10**7
        assert wait_for_source(daemons[1], "used")["kind"] == "gps_pulse"

        daemons[0].stop(signal.SIGKILL)
        wait.until("a reading since the restart", daemons[0].start().status,
                   lambda status: "this host" in [row["read_by"] for row in status["sources"]])
        wait_for_source(daemons[1], "used")
    daemons[0].stop()
    assert not path.exists()


def test_status_and_doctor_say_why_a_receiver_is_not_used(network, add_daemon):
    path = network.folder / "chrony.pps0.sock"
    path.write_text("kept")
    daemon = add_daemon(gpsd_socket=path).start()
    wait_for_source(daemon, "unreachable", "cannot be made")
    assert path.read_text() == "kept"
    path.unlink()
    wait.until("the socket", path.exists)
    wait_for_source(add_daemon(gpsd_socket=path).start(), "unreachable", "in use")

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
        for words, make in {
                "not 3000": lambda: bytes(3000),
                "not of this host's clock": lambda: sock_sample(time.time_ns() + 10**12, 0),
                "which second": lambda: sock_sample(time.time_ns(), 0.1, pulse=True),
                "rolls over": lambda: sock_sample(time.time_ns(), -ROLLOVER_S)}.items():
            def reason():
                sender.sendto(make(), str(path))
                return daemon.status()["sources"][0]["reason"]

            wait.until(words, reason, lambda text: words in text)

    def diagnose():
        done = daemon.ctl("doctor", "--json")
        return doctor.problems(done.returncode, done.stdout)

    wait.until("doctor's finding", diagnose, lambda found: "source_silent" in found
               or "rolls over" in found.get("source_unsynchronized", ""))
    assert daemon.status()["utc_error_bound_ns"] is None
    wait_for_source(daemon, "silent", "gpsd sends no time")
