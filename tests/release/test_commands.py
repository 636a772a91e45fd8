"""The release's flags and exit codes."""

import shlex

import pytest

from support import process

FILES = {
    "empty.conf": "",
    "unknown.conf": "no_such_setting = 1;",
    "range.conf": "port = 0;",
    "keyless.conf": 'steer = "none"; key_file = "FOLDER/missing"; control_socket = "";'
                    'state_dir = "";',
    "needs.conf": 'authentication = "none"; timestamps = "hardware"; port = 123;',
    "homeless.conf": 'steer = "none"; authentication = "none"; state_dir = "";'
                     'control_socket = "FOLDER/empty.conf";',
    "pair.scenario": "hosts = 2; duration = 10;",
    "wild.scenario": 'hosts = 3; weights = "unit"; gains = { k_u = 1000; };',
    "bad.scenario": "hosts = 1;",
}

CALLS = [
    (0, "chronosyncd -h"), (0, "chronosyncd --help"), (0, "chronosyncd --version"),
    (0, "chronosyncd --check -c empty.conf"), (0, "chronosyncd --config empty.conf --check"),
    (0, "chronosyncd --check --config=keyless.conf"),
    (1, "chronosyncd -c homeless.conf"),
    (64, "chronosyncd --no-such-flag"), (64, "chronosyncd -c"), (64, "chronosyncd word"),
    (78, "chronosyncd --check -c missing.conf"), (78, "chronosyncd --check -c unknown.conf"),
    (78, "chronosyncd --check -c range.conf"), (78, "chronosyncd -c unknown.conf"),
    (78, "chronosyncd -c keyless.conf"), (78, "chronosyncd --needs -c keyless.conf"),

    (0, "chronosyncctl -h"), (0, "chronosyncctl --help"),
    (0, "chronosyncctl -V"), (0, "chronosyncctl --version"),
    (0, "chronosyncctl keygen new"), (1, "chronosyncctl keygen empty.conf"),
    (0, "chronosyncctl -s absent metrics"),
    (1, "chronosyncctl -s absent status"), (1, "chronosyncctl neighbors --socket absent --json"),
    (1, "chronosyncctl -s absent reload"), (1, "chronosyncctl -s absent scenario"),
    (1, "chronosyncctl -s absent wait --timeout 0"),
    (1, "chronosyncctl -s absent set-time --backward 2030-01-01T00:00:00Z"),
    (1, "chronosyncctl -s absent -c unknown.conf doctor"),
    (1, "chronosyncctl -s absent --config unknown.conf doctor"),
    (64, "chronosyncctl -s absent no-such-command"), (64, "chronosyncctl --no-such-flag"),
    (64, "chronosyncctl keygen"), (64, "chronosyncctl -s absent set-time nonsense"),
    (64, "chronosyncctl -s absent wait --timeout soon"),

    (0, "chronosync-sim --help"), (0, "chronosync-sim --version"),
    (0, "chronosync-sim run pair.scenario --seed 7 --json --csv samples.csv"),
    (0, "chronosync-sim --plot plots run pair.scenario"),
    (0, "chronosync-sim certify pair.scenario --save matrices.json"),
    (1, "chronosync-sim certify wild.scenario"),
    (64, "chronosync-sim run"), (64, "chronosync-sim --no-such-flag"),
    (74, "chronosync-sim run pair.scenario --csv missing/samples.csv"),
    (78, "chronosync-sim run bad.scenario"), (78, "chronosync-sim run missing.scenario"),
]


@pytest.fixture
def call(build, network):
    for name, text in FILES.items():
        (network.folder / name).write_text(text.replace("FOLDER", str(network.folder)))

    def attempt(line):
        program, *arguments = shlex.split(line)
        command = network.switch.wrap(build / program, *arguments)
        return process.attempt(*command, cwd=network.folder)

    return attempt


@pytest.mark.parametrize("code, line", CALLS, ids=[line for _, line in CALLS])
def test_a_call_keeps_its_exit_code(call, code, line):
    done = call(line)
    assert done.returncode == code, done.stderr


def test_needs_lists_the_same_words(call):
    assert call("chronosyncd --needs -c needs.conf").stdout.split() == [
        "CAP_SYS_TIME", "CAP_NET_ADMIN", "CAP_NET_BIND_SERVICE", "PHC"]


def test_the_flag_of_the_key_service_is_known(call):
    assert call("chronosyncd --pass-key -c keyless.conf").returncode not in (0, 64)


def test_a_daemon_alone_fails_wait_and_stops_with_0(add_daemon):
    daemon = add_daemon().start()
    daemon.wait_for_state("alone")
    assert daemon.ctl("status").returncode == daemon.ctl("neighbors").returncode == 0
    assert daemon.ctl("wait", "--timeout", "0").returncode == 1
    assert daemon.ctl("set-time", "@1000000000").returncode == 1
    assert daemon.stop() == 0
