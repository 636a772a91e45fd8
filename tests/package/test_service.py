"""The package under systemd. Two guests are booted once, and the tests tell one story in order."""

import json
import re
import socket
from contextlib import ExitStack, closing
from datetime import datetime, timezone

import pytest

from support import cards, kernel_module, process, wait
from support.debian import Debian
from support.guest import QEMU, Guest
from support.station import ask_status

CONFIG = "/etc/chronosync/chronosync.conf"
KEY = "/etc/chronosync/key"
CAP_DAC_OVERRIDE, CAP_NET_BIND_SERVICE, CAP_NET_ADMIN, CAP_SYS_TIME = (
    1 << bit for bit in (1, 10, 12, 25))

LATE_UNIT = """\
[Unit]
After=time-sync.target
[Service]
ExecStart=/usr/local/bin/clock-probe steps /tmp/late-steps
[Install]
WantedBy=multi-user.target
"""

EARLY_UNIT = """\
[Unit]
Before=network.target
Wants=network.target
[Service]
ExecStartPre=ip address add 198.18.0.2/24 dev eth0
ExecStartPre=ip link set eth0 up
ExecStart=/usr/local/bin/clock-probe steps /tmp/steps
[Install]
WantedBy=multi-user.target
"""


@pytest.fixture(scope="module")
def booted(top, build, deb, packages, tmp_path_factory):
    process.require(QEMU)
    folder = tmp_path_factory.mktemp("systemd")
    depends = process.run("dpkg-deb", "--field", deb, "Depends")
    debian = Debian(build, packages, folder, [each.split()[0] for each in depends.split(",")])
    debian.add_file(deb, deb.name)
    debian.add_program(build / "clock-probe")
    debian.add_file(kernel_module.build(packages, debian.image.release, top / "tests/guest/module",
                                        tmp_path_factory.mktemp("module")), cards.MODULE)
    for applet in ("hwclock", "insmod"):
        debian.add_file(next(packages.unpack("busybox-static").glob("**/bin/busybox")),
                        f"usr/local/bin/{applet}")
    debian.pack()
    with ExitStack() as cleanup:
        ends = socket.socketpair()
        with ends[0], ends[1]:
            guests = [cleanup.enter_context(closing(Guest(
                name, debian.image, folder, datetime.now(timezone.utc), [end], debian.disk)))
                for name, end in zip(("first", "second"), ends)]
        for number, guest in enumerate(guests, 1):
            guest.run(f"ip address add 198.18.0.{number}/24 dev eth0; ip link set eth0 up")
            guest.spawn("clock-probe steps /tmp/steps")
        yield guests
    debian.disk.unlink()


@pytest.fixture(scope="module")
def readme(top):
    """readme(text) is the README's command that has this text."""
    commands = re.findall(r"^    (?:sudo )?(.*)", (top / "README.md").read_text(), re.MULTILINE)
    return lambda text: next(command for command in commands if text in command)


@pytest.fixture(scope="module")
def installed(booted, readme):
    on_all(booted, f"cd /tmp; {readme('apt install')}")
    return booted


@pytest.fixture(scope="module")
def running(installed, readme):
    first, second = installed
    first.run(readme("keygen"))
    second.write(KEY, first.run(f"cat {KEY}"))
    on_all(installed, readme("systemctl enable"))
    for guest in installed:
        wait_for_state(guest)
    return installed


@pytest.fixture(autouse=True)
def show_journals(booted, request):
    failures = request.session.testsfailed
    yield
    for guest in booted if request.session.testsfailed > failures else []:
        process.show_log(f"journal of {guest.name}", guest.run("journalctl -n 40"))


def on_all(guests, script):
    """Runs it side by side."""
    for guest in guests:
        guest.write("/tmp/job", script)
        guest.run("rm -f /tmp/job.status\n"
                  "(set +e; sh -e /tmp/job; echo $? >/tmp/job.status) >/tmp/job.log 2>&1 &")
    for guest in guests:
        status = guest.run("until [ -s /tmp/job.status ]; do sleep 0.5; done; cat /tmp/job.status")
        assert status == "0\n", guest.run("cat /tmp/job.log")


def wait_for_state(guest):
    return wait.until(f"{guest.name} to synchronize", lambda: ask_status(guest),
                      lambda status: status["state"] == "synchronized", 180, 0.5)


def show(guest, name, unit="chronosync"):
    return guest.run(f"systemctl show --value -p {name} {unit}").strip()


