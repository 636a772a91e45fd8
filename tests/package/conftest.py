"""The packages are built once, from the dist tarball. They are installed only in guests."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support import process
from support.errors import Unavailable

BUILD_DEADLINE_S = 900
RELEASE = "16963de"


@pytest.fixture(scope="session")
def top():
    return Path(__file__).parent.parent.parent


@pytest.fixture(scope="session")
def build_in():
    """build_in(folder, command...) runs a command that takes long."""
    return lambda folder, *command: process.run(*command, cwd=folder, deadline_s=BUILD_DEADLINE_S)


def build_packages(tarball, folder, *options):
    process.require("dh")
    process.run("tar", "-xf", tarball, cwd=folder)
    process.run("env", f"DEB_BUILD_OPTIONS=nocheck noautodbgsym {' '.join(options)}",
                "dpkg-buildpackage", "--build=binary", "--no-sign", "--no-pre-clean", "--jobs=auto",
                cwd=next(folder.glob("*/debian")).parent, deadline_s=BUILD_DEADLINE_S)
    return find_packages(folder)


def find_packages(folder):
    return {deb.name.partition("_")[0]: deb for deb in folder.glob("*.deb")}


def build_release(top, folder, kept):
    if not kept.exists():
        tarball = folder / "source.tar"
        if not shutil.which("git") or process.attempt(
                "git", "-C", top, "archive", "--prefix=source/", "-o", tarball, RELEASE).returncode:
            return None
        shutil.move(build_packages(tarball, folder, "noopt")["chronosync"], kept)
    return kept


@pytest.fixture(scope="session", autouse=True)
def release_build(top, build, tmp_path_factory):
    """Runs beside the build of today's packages, most of whose steps use one core."""
    with ThreadPoolExecutor() as pool:
        yield pool.submit(build_release, top, tmp_path_factory.mktemp("released"),
                          build / f"{RELEASE}.deb")


@pytest.fixture(scope="session")
def debs(build, build_in, tmp_path_factory):
    """Each package's file, by its name."""
    if given := os.environ.get("CHRONOSYNC_DEB"):
        return find_packages(Path(given).resolve())
    build_in(build, "make", "dist")
    return build_packages(max(build.glob("chronosync-*.tar.gz"), key=os.path.getmtime),
                          tmp_path_factory.mktemp("deb"))


@pytest.fixture(scope="session")
def released(release_build):
    """The release's one package, or None if git does not have that commit."""
    return release_build.result()


@pytest.fixture(scope="session")
def released_deb(released):
    if not released:
        raise Unavailable(f"git does not have the release, {RELEASE}; clone with the history")
    return released


@pytest.fixture(scope="session")
def unpacked(debs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked")
    for deb in debs.values():
        process.run("dpkg", "-x", deb, folder)
    return folder
