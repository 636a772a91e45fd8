"""Whether a daemon's time goes on as it did, judged by a clock that nothing steers."""

import time

from support.daemon import Daemon, Json, offset_ns

# Real timestamps are noisy, and a young ensemble is still settling. The simulator holds the
# protocol to far less.
NOISE_NS = 50_000
NOISE_PPM = 2.0


def _raw_and_lead_ns() -> tuple[int, int]:
    """CLOCK_MONOTONIC_RAW, and how far the system clock is ahead of it."""
    def read() -> tuple[int, int, int]:
        before = time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW)
        system = time.time_ns()
        return time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW) - before, before, system

    _, raw, system = min(read() for _ in range(5))
    return raw, system - raw


class Course:
    """The line that a running daemon's time is on now."""

    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon
        self._moves_s = daemon.moves_s()
        self._start_ns, self._lead_ns, status = self._read()
        self._time_base_ppm = status["time_base_ppm"]
        simulate = daemon.settings.get("simulate", {})
        assert isinstance(simulate, dict)
        self._rate = (1 + simulate.get("drift_ppm", 0) / 1e6) * (1 + self._time_base_ppm / 1e6) - 1

    def assert_held(self) -> float:
        """Fails if it has moved or changed its rate. Returns how far it is off the line, in ns."""
        name = self._daemon.name
        now_ns, lead_ns, status = self._read()
        span_ns = now_ns - self._start_ns
        off_ns = float(abs(lead_ns - self._lead_ns - self._rate * span_ns))
        change_ppm = status["time_base_ppm"] - self._time_base_ppm
        assert self._daemon.moves_s() == self._moves_s, f"{name} logged a move"
        assert off_ns < NOISE_NS + NOISE_PPM / 1e6 * span_ns, f"{name} is {off_ns:.0f} ns off"
        assert abs(change_ppm) < NOISE_PPM, f"{name} changed its rate by {change_ppm:.3f} ppm"
        return off_ns

    def _read(self) -> tuple[int, int, Json]:
        status = self._daemon.status()
        raw_ns, system_lead_ns = _raw_and_lead_ns()
        return raw_ns, offset_ns(status) + system_lead_ns, status


def assert_held(courses: list[Course]) -> float:
    """Returns the furthest that any is off its line, in ns."""
    return max(course.assert_held() for course in courses)