def credentials(guest):
    """The daemon's user and capabilities."""
    status = guest.run(f"cat /proc/{show(guest, 'MainPID')}/status")
    fields = dict(line.split(":", 1) for line in status.splitlines())
    assert fields["CapEff"] == fields["CapPrm"] == fields["CapAmb"]
    assert int(fields["CapBnd"], 16) & ~CAP_DAC_OVERRIDE == int(fields["CapEff"], 16)
    assert int(fields["Seccomp"]) == 2
    return int(fields["Uid"].split()[0]), int(fields["CapEff"], 16)


def exposure(guest):
    report = guest.run("systemd-analyze security chronosync")
    return float(re.search(r"exposure level for \S+ ([\d.]+)", report)[1])


def steps_s(guest, path="/tmp/steps"):
    return [int(line) / 1e9 for line in guest.run(f"touch {path}; cat {path}").split()]


def test_without_a_key_nothing_is_steered_and_chrony_goes_on(installed):
    guest = installed[0]
    assert show(guest, "UnitFileState") == "disabled"
    assert show(guest, "ActiveState") == "inactive"
    guest.run("systemctl start chrony")
    assert guest.attempt("systemctl start chronosync")[0]
    assert show(guest, "ExecMainStatus") == "78"
    assert show(guest, "ActiveState", "chrony") == "active"
    assert steps_s(guest) == []


def test_two_hosts_that_follow_the_readme_synchronize(running, readme):
    for guest in running:
        assert "synchronized" in guest.run(readme("chronosyncctl wait"))
        assert guest.run(f"stat -c '%U %a' {KEY}") == "root 600\n"
    assert show(running[0], "ActiveState", "chrony") == "inactive"


def test_the_service_is_confined(running, figure):
    user, capabilities = credentials(running[0])
    assert user != 0 and capabilities == CAP_SYS_TIME
    level = exposure(running[0])
    figure("exposure of the service", level)
    assert level <= 2.0


def test_timedatectl_knows_the_service(running):
    wait.until("timedatectl to agree", lambda: running[0].run("timedatectl show").split(),
               lambda lines: {"NTP=yes", "NTPSynchronized=yes"} <= set(lines), interval_s=1)


def test_a_reload_reads_roots_new_key_file(running):
    guest = running[0]
    guest.run(f"umask 077; chronosyncctl keygen /tmp/key; cat {KEY} /tmp/key >{KEY}.new\n"
              f"mv {KEY}.new {KEY}; systemctl reload chronosync")
    wait.until("two keys", lambda: "keys: 2" in guest.run("journalctl -u chronosync -n 5"))
    assert guest.attempt(f"chmod 644 {KEY}; systemctl reload chronosync")[0]
    guest.run(f"chmod 600 {KEY}; chronosyncctl reload")


def test_the_key_is_reached_through_roots_link_but_not_through_the_services(running):
    guest = running[0]
    guest.run(f"mv {KEY} {KEY}.real; ln -s key.real {KEY}; chronosyncctl reload")
    failed, output = guest.attempt(f"ln -s {KEY}.real /var/lib/chronosync/link\n"
                                   f"ln -sf /var/lib/chronosync/link {KEY}; chronosyncctl reload")
    guest.run(f"rm /var/lib/chronosync/link; mv {KEY}.real {KEY}")
    assert failed and "symbolic link" in output


def test_a_service_ordered_after_time_sync_sees_no_step_on_a_host_that_boots_fast(running):
    guest = running[1]
    guest.write("/etc/systemd/system/late.service", LATE_UNIT)
    guest.write("/etc/systemd/system/early.service", EARLY_UNIT)
    guest.run("systemctl enable early late chrony; systemctl stop chronosync\n"
              "date -s '5 seconds'; hwclock -wu")
    guest.reboot()
    wait_for_state(guest)
    assert sum(steps_s(guest)) == pytest.approx(-5, abs=2)
    assert show(guest, "ActiveState", "late") == "active"
    assert steps_s(guest, "/tmp/late-steps") == []
    assert show(guest, "ActiveState", "chrony") == "inactive"
    assert "ordering cycle" not in guest.run("journalctl -b")


