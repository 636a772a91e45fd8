"""One image serves all tests, and each test boots guests of its own."""

import os
import socket
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path

import pytest

from support import process
from support.guest import QEMU, Guest
from support.image import Image
from support.packages import PackageCache
from support.station import PROGRAMS, Station

NOON = datetime(2026, 6, 1, 12)


@pytest.fixture(scope="session")
def packages(build):
    return PackageCache(Path(os.environ.get("CHRONOSYNC_CACHE", build / "packages")).resolve())


@pytest.fixture(scope="session")
def image(build, packages, tmp_path_factory):
    process.require(QEMU)
    image = Image(packages, tmp_path_factory.mktemp("image"))
    for program in PROGRAMS:
        image.add_program(build / program)
    image.pack()
    return image


@pytest.fixture
def boot_pair(build, image, tmp_path):
    """boot_pair(lead) gives two stations on one cable. The first one's date is `lead` ahead."""
    def boot(lead):
        process.run(build / "chronosyncctl", "keygen", tmp_path / "key")
        one_end, other_end = socket.socketpair()
        with one_end, other_end:
            guests = [cleanup.enter_context(closing(Guest(name, image, tmp_path, date, [end])))
                      for name, date, end in (("first", NOON + lead, one_end),
                                              ("second", NOON, other_end))]
        return [Station(guest, f"198.18.0.{number}", tmp_path / "key")
                for number, guest in enumerate(guests, 1)]

    with ExitStack() as cleanup:
        yield boot
