"""The builds, each made once. Between them they try both of configure's options."""

import pytest

from support import cross
from support.cross import CrossBuild


@pytest.fixture(scope="session")
def musl(build, packages):
    """As for Alpine."""
    return CrossBuild(build / "cross/musl", cross.musl(packages, build / "cross/musl-libraries"),
                      "--disable-simulator", "--without-systemd")


@pytest.fixture(scope="session")
def armhf(build, packages):
    """As for Debian's 32-bit ARM."""
    return CrossBuild(build / "cross/armhf", cross.arm(packages))


@pytest.fixture(scope="session")
def armv6(build, packages):
    """As for a Raspberry Pi Zero or 1. Only our own code is for ARMv6; the libraries are not."""
    return CrossBuild(build / "cross/armv6", cross.arm(packages, "-march=armv6+fp -marm"),
                      "--disable-simulator")