@pytest.mark.parametrize("signal", ["KILL", "STOP"])
def test_a_killed_or_hung_daemon_is_brought_back_and_rejoins_without_a_step(running, signal):
    guest = running[1]
    ensemble = wait_for_state(guest)["ensemble"]
    pid = show(guest, "MainPID")
    for each in running:
        each.run(": >/tmp/steps")
    guest.run(f"kill -{signal} {pid}")
    wait.until("a new daemon", lambda: show(guest, "MainPID") not in ("0", pid), bool, 180, 1)
    # If it was the root, the ensemble has a new name of the same lineage.
    assert wait_for_state(guest)["ensemble"][8:] == ensemble[8:]
    assert [steps_s(each) for each in running] == [[], []]


def frequency_ppm(guest):
    return json.loads(guest.run("clock-probe clocks"))["frequency_ppm"]


@pytest.mark.parametrize("whom, signal", [("main", "ABRT"), ("all", "KILL"), ("main", "STOP")])
def test_a_slew_ends_with_the_service_even_if_it_cannot_start_again(running, whom, signal):
    guest = running[1]
    guest.run("date -s '10 minutes'")
    wait.until("a slew", lambda: frequency_ppm(guest) < -70_000, interval_s=0.5)
    guest.run(f": >/tmp/steps; cp {CONFIG} /tmp/conf; echo nonsense >{CONFIG}\n"
              f"systemctl kill --kill-who={whom} --signal={signal} chronosync")
    wait.until("the slew to end", lambda: abs(frequency_ppm(guest)) < 500, bool, 180, 0.5)
    guest.run(f"cp /tmp/conf {CONFIG}; systemctl reset-failed; systemctl restart chronosync")
    wait.until("the slew to go on", lambda: frequency_ppm(guest) < -70_000, bool, 180, 0.5)
    assert steps_s(guest) == []
    guest.run("date -s '-11 minutes'")
    wait.until("a step forward", lambda: abs(frequency_ppm(guest)) < 5000, interval_s=0.5)
    wait_for_state(guest)


def test_the_confined_service_names_its_hardware_in_the_saved_state(running):
    wait.until("a save", lambda: running[0].attempt("cat /var/lib/chronosync/state")[1],
               lambda state: "\nnic " in state, 240, 1)


def test_an_upgrade_restarts_the_service_and_keeps_its_files(running):
    guest = running[1]
    pid = show(guest, "MainPID")
    look = f"cat {KEY} {CONFIG}; ls /var/lib/chronosync"
    before = guest.run(f"echo '# edited' >>{CONFIG}; {look}")
    guest.run("dpkg -i /chronosync_*.deb")
    wait_for_state(guest)
    assert show(guest, "MainPID") != pid
    assert guest.run(look) == before


def test_the_clock_is_left_to_chrony_which_can_then_be_fed(running, figure):
    guest = running[1]
    guest.write("/etc/chrony/chrony.conf", "refclock SOCK /run/feed.sock refid SYNC poll 0\n")
    guest.run("chmod 644 /etc/chrony/chrony.conf; systemctl start chrony")
    assert show(guest, "ActiveState") == "inactive"
    guest.run(f"""echo 'steer = "none"; chrony_socket = "/run/feed.sock";' >{CONFIG}\n"""
              "systemctl start chronosync")
    assert credentials(guest)[1] == 0
    figure("exposure with a feed to chrony", exposure(guest))
    for command in ("systemctl restart chrony", "systemctl reload chronosync"):
        wait.until("chrony to choose the feed", lambda: guest.run("chronyc -n sources"),
                   lambda sources: "#* SYNC" in sources, 180, 1)
        guest.run(command)


def test_the_service_steers_a_phc_and_turns_stamping_on(running, figure):
    guest = running[0]
    guest.run(f"insmod {cards.MODULE}; udevadm settle\n"
              "ip address add 198.18.1.1/24 dev card0; ip link set card0 up; ip link set card1 up\n"
              f"""echo 'steer = ["system", "card0"];' >{CONFIG}; systemctl restart chronosync""")
    assert credentials(guest)[1] == CAP_SYS_TIME | CAP_NET_ADMIN | CAP_NET_BIND_SERVICE
    figure("exposure with a PHC", exposure(guest))
    wait.until("the PHC to be steered",
               lambda: int(guest.run("cat /sys/kernel/debug/test_card/card0/adjustments")) > 2,
               bool, 180, 1)


def test_removal_stops_the_service_and_keeps_key_configuration_and_state(running):
    guest = running[0]
    before = guest.run(f"cat {KEY} {CONFIG}")
    guest.run("dpkg -r chronosync")
    assert show(guest, "ActiveState") == "inactive"
    assert guest.run(f"cat {KEY} {CONFIG}") == before
    assert guest.run("ls /var/lib/chronosync")
