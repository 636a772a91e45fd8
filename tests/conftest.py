"""Fixtures and rules for all the Python tests."""

import ctypes
import os
from pathlib import Path

import pytest

from support.errors import Unavailable
from support.packages import PackageCache

PR_CAPBSET_DROP = 24
CAP_SYS_TIME = 25


def pytest_configure():
    # No program that root starts from here can set the clock. Other users cannot to begin with,
    # and for them the call fails.
    ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, ctypes.c_ulong(CAP_SYS_TIME), 0, 0, 0)


@pytest.fixture(scope="session")
def build():
    """The folder that holds the programs."""
    default = Path(__file__).parent.parent / "build"
    folder = Path(os.environ.get("CHRONOSYNC_BUILD", default)).resolve()
    if not (folder / "Makefile").exists():
        pytest.fail(f"nothing is built in {folder}; run scripts/build, or set CHRONOSYNC_BUILD")
    return folder


@pytest.fixture(scope="session")
def packages(build):
    return PackageCache(Path(os.environ.get("CHRONOSYNC_CACHE", build / "packages")).resolve())


@pytest.fixture
def figure(record_property):
    """figure(name, text) shows a measurement at the end of the run."""
    return record_property


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    if call.excinfo and call.excinfo.errisinstance(Unavailable):
        report.outcome = "skipped"
        report.longrepr = (str(item.path), item.location[1] + 1, str(call.excinfo.value))
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"CI skips nothing: {call.excinfo.value}"


def pytest_terminal_summary(terminalreporter):
    for outcome in ("passed", "failed"):
        for report in terminalreporter.getreports(outcome):
            for name, text in getattr(report, "user_properties", []):
                terminalreporter.write_line(f"measured: {name}: {text}")
    # For the total that scripts/test prints.
    if counts := os.environ.get("CHRONOSYNC_COUNTS"):
        passed, failed, errors, skipped = (len(terminalreporter.stats.get(outcome, []))
                                           for outcome in ("passed", "failed", "error", "skipped"))
        Path(counts).write_text(f"{passed} {failed + errors} {skipped}\n")
