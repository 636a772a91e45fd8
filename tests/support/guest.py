"""QEMU guests, whose clocks a test may set."""

import base64
import json
import shlex
import socket
import subprocess
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from support import process, wait
from support.image import Image

QEMU = "qemu-system-x86_64"
DEADLINE_S = 240.0

# The agent looks for the marker. An emulated TSC is steady, but on a busy machine the kernel's
# checks of it and of the timer can fail, and it can misjudge the TSC's rate many times over.
KERNEL_OPTIONS = "chronosync.test_guest console=ttyS0 quiet panic=-1 no_timer_check tsc=reliable"


class Guest:
    """Starts booting at once. The first command waits for that to finish."""

    def __init__(self, name: str, image: Image, folder: Path, date: datetime,
                 cables: Sequence[socket.socket] = (), disk: Path | None = None) -> None:
        """`date` is the RTC's. Each of `cables` becomes an interface, from eth0 on, and is one end
        of a socketpair whose other end goes to another guest. Nothing else can be reached.
        The guest writes to a copy of `disk`."""
        self.name = name
        self._console = folder / f"{name}.console"
        self._ready = False
        ours, theirs = socket.socketpair()
        self._monitor, their_monitor = socket.socketpair()
        self._monitor.settimeout(DEADLINE_S)
        self._replies = self._monitor.makefile("rb")
        command: list[process.Word] = [
            *process.TETHER, process.require(QEMU), "-accel", "tcg", "-m", "256", "-nodefaults",
            "-nic", "none", "-display", "none", "-no-reboot",
            "-kernel", image.kernel, "-initrd", image.initramfs,
            "-append", f"{KERNEL_OPTIONS} tsc_early_khz={image.tsc_khz}",
            "-rtc", f"base={date:%Y-%m-%dT%H:%M:%S}", "-serial", "stdio",
            "-chardev", f"socket,id=agent,fd={theirs.fileno()}", "-serial", "chardev:agent",
            "-chardev", f"socket,id=qmp,fd={their_monitor.fileno()}", "-mon", "qmp,mode=control"]
        if disk:
            command += ["-drive", f"file={disk},format=raw,if=virtio,snapshot=on"]
        for index, cable in enumerate(cables):
            mac = "52:54:00:" + cable.fileno().to_bytes(3, "big").hex(":")
            command += ["-netdev", f"socket,id=cable{index},fd={cable.fileno()}",
                        "-device", f"virtio-net-pci,netdev=cable{index},mac={mac},romfile="]
        with theirs, their_monitor, ours, open(self._console, "wb") as console:
            self._qemu = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=console, stderr=console,
                pass_fds=[end.fileno() for end in (theirs, their_monitor, *cables)])
            ours.settimeout(DEADLINE_S)
            self._agent = ours.makefile("rwb")
        self.control("qmp_capabilities")

    def control(self, command: str, **arguments: object) -> None:
        """Gives QEMU a command of its machine protocol, such as "stop" or "cont"."""
        self._monitor.sendall(json.dumps({"execute": command, "arguments": arguments}).encode())
        while "return" not in (reply := json.loads(self._replies.readline() or '{"error": 0}')):
            assert "error" not in reply, f"{self.name} failed {command}: {reply}\n{self.console()}"

    def plug(self, plugged: bool) -> None:
        """Plugs the first cable in or pulls it out."""
        self.control("set_link", name="cable0", up=plugged)

    def suspend(self, seconds: int) -> None:
        """Suspends the guest to memory, and returns once its RTC has woken it."""
        self.run(f"echo +{seconds} >/sys/class/rtc/rtc0/wakealarm\necho mem >/sys/power/state")

    def reboot(self) -> None:
        """Has systemd reboot the guest, which keeps its disk. The next command waits for that."""
        self.control("set-action", reboot="reset")
        self.run("systemd-run --on-active=1 --timer-property=AccuracySec=100ms systemctl reboot")
        self._ready = False

    def attempt(self, script: str) -> tuple[int, str]:
        """Runs a shell script as root. Returns its exit status and all that it printed."""
        if not self._ready:
            assert self._read_line() == "ready"
            self._ready = True
        self._agent.write(base64.b64encode(script.encode()) + b"\n")
        self._agent.flush()
        status, _, output = self._read_line().partition(" ")
        return int(status), base64.b64decode(output).decode(errors="replace")

    def run(self, script: str) -> str:
        """Runs a shell script in which every command must succeed, and returns its output."""
        status, output = self.attempt("set -e\n" + script)
        assert status == 0, f"on {self.name}, {script!r} exited with {status}:\n{output}"
        return output

    def spawn(self, command: str, output: str = "/dev/console") -> int:
        """Starts a command, and returns its process id."""
        return int(self.run(f"{command} >{output} 2>&1 &\necho $!"))

    def end(self, pid: int) -> None:
        """Ends a spawned command, unless it has ended by itself."""
        self.attempt(f"kill {pid}")
        wait.until(f"process {pid} to exit", lambda: self.attempt(f"kill -0 {pid}")[0])

    def write(self, path: str, text: str) -> None:
        """Makes a file that only root can read, and its folder."""
        self.run(f"mkdir -p {shlex.quote(str(Path(path).parent))}\numask 077\n"
                 f"printf %s {shlex.quote(text)} >{shlex.quote(path)}")

    def console(self) -> str:
        """All that QEMU, the kernel and the spawned commands have printed."""
        return self._console.read_text(errors="replace")

    def close(self) -> None:
        self._qemu.kill()
        self._qemu.wait()
        self._agent.close()
        self._replies.close()
        self._monitor.close()
        process.show_log(f"console of {self.name}", self.console())

    def _read_line(self) -> str:
        line = self._agent.readline()
        assert line, f"{self.name} has stopped:\n{self.console()}"
        return line.decode().strip()
