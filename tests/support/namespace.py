"""Network namespaces without names. Each lasts as long as a process that waits on a pipe from the
test run, so none can clash with another or be left behind."""

import os
import socket
import subprocess
import sys
from pathlib import Path

from support import process
from support.errors import Unavailable
from support.process import Word

WITHOUT_SYS_TIME = ["setpriv", "--bounding-set", "-sys_time", "--inh-caps", "-sys_time"]

SOCKET_MAKER = """
import socket
made = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
socket.send_fds(socket.socket(fileno=0), [b"."], [made.fileno()])
"""


class Namespace:
    """A network stack with only its loopback interface up."""

    def __init__(self, beside: "Namespace | None" = None) -> None:
        """Namespaces that are to be linked must be made `beside` one another."""
        for tool in ("ip", "nsenter", "setpriv", "unshare"):
            process.require(tool)
        # Other users than root first need a user namespace, in which they are root.
        self._unprivileged = os.geteuid() != 0
        unshare: list[Word] = ["unshare", "--net"]
        if beside:
            unshare = beside.wrap(*unshare)
        elif self._unprivileged:
            unshare.append("--map-root-user")
        self._holder = subprocess.Popen([*unshare, "sh", "-c", "echo made; exec cat"], text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.STDOUT)
        assert self._holder.stdout
        answer = self._holder.stdout.readline().strip()
        if answer != "made":
            self.close()
            raise Unavailable(f"network namespaces need root or user namespaces ({answer})")
        self.ip("link set lo up")

    @property
    def pid(self) -> int:
        """What `ip link ... netns` takes to mean this namespace."""
        return self._holder.pid

    def wrap(self, *command: Word) -> list[Word]:
        """A command line that runs `command` in here, unable to set the clock."""
        user = ["--user", "--preserve-credentials"] * self._unprivileged
        return ["nsenter", f"--target={self.pid}", "--net", *user,
                *WITHOUT_SYS_TIME, *process.TETHER, *command]

    def run(self, *command: Word, stdin: str = "") -> str:
        """Runs a command that must succeed, and returns its output."""
        return process.run(*self.wrap(*command), stdin=stdin)

    def ip(self, *commands: str) -> str:
        """Runs commands of ip(8), such as "link set eth0 down"."""
        return self.run(process.require("ip"), "-batch", "-", stdin="\n".join(commands) + "\n")

    def packets_received(self, interface: str) -> int:
        """The kernel's count, of every protocol."""
        rows = Path(f"/proc/{self.pid}/net/dev").read_text().splitlines()[2:]
        counters = dict(row.strip().split(":") for row in rows)
        return int(counters[interface].split()[1])

    def udp_socket(self) -> socket.socket:
        """An IPv4 socket that belongs to this namespace, for the test itself to use."""
        ours, theirs = socket.socketpair()
        with ours, theirs:
            subprocess.run(self.wrap(sys.executable, "-c", SOCKET_MAKER), stdin=theirs.fileno(),
                           check=True)
            return socket.socket(fileno=socket.recv_fds(ours, 1, 1)[1][0])

    def close(self) -> None:
        self._holder.kill()
        self._holder.communicate()
