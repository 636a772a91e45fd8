"""GPS receivers for a test's own hosts: gpsfake with a real gpsd, and a script in its place."""

import functools
import operator
import socket
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path

from support.namespace import Namespace
from support.packages import PackageCache

GPSD_LIBRARIES = ["libbluetooth3", "libcap2", "libdbus-1-3", "libgps28", "libusb-1.0-0",
                  "python3-gps"]

# gpsd makes shared memory and looks for sockets in /run. It ends with gpsfake, the first process.
APART = ["unshare", "--mount", "--ipc", "--pid", "--kill-child", "sh", "-ec",
         'mount -t tmpfs none /run; mount -t tmpfs none /dev/shm; exec "$@"', "sh"]


def nmea_fix(second: int) -> str:
    text = time.strftime("GPRMC,%H%M%S.00,A,4800.000,N,01100.000,E,0.0,0.0,%d%m%y,,,A",
                         time.gmtime(second))
    return f"${text}*{functools.reduce(operator.xor, text.encode()):02X}\r\n"


class GpsFake:
    """A gpsd on its usual port. Its receiver counts from the date `first_s`, and has no pulse."""

    def __init__(self, host: Namespace, packages: PackageCache, folder: Path, first_s: int) -> None:
        folder.mkdir()
        (folder / "log").write_text("".join(map(nmea_fix, range(first_s, first_s + 600))))
        libraries = {str(library.parent) for name in GPSD_LIBRARIES
                     for library in packages.unpack(name).rglob("*.so.*")}
        self._process = subprocess.Popen(host.wrap(
            *APART, "env", "TMPDIR=/run", "LD_LIBRARY_PATH=" + ":".join(libraries),
            f"GPSD_HOME={packages.unpack('gpsd')}/usr/sbin",
            f"PYTHONPATH={packages.unpack('python3-gps')}/usr/lib/python3/dist-packages",
            sys.executable, "-B", packages.unpack("gpsd-clients") / "usr/bin/gpsfake",
            "--quiet", "--nowait", "--cycle", "1", folder / "log"))

    def close(self) -> None:
        self._process.kill()
        self._process.wait()


def sock_sample(system_ns: int, lead_s: float, pulse: bool = False, narrow: bool = False) -> bytes:
    return struct.pack("=" + ("ii" if narrow else "qq") + "diiii",
                       *divmod(system_ns // 1000, 10**6), lead_s, pulse, 0, 0, 0x534f434b)


class ScriptedPulse:
    """Each second it writes to the socket what gpsd would, in each layout by turns."""

    def __init__(self, path: Path, lead_s: float) -> None:
        """`lead_s` is the receiver's time less this machine's, and may be changed."""
        self.lead_s = lead_s
        self._path = path
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._send)
        self._thread.start()

    def _send(self) -> None:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            while not self._closing.wait(1 - time.time() % 1):
                now_ns = time.time_ns()
                narrow = now_ns // 10**9 % 2 == 1 and now_ns < 2**31 * 10**9
                try:
                    sender.sendto(sock_sample(now_ns, self.lead_s, narrow=narrow),
                                  socket.MSG_DONTWAIT, str(self._path))
                except OSError:
                    pass  # the daemon is not running

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
