"""All that the release prints for programs is still printed: JSON keys with their types, metrics
with their labels, and CSV columns. Each is a line of a recorded file, and more may be added."""

import json
import os
import re
import subprocess
from contextlib import closing

import pytest

from support import process, wait
from support.network import Network, start_together

TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "integer",
         float: "real"}


def json_facts(value, path=""):
    """A null shows only that the key is there."""
    facts = {f"{path or '.'} {TYPES[type(value)]}" if value is not None else path, path} - {""}
    if isinstance(value, dict):
        facts.update(*(json_facts(member, f"{path}.{key}") for key, member in value.items()))
    if isinstance(value, list):
        facts.update(*(json_facts(item, f"{path}[]") for item in value))
    return facts


def metric_facts(text):
    facts = set(re.findall(r"^# TYPE (.*)", text, re.M))
    for name, labels in re.findall(r"^(\w+)(\S*) ", text, re.M):
        facts.add(name)
        for label, value in re.findall(r'(\w+)="(.*?)"', labels):
            facts.add(f"{name} {label}" + (f"={value}" if label in ("state", "cause") else ""))
    return facts


def column_facts(path):
    header = path.read_text().partition("\n")[0] if path.exists() else ""
    return {f"{number} {name}" for number, name in enumerate(header.split(","), 1)}


@pytest.fixture
def offers(recorded):
    """offers(name, look) waits until `look` gives every line of that recording."""
    def check(name, look):
        path = recorded / "output" / f"{name}.txt"
        if os.environ.get("CHRONOSYNC_RECORD"):
            facts = look() | set(path.read_text().splitlines() if path.exists() else [])
            typed = {fact.split()[0] for fact in facts if " " in fact and name != "metrics"}
            path.write_text("".join(f"{fact}\n" for fact in sorted(facts - typed)))
        expected = set(path.read_text().splitlines())
        wait.until(f"nothing of {name} to be missing", lambda: sorted(expected - look()),
                   lambda missing: not missing, deadline_s=30, interval_s=0.5)

    return check


@pytest.fixture(scope="module")
def daemons(build):
    """An anchor, a member that has every optional part, and one that waits for a card."""
    with closing(Network(build)) as network:
        lan = network.add_lan()
        daemons = [network.add_daemon(network.add_host(lan), **settings) for settings in (
            {"anchor": "system", "simulate": {"offset": 0.0}},
            {"peers": ["198.18.1.1", "198.18.1.99"], "chrony_socket": network.folder / "chrony",
             "measurement_log": network.folder / "log.csv", "measurement_interval": 0.1},
            {"interfaces": ["eth0", "eth9"], "steer": "eth9"})]
        start_together(daemons)
        for daemon in daemons:
            wait.until("an anchored member", daemon.status, lambda status: (
                status["anchored"] and status["state"] == "synchronized"
                and status["neighbors"] == 2 and status["error_bound_ns"]))
        yield daemons


def ctl_facts(daemons, *arguments):
    return set().union(*(json_facts(json.loads(daemon.ctl("--json", *arguments).stdout))
                         for daemon in daemons))


@pytest.mark.parametrize("command", ["status", "neighbors", "reload", "scenario"])
def test_a_command_keeps_its_json(daemons, offers, command):
    offers(command, lambda: ctl_facts(daemons, command))


def test_the_socket_keeps_its_replies(daemons, offers):
    def ask(request):
        with daemons[0].connect() as client, client.makefile("rb") as answer:
            client.sendall(request + b"\n")
            return json.loads(answer.readline())

    for command in ("status", "neighbors", "reload"):
        offers(command, lambda: set().union(*(json_facts(daemon.request(command))
                                              for daemon in daemons)))
    for request, code in ((b"{", "bad_request"), (b'{"command": "no-such"}', "bad_request"),
                          (b'{"command": "set-time", "time_ns": 4000000000000000000}', "failed")):
        error = ask(request)["error"]
        assert error["code"] == code and isinstance(error["message"], str)


def test_wait_prints_the_status(daemons, offers):
    offers("status", lambda: ctl_facts(daemons, "wait", "--timeout", "inf"))
    done = daemons[0].ctl("wait")
    assert (done.returncode, done.stdout) == (0, "")


def test_a_frame_keeps_its_json(build, daemons, offers):
    def top(frame):
        return {fact for fact in json_facts(json.loads(frame)) if fact.count(".") == 1}

    def watch():
        command = [build / "chronosyncctl", "-s", daemons[0].control_socket, "--json", "watch"]
        with subprocess.Popen([*process.TETHER, *command], stdout=subprocess.PIPE) as program:
            line = program.stdout.readline()
            program.terminate()
        return line

    offers("frame", lambda: top(watch()))
    offers("frame", lambda: top(daemons[0].ctl("--json", "metrics").stdout))


def test_the_metrics_keep_their_names_and_labels(daemons, offers):
    offers("metrics", lambda: metric_facts("".join(each.ctl("metrics").stdout for each in daemons)))


def test_the_measurement_log_keeps_its_columns(daemons, offers):
    offers("measurement-log", lambda: column_facts(daemons[1].settings["measurement_log"]))


def test_set_time_keygen_and_doctor_keep_their_json(network, add_daemon, offers):
    daemon = add_daemon().start()
    daemon.wait_for_state("alone")
    stepped = ctl_facts([daemon], "set-time", "2200-01-01T00:00:00Z")
    offers("set-time", lambda: stepped)
    made = ctl_facts([daemon], "keygen", str(network.folder / "new"))
    offers("keygen", lambda: made)
    daemon.stop()
    offers("doctor", lambda: ctl_facts([daemon], "-c", str(daemon.config), "doctor"))


@pytest.mark.parametrize("command, scenario", [
    ("paper", None), ("run", "everything.scenario"), ("certify", "triangle.scenario")])
def test_the_simulator_keeps_its_json(build, recorded, offers, tmp_path, command, scenario):
    arguments = [recorded / scenario] if scenario else []
    arguments += ["--csv", tmp_path / "samples.csv"] * (command == "run")
    summary = json.loads(process.run(build / "chronosync-sim", "--json", command, *arguments))
    offers(f"sim-{command}", lambda: json_facts(summary))
    if command == "run":
        offers("sim-samples", lambda: column_facts(tmp_path / "samples.csv"))
