"""A guest in which the daemon steers the real system clock, and a probe watches that clock."""

import json
from pathlib import Path

from support import libconfig, wait
from support.daemon import Json
from support.guest import Guest

PROGRAMS = ("chronosyncd", "chronosyncctl", "clock-probe")


class Station:
    """The guest's image must have PROGRAMS. The daemon is stopped at first."""

    def __init__(self, guest: Guest, address: str, key_file: Path) -> None:
        self.guest = guest
        self.address = address
        self._pid: int | None = None
        guest.run(f"ip address add {address}/24 dev eth0; ip link set eth0 up")
        guest.write("/etc/chronosync/key", key_file.read_text())
        guest.run("mkdir /var/lib/chronosync")
        guest.spawn("clock-probe serve")

    def start(self, **settings: object) -> None:
        """Starts the daemon with its defaults, apart from `settings`."""
        self.guest.write("/etc/chronosync/chronosync.conf", libconfig.render(settings))
        self._pid = self.guest.spawn("chronosyncd -c /etc/chronosync/chronosync.conf")

    def stop(self) -> None:
        self.guest.run(f"kill {self._pid}")
        wait.until("the daemon to exit", lambda: self.guest.attempt(f"kill -0 {self._pid}")[0])

    def status(self) -> Json:
        """The daemon's status, or else only why there is none, as its state."""
        failed, output = self.guest.attempt("chronosyncctl --json status")
        status: Json = {"state": output} if failed else json.loads(output)
        return status

    def wait_for_state(self, state: str) -> Json:
        return wait.until(f"{self.guest.name} to be {state}", self.status,
                          lambda status: status["state"] == state, deadline_s=120, interval_s=0.5)

    def clocks(self) -> Json:
        """CLOCK_REALTIME and CLOCK_MONOTONIC_RAW at one instant, and what adjtimex reports."""
        return self._probe("clocks")

    def offset_to(self, other: "Station") -> Json:
        """The other's system clock less this one's, and the round trip that measured it."""
        return self._probe(f"offset {other.address}")

    def _probe(self, arguments: str) -> Json:
        reading: Json = json.loads(self.guest.run(f"clock-probe {arguments}"))
        return reading
