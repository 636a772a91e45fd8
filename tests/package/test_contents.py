"""What the Debian packages hold and ask for."""

import re

from support import process
from support.debian import dependencies


def files(deb):
    """The pages of the manual and the library's minor version aside, which may change."""
    return {re.sub(r"(\.so\.\d+)\.[\d.]+$", r"\1.*", line.split()[5])
            for line in process.run("dpkg-deb", "--contents", deb).splitlines()
            if not line.startswith("d") and "/docs/" not in line}


def test_lintian_finds_nothing(debs, build_in):
    process.require("lintian")
    report = build_in(debs["chronosync"].parent, "lintian", "--fail-on=error,warning",
                      *debs.values())
    assert not re.search("^[EW]:", report, re.MULTILINE)


def test_no_package_displaces_another_time_daemon(debs):
    for deb in debs.values():
        assert process.run("dpkg-deb", "--field", deb, "Conflicts", "Breaks", "Provides") == ""


def test_only_the_simulator_brings_lapack(debs):
    def brings(name):
        direct = dependencies(debs[name], "Depends", "Recommends") if name in debs else set()
        return direct.union(*map(brings, direct))

    heavy = {name for name in debs if re.search("lapack|blas|dsdp", " ".join(brings(name)))}
    assert heavy == {"chronosync", "chronosync-sim"}
    assert brings("chronosync") >= debs.keys() - {"chronosync"}


def test_every_file_of_the_release_is_still_installed(debs, released_deb):
    gone = files(released_deb).difference(*map(files, debs.values()))
    assert gone == {"./usr/lib/systemd/ntp-units.d/60-chronosync.list",
                    "./usr/share/lintian/overrides/chronosync"}
