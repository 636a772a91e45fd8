"""Follows running daemons through their time pages. A page gives the time as a function of the raw
clock, which all namespaces share. So all are compared at exactly one instant, however late the
test itself gets to run."""

import time

from support import page_v1
from support.daemon import Daemon

INTERVAL_S = 0.05
STEP_NS = 100_000


class Witness:
    """Keeps the spreads of the daemons that it has been given, and whatever went wrong."""

    def __init__(self) -> None:
        self.spreads_ns: list[int] = []
        self.mishaps: set[str] = set()
        self._pages: dict[Daemon, page_v1.Forecast] = {}
        self._moves: dict[Daemon, list[float]] = {}
        self._log_starts: dict[Daemon, int] = {}

    def add(self, *daemons: Daemon) -> None:
        for daemon in daemons:
            self._pages[daemon] = read_page(daemon)
            self._moves[daemon] = daemon.moves_s()
            self._log_starts[daemon] = len(daemon.log())

    def remove(self, *daemons: Daemon) -> None:
        """The log shows what happened between two looks."""
        for daemon in daemons:
            del self._pages[daemon]
            if daemon.moves_s() != self._moves[daemon]:
                self.mishaps.add(f"{daemon.name} logged a move")
            if "holdover" in daemon.log()[self._log_starts[daemon]:]:
                self.mishaps.add(f"{daemon.name} logged a holdover")

    def look(self) -> None:
        for daemon, last in self._pages.items():
            page = self._pages[daemon] = read_page(daemon)
            if page.step_ns or abs(page.time_ns - last.time_at(page.raw_ns)) > STEP_NS:
                self.mishaps.add(f"{daemon.name} stepped")
            if (state := page_v1.STATES[page.state]) != "synchronized":
                self.mishaps.add(f"{daemon.name} was {state}")
        self.spreads_ns.append(spread_ns(list(self._pages.values())))

    def watch(self, span_s: float) -> None:
        for _ in range(round(span_s / INTERVAL_S)):
            self.look()
            time.sleep(INTERVAL_S)

    def summary(self) -> str:
        ordered = sorted(self.spreads_ns)
        return (f"at worst {ordered[-1]} ns apart, median {ordered[len(ordered) // 2]} ns, "
                f"over {len(ordered)} looks; "
                + (", ".join(sorted(self.mishaps)) or "no step and no loss of synchronization"))


def read_page(daemon: Daemon) -> page_v1.Forecast:
    return page_v1.read(daemon.control_socket.with_name("time"))


def spread_ns(pages: list[page_v1.Forecast]) -> int:
    """The largest difference, at the instant of the newest page."""
    raw_ns = max(page.raw_ns for page in pages)
    times_ns = [page.time_at(raw_ns) for page in pages]
    return max(times_ns) - min(times_ns)
