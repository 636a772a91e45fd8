"""Programs built against the release run with today's library, and each library reads the other
daemon's page."""

import ctypes
import errno
import re
import time
from pathlib import Path

import pytest

from support import page_v1, process, wait
from support.network import synchronize

FUNCTIONS = ["chronosync_close", "chronosync_open", "chronosync_read", "chronosync_state_name"]

PROGRAM = """
#include <chronosync.h>
#include <stddef.h>
#include <string.h>

struct released { int64_t earliest_ns, latest_ns, time_ns; int state; };
#define SAME(member) \\
    _Static_assert(offsetof(struct chronosync_reading, member) == \\
                   offsetof(struct released, member) && \\
                   sizeof(((struct chronosync_reading *)0)->member) == \\
                   sizeof(((struct released *)0)->member), #member)
SAME(earliest_ns); SAME(latest_ns); SAME(time_ns); SAME(state);
_Static_assert(sizeof(struct chronosync_reading) == sizeof(struct released), "callers allocate it");
_Static_assert(CHRONOSYNC_STALE == 0 && CHRONOSYNC_JOINING == 1 && CHRONOSYNC_ALONE == 2 &&
               CHRONOSYNC_SYNCHRONIZED == 3 && CHRONOSYNC_HOLDOVER == 4, "states");

struct chronosync *(*opener)(const char *) = chronosync_open;
void (*closer)(struct chronosync *) = chronosync_close;
void (*reader)(struct chronosync *, struct chronosync_reading *) = chronosync_read;
const char *(*namer)(enum chronosync_state) = chronosync_state_name;

int main(void) { return strcmp(CHRONOSYNC_DEFAULT_PATH, "/run/chronosync/time") != 0; }
"""


class Reading(ctypes.Structure):
    _fields_ = [("earliest_ns", ctypes.c_int64), ("latest_ns", ctypes.c_int64),
                ("time_ns", ctypes.c_int64), ("state", ctypes.c_int)]


@pytest.fixture
def library_file(build):
    return build / ".libs/libchronosync.so.0"


@pytest.fixture
def library(library_file):
    library = ctypes.CDLL(library_file, use_errno=True)
    library.chronosync_open.restype = ctypes.c_void_p
    library.chronosync_state_name.restype = ctypes.c_char_p
    return library


@pytest.fixture
def read_page(library, tmp_path):
    def read(page):
        (tmp_path / "time").write_bytes(page)
        reader = ctypes.c_void_p(library.chronosync_open(bytes(tmp_path / "time")))
        assert reader
        library.chronosync_read(reader, ctypes.byref(reading := Reading()))
        library.chronosync_close(reader)
        return reading

    return read


@pytest.fixture
def page(recorded):
    return bytearray.fromhex((recorded / "time-page.txt").read_text())


def test_the_soname_and_the_symbols_stay(library_file):
    listing = process.run(process.require("readelf"), "--wide", "--dynamic", "--dyn-syms",
                          library_file)
    assert "[libchronosync.so.0]" in listing
    for name in FUNCTIONS:
        assert re.search(rf"FUNC +GLOBAL +DEFAULT +\d+ {name}@@?CHRONOSYNC_0$", listing, re.M)


def test_the_header_keeps_its_types_and_numbers(build, library_file, tmp_path):
    top = re.search(r"^abs_top_srcdir = (.*)", (build / "Makefile").read_text(), re.M)[1]
    process.run(process.require("gcc"), "-Werror", "-I", Path(top, "src/lib"), "-o",
                tmp_path / "program", f"-Wl,-rpath,{library_file.parent}",
                "-Wl,--no-as-needed", library_file, "-xc", "-", stdin=PROGRAM)
    process.run(tmp_path / "program")
    assert "-lchronosync" in (build / "chronosync.pc").read_text()


