"""The package is built once, from the dist tarball. It is installed only in guests."""

import os
from pathlib import Path

import pytest

from support import process

BUILD_DEADLINE_S = 900


@pytest.fixture(scope="session")
def top():
    return Path(__file__).parent.parent.parent


@pytest.fixture(scope="session")
def build_in():
    """build_in(folder, command...) runs a command that takes long."""
    return lambda folder, *command: process.run(*command, cwd=folder, deadline_s=BUILD_DEADLINE_S)


@pytest.fixture(scope="session")
def deb(build, build_in, tmp_path_factory):
    if given := os.environ.get("CHRONOSYNC_DEB"):
        return Path(given).resolve()
    process.require("dh")
    folder = tmp_path_factory.mktemp("deb")
    build_in(build, "make", "dist")
    process.run("tar", "-xf", max(build.glob("chronosync-*.tar.gz"), key=os.path.getmtime),
                cwd=folder)
    build_in(next(folder.iterdir()), "env", "DEB_BUILD_OPTIONS=nocheck noautodbgsym",
             "dpkg-buildpackage", "--build=binary", "--no-sign", "--no-pre-clean", "--jobs=auto")
    return next(folder.glob("chronosync_*.deb"))


@pytest.fixture(scope="session")
def unpacked(deb, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked")
    process.run("dpkg", "-x", deb, folder)
    return folder
