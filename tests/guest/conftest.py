"""One image serves all tests, and the guests are booted once and reset for each test."""

import socket
from contextlib import ExitStack, closing
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from support import cards, kernel_module, process
from support.guest import QEMU, Guest
from support.image import Image
from support.station import PROGRAMS, Station

NOON = datetime(2026, 6, 1, 12)


@pytest.fixture(scope="session")
def image(build, packages, tmp_path_factory):
    process.require(QEMU)
    image = Image(build, packages, tmp_path_factory.mktemp("image"))
    for program in PROGRAMS:
        image.add_program(build / program)
    for program in ("ip", "setpriv"):
        image.add_program(Path(process.require(program)), "sbin")
    for program in ("phc_ctl", "hwstamp_ctl", "ptp4l"):
        image.add_program(packages.unpack("linuxptp") / "usr/sbin" / program)
    image.add_program(packages.unpack("chrony") / "usr/sbin/chronyd")
    image.add_file(kernel_module.build(packages, image.release, Path(__file__).parent / "module",
                                       tmp_path_factory.mktemp("module")), cards.MODULE)
    image.pack()
    return image


@pytest.fixture(scope="session")
def booted(build, image, tmp_path_factory):
    folder = tmp_path_factory.mktemp("guests")
    process.run(build / "chronosyncctl", "keygen", folder / "key")
    with ExitStack() as cleanup:
        one_end, other_end = socket.socketpair()
        with one_end, other_end:
            guests = [cleanup.enter_context(closing(Guest(name, image, folder, NOON, [end])))
                      for name, end in (("first", one_end), ("second", other_end))]
        yield [Station(guest, f"198.18.0.{number}", folder / "key")
               for number, guest in enumerate(guests, 1)]


@pytest.fixture
def boot_pair(booted):
    """boot_pair(lead) gives two stations on one cable. The first one's date is `lead` ahead."""
    def boot(lead):
        for station, date in zip(booted, (NOON + lead, NOON)):
            station.reset(date)
        return booted

    yield boot
    for station in booted:
        process.show_log(f"log of {station.guest.name}", station.log())
        if station.running:
            station.guest.control("cont")
            station.stop()


@pytest.fixture
def stations(boot_pair):
    """Two stations with about the same date."""
    return boot_pair(lead=timedelta())


@pytest.fixture
def plug_in(stations):
    """plug_in(station, **parameters) gives the two cards of tests/guest/module, in the first
    station unless another is named."""
    plugged = {}

    def plug(station=stations[0], **parameters):
        plugged[station] = cards.plug_in(station.guest, **parameters)
        return plugged[station]

    yield plug
    for station, pair in plugged.items():
        if station.running:
            station.stop()
        for card in pair:
            process.show_log(f"log of {card.name}", card.log())
            card.stop()
            card.stop_ptp4l()
        cards.remove(station.guest)
