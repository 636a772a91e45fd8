"""What the daemon refuses, how it exits, and what it tells systemd."""

import os
import signal
import socket

import pytest

from support import wait


def test_without_a_key_it_refuses_to_start_and_says_how_to_make_one(network, add_daemon):
    daemon = add_daemon(key_file=network.folder / "missing").launch()
    assert daemon.wait_for_exit() == os.EX_CONFIG
    assert str(network.folder / "missing") in daemon.log()
    assert "chronosyncctl keygen" in daemon.log()


def test_daemons_agree_without_a_key_when_asked_to(network, add_daemon):
    daemons = [add_daemon(authentication="none", key_file=network.folder / "missing").start()
               for _ in range(2)]
    for daemon in daemons:
        assert daemon.wait_for_state("synchronized")["neighbors"] == 1


@pytest.mark.parametrize("arguments", [[], ["--check"]], ids=["start", "check"])
def test_a_bad_setting_is_refused_with_its_line_and_a_remedy(add_daemon, arguments):
    daemon = add_daemon(tolerence=0.01).launch(*arguments)
    assert daemon.wait_for_exit() == os.EX_CONFIG
    assert f"{daemon.config}:{len(daemon.settings)}:" in daemon.log()
    assert '"tolerance"' in daemon.log()


def test_check_accepts_a_good_configuration_and_exits(add_daemon):
    assert add_daemon().launch("--check").wait_for_exit() == 0


@pytest.mark.parametrize("key, words", [
    (None, "there is no key file"), ("0" * 64, "all zeros"), ("abc", "not a key")])
def test_only_check_key_and_a_start_refuse_a_bad_key(add_daemon, tmp_path, key, words):
    daemon = add_daemon(key_file=tmp_path / "key")
    if key:
        (tmp_path / "key").touch(0o600)
        (tmp_path / "key").write_text(key)
    assert daemon.launch("--check").wait_for_exit() == 0
    for arguments in (["--check-key"], ["--check-key", "--check"], []):
        assert daemon.launch(*arguments).wait_for_exit() == os.EX_CONFIG
    assert daemon.log().count(words) == 3


@pytest.mark.parametrize("settings, status, words", [
    ({}, 0, "keys: 1, signing with key"),
    ({"authentication": "none", "key_file": "missing"}, 0, "no key is used"),
    ({"tolerence": 1}, os.EX_CONFIG, "tolerence")])
def test_check_key_checks_the_configuration_too(add_daemon, settings, status, words):
    daemon = add_daemon(**settings).launch("--check-key")
    assert daemon.wait_for_exit() == status
    assert words in daemon.log()


@pytest.mark.parametrize("argument", ["--frobnicate", "stray"])
def test_a_wrong_call_exits_with_64(add_daemon, argument):
    assert add_daemon().launch(argument).wait_for_exit() == 64


def test_without_permission_to_steer_it_names_the_capability_and_the_way_out(add_daemon):
    daemon = add_daemon(steer="system").launch()
    assert daemon.wait_for_exit() > 0
    [message] = [line for line in daemon.log().splitlines() if "CAP_SYS_TIME" in line]
    assert 'steer = "none"' in message


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["TERM", "INT"])
def test_a_signal_stops_it_cleanly(add_daemon, number):
    daemon = add_daemon().start()
    assert daemon.stop(number) == 0
    assert not daemon.control_socket.exists()


def test_it_starts_again_over_the_socket_that_a_crash_left(add_daemon):
    daemon = add_daemon().start()
    daemon.stop(signal.SIGKILL)
    assert daemon.control_socket.exists()
    assert daemon.start().status()["neighbors"] == 0


def test_a_second_daemon_leaves_the_first_ones_socket_alone(add_daemon):
    first = add_daemon().start()
    identity = first.status()["id"]
    second = add_daemon(control_socket=first.control_socket).launch()
    assert second.wait_for_exit() > 0
    assert str(first.control_socket) in second.log()
    assert first.status()["id"] == identity


def test_systemd_hears_of_readiness_state_liveness_and_the_stop(network, add_daemon):
    path = str(network.folder / "notify")
    heard = []

    def listen():
        heard.extend(manager.recv(4096).decode().splitlines())
        return heard

    def listen_for(what, accept):
        wait.until(what, listen, accept, interval_s=0)

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.settimeout(60)
        manager.bind(path)
        daemon = add_daemon().launch(
            environment={"NOTIFY_SOCKET": path, "WATCHDOG_USEC": "1000000"})
        listen_for("readiness", lambda lines: "READY=1" in lines)
        assert daemon.status()["state"] in ("joining", "alone")

        add_daemon().start()
        listen_for("the state", lambda lines: any(
            line.lower().startswith("status=synchronized") for line in lines))
        heard.clear()
        listen_for("three signs of life", lambda lines: lines.count("WATCHDOG=1") >= 3)

        daemon.send_signal(signal.SIGTERM)
        listen_for("the stop", lambda lines: "STOPPING=1" in lines)
        assert daemon.wait_for_exit() == 0
