"""Waiting for real programs, which take as long as the machine makes them."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def until(what: str, probe: Callable[[], T], accept: Callable[[T], object] = bool,
          deadline_s: float = 60.0, interval_s: float = 0.1) -> T:
    """Calls `probe` until `accept` likes the result, and returns that result."""
    end = time.monotonic() + deadline_s
    while not accept(value := probe()):
        if time.monotonic() > end:
            raise AssertionError(f"waited {deadline_s:g} s for {what}; last saw {value!r}")
        time.sleep(interval_s)
    return value