def test_the_names_and_the_errors_stay(library, page, tmp_path):
    def failure(contents):
        if contents is not None:
            (tmp_path / "time").write_bytes(contents)
        assert library.chronosync_open(bytes(tmp_path / "time")) is None
        return ctypes.get_errno()

    assert [library.chronosync_state_name(state).decode() for state in range(5)] == page_v1.STATES
    assert failure(None) == errno.ENOENT
    assert failure(b"x" * len(page)) == errno.EPROTO
    assert failure(page[:8] + b"\xff" * 8 + page[16:]) == errno.EPROTONOSUPPORT


def test_the_recorded_page_is_read_as_the_release_reads_it(page, read_page):
    """Only what ties it to its boot is changed, and it is given longer to live."""
    magic, version, _, sequence = page_v1.HEADER.unpack_from(page)
    forecast = page_v1.parse(page)._replace(
        system_ns=time.time_ns() - 10**9, raw_ns=page_v1.raw_now_ns() - 10**9,
        slept_ns=page_v1.slept_ns(), due_ns=3600 * 10**9)
    page_v1.HEADER.pack_into(page, 0, magic, version, page_v1.host_origin(), sequence)
    page_v1.SLOT.pack_into(page, page_v1.slot_offset(page), *forecast)

    before_ns, reading, after_ns = page_v1.raw_now_ns(), read_page(page), page_v1.raw_now_ns()
    assert page_v1.STATES[reading.state] == "synchronized"
    assert forecast.time_at(before_ns) <= reading.time_ns <= forecast.time_at(after_ns)
    age_ns = (reading.time_ns - forecast.time_ns) / (1 + forecast.gain)
    bound_ns = pytest.approx(forecast.bound_ns + forecast.growth * age_ns, abs=2)
    assert reading.time_ns - reading.earliest_ns == bound_ns
    assert reading.latest_ns - reading.time_ns == bound_ns


def test_the_recorded_page_of_another_boot_is_stale(page, read_page):
    magic, version, origin, sequence = page_v1.HEADER.unpack_from(page)
    page_v1.HEADER.pack_into(page, 0, magic, version, origin ^ 1, sequence)
    reading = read_page(page)
    assert (reading.state, reading.earliest_ns, reading.latest_ns) == (0, -2**63, 2**63 - 1)


def test_the_releases_library_reads_todays_page(add_daemon):
    daemon, _ = synchronize([add_daemon(simulate={"offset": 3600.0, "drift_ppm": 300.0})
                             for _ in range(2)])
    path = daemon.control_socket.with_name("time")
    forecast = wait.until("a bound", lambda: page_v1.read(path), lambda seen: (
        page_v1.STATES[seen.state] == "synchronized" and 0 < seen.bound_ns < 1e6))
    before_ns, status, after_ns = page_v1.raw_now_ns(), daemon.status(), page_v1.raw_now_ns()
    slack_ns = 1e6
    assert (forecast.time_at(before_ns) - slack_ns < status["software_time_ns"]
            < forecast.time_at(after_ns) + slack_ns)
    assert forecast.time_ns - forecast.system_ns == pytest.approx(3600e9, abs=1e9)
    assert forecast.slept_ns == pytest.approx(page_v1.slept_ns(), abs=1e9)
    assert forecast.gain == pytest.approx(300e-6, abs=50e-6)
    assert 0 < forecast.growth < forecast.late_growth < 1
    assert 0.3e9 <= forecast.due_ns < 10e9 and forecast.step_ns == 0

    assert daemon.ctl("set-time", f"@{status['software_time_ns'] // 10**9 + 7200}").returncode == 0
    later = wait.until("the step", lambda: page_v1.read(path), lambda seen: (
        seen.step_ns or seen.time_ns - seen.system_ns > 7200e9))
    raw_ns = later.raw_ns + later.step_age_ns + 1
    assert later.time_at(raw_ns) - forecast.time_at(raw_ns) == pytest.approx(7200e9, abs=120e9)
