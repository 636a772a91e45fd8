"""How the library of release 0.1.0 reads the time page. Programs in the field keep these rules."""

import struct
import time
from pathlib import Path
from typing import NamedTuple

HEADER = struct.Struct("=8sQQQ")  # magic, version, origin, sequence
SLOT = struct.Struct("=qqqqdddqdqqq32x")
STATES = ["stale", "joining", "alone", "synchronized", "holdover"]


class Forecast(NamedTuple):
    """A daemon's time as a function of CLOCK_MONOTONIC_RAW."""

    raw_ns: int
    system_ns: int
    slept_ns: int
    time_ns: int
    gain: float
    bound_ns: float
    growth: float
    due_ns: int
    late_growth: float
    step_ns: int
    step_age_ns: int
    state: int

    def time_at(self, raw_ns: int) -> int:
        age_ns = raw_ns - self.raw_ns
        return (self.time_ns + age_ns + int(self.gain * age_ns)
                + self.step_ns * (age_ns > self.step_age_ns))


def raw_now_ns() -> int:
    return time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW)


def slept_ns() -> int:
    return time.clock_gettime_ns(time.CLOCK_BOOTTIME) - time.monotonic_ns()


def host_origin() -> int:
    """Names this boot and this time namespace."""
    origin = 0
    for path in map(Path, ("/proc/sys/kernel/random/boot_id", "/proc/self/timens_offsets")):
        for byte in path.read_bytes()[:128] if path.exists() else b"":
            origin = (origin ^ byte) * 0x100000001b3 % 2**64
    return origin


def slot_offset(page: bytes) -> int:
    """Where the slot that is in use starts."""
    return HEADER.size + int(HEADER.unpack_from(page)[3]) % 2 * SLOT.size


def parse(page: bytes) -> Forecast:
    assert HEADER.unpack_from(page)[:2] == (b"ChronoSy", 1)
    assert len(page) >= HEADER.size + 2 * SLOT.size
    return Forecast(*SLOT.unpack_from(page, slot_offset(page)))


def read(path: Path) -> Forecast:
    """Reads a page that a daemon on this host is writing."""
    while (page := path.read_bytes()) != path.read_bytes():
        pass
    assert HEADER.unpack_from(page)[2] == host_origin()
    return parse(page)
