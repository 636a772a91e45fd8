"""The saved rate belongs to one machine. The guests differ only in their NICs' addresses."""

import pytest

from support import wait

STATE = "/var/lib/chronosync/state"
MACHINE_ID = "0123456789abcdef0123456789abcdef\n"


def test_a_copied_disk_does_not_bring_its_rate_but_a_changed_machine_keeps_its_own(stations):
    original, copy = stations
    for station in stations:
        station.guest.write("/etc/machine-id", MACHINE_ID)
    original.start(interfaces=["lo"], simulate={"drift_ppm": 800.0}, steer="none", tolerance=0.005)
    original.add_companion(tolerance=0.005)
    wait.until("a save", lambda: not original.guest.attempt(f"ls {STATE}")[0], deadline_s=240)
    original.stop()
    saved = original.guest.run(f"cat {STATE}")
    saved_ppm = -float(saved.split("log_second ")[1].split()[0]) * 1e6
    assert saved_ppm > 100

    copy.guest.write(STATE, saved)
    copy.start(interfaces=["lo"], steer="none", tolerance=0.005)
    assert copy.wait_for_state("alone")["drift_ppm"] == pytest.approx(0, abs=1)
    assert "saved on another machine" in copy.log()
    assert copy.guest.run(f"cat {STATE}") == saved
    copy.add_companion(tolerance=0.005)
    wait.until("its own file", lambda: copy.guest.attempt(f"cat {STATE}"),
               lambda answer: answer[0] == 0 and answer[1] != saved, deadline_s=240)
    assert copy.guest.run(f"cat {STATE}.foreign.1") == saved

    address = original.guest.run("cat /sys/class/net/eth0/address").strip()
    original.guest.run("rm /etc/machine-id; ip link set eth0 address 02:00:00:00:00:01")
    try:
        original.start(interfaces=["lo"], steer="none")
        assert original.wait_for_state("alone")["drift_ppm"] == pytest.approx(saved_ppm, abs=1)
    finally:
        original.guest.run(f"ip link set eth0 address {address}")
