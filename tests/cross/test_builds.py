"""The tree builds, passes its unit tests and installs on other systems than the one it is on."""

import re

from support import process
from support.cross import SOURCE

ALWAYS = {"sbin/chronosyncd", "bin/chronosyncctl", "lib/libchronosync.so.0", "include/chronosync.h",
          "etc/chronosync/chronosync.conf", "share/man/man8/chronosyncd.8"}
SIMULATOR = re.compile("chronosync-sim|scenario")
SYSTEMD = re.compile("systemd|sysusers|udev|service")


def unit_test_count():
    return len(list((SOURCE / "tests/unit").rglob("test_*.c")))


def test_armhf_builds_everything(armhf):
    armhf.make()
    assert process.run(*armhf.runner, armhf.folder / "chronosync-sim", "--version")


def test_armv6_links_without_libatomic(armv6):
    armv6.make()
    attributes = process.run("readelf", "--arch-specific", armv6.folder / "src/lib/mapping.o")
    assert "Tag_CPU_arch: v6\n" in attributes
    for name in ("chronosyncd", "chronosyncctl", ".libs/libchronosync.so"):
        symbols = process.run("readelf", "--dyn-syms", "--wide", armv6.folder / name)
        assert "__atomic" not in symbols
        assert "__clock_gettime64" in symbols, "time_t should have 64 bits"


def test_the_unit_tests_pass_on_armv6(armv6):
    assert armv6.check() == unit_test_count()


def test_the_unit_tests_pass_with_musl(musl):
    assert musl.check() == unit_test_count()
    assert "ld-musl" in process.run("readelf", "--program-headers", musl.folder / "chronosyncd")


def test_the_simulator_compiles_with_musl(musl):
    """It cannot be linked, for want of a LAPACK."""
    objects = [path.relative_to(SOURCE).with_suffix(".o") for path in SOURCE.glob("src/sim/**/*.c")]
    musl.make(*map(str, objects))
    assert objects and all((musl.folder / name).exists() for name in objects)


def test_each_option_leaves_out_its_files_and_no_others(armhf, armv6, musl, tmp_path):
    everything = armhf.install(tmp_path / "everything")
    simulator = set(filter(SIMULATOR.search, everything))
    systemd = set(filter(SYSTEMD.search, everything))
    assert "bin/chronosync-sim" in simulator and "lib/systemd/system/chronosync.service" in systemd
    assert ALWAYS <= everything - simulator - systemd
    assert armv6.install(tmp_path / "no-simulator") == everything - simulator
    assert musl.install(tmp_path / "neither") == everything - simulator - systemd
