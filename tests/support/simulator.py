"""Running chronosync-sim, and reading what it writes."""

import csv
import json
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from support.libconfig import render

# Twelve hosts on a quiet wired LAN, with one message a second each. What it leaves out is the
# simulator's default: ±50 ppm, a wander of 1e-9/√s, and 50 µs plus an exponential 10 µs.
BASE: dict[str, Any] = {"hosts": 12, "duration": 2000, "offset": 0.5, "sample_interval": 1,
                        "timer": {"min": 0.9, "max": 1.1}}


@dataclass(frozen=True)
class Sample:
    time_s: float
    host: int
    state: str
    clock_offset_ns: int
    error_bound_ns: int | None
    rate_ppm: float
    oscillator_ppm: float
    slew_remaining_s: float


@dataclass
class Run:
    summary: dict[str, Any]
    trace: Path

    def __getitem__(self, key: str) -> Any:
        return self.summary[key]

    @cached_property
    def samples(self) -> list[Sample]:
        with self.trace.open() as file:
            return [Sample(float(row["time_s"]), int(row["host"]), row["state"],
                           int(row["clock_offset_ns"]),
                           int(row["error_bound_ns"]) if row["error_bound_ns"] else None,
                           float(row["rate_ppm"]), float(row["oscillator_ppm"]),
                           float(row["slew_remaining_s"]))
                    for row in csv.DictReader(file)]


@dataclass
class Simulator:
    program: Path
    folder: Path
    runs: int = 0

    def call(self, *arguments: object) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([str(self.program), *map(str, arguments)], capture_output=True,
                              text=True, check=False)

    def write(self, text: str) -> Path:
        self.runs += 1
        path = self.folder / f"{self.runs}.scenario"
        path.write_text(text)
        return path

    def run(self, base: dict[str, Any] | None = None, trace: bool = True, **settings: Any) -> Run:
        scenario = self.write(render({**(base or {}), **settings}))
        samples = scenario.with_suffix(".csv")
        result = self.call("--json", *(["--csv", samples] if trace else []), "run", scenario)
        assert result.returncode == 0, result.stderr
        return Run(json.loads(result.stdout), samples)
