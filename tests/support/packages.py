"""Debian packages, unpacked into a cache and never installed."""

import fcntl
import re
import shutil
from pathlib import Path

from support import process
from support.errors import Unavailable

DOWNLOAD_DEADLINE_S = 900.0


class PackageCache:
    """Several test runs may share one at the same time."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def unpack(self, name: str, follow: bool = False) -> Path:
        """The folder that holds the package's files. With `follow`, `name` is a metapackage, and
        its first dependency is unpacked instead."""
        target = self._folder / name
        self._folder.mkdir(parents=True, exist_ok=True)
        with open(self._folder / "lock", "w", encoding="ascii") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not target.exists():
                work = self._folder / "partial"
                shutil.rmtree(work, ignore_errors=True)
                work.mkdir()
                self._fetch(name, follow, work)
                process.run(process.require("dpkg"), "-x", *work.glob("*.deb"), work / "files")
                (work / "files").rename(target)
                shutil.rmtree(work)
        return target

    def _fetch(self, name: str, follow: bool, work: Path) -> None:
        if not shutil.which("apt-get"):
            raise Unavailable(f"without apt-get, Debian's {name} cannot be fetched; "
                              f"unpack it into {self._folder / name}")
        if _download(name, follow, work, []) is None:
            return
        # The system's package lists may be missing or stale. Lists of our own need no root.
        (work / "lists/partial").mkdir(parents=True)
        options = ["-o", f"Dir::State::lists={work}/lists", "-o", f"Dir::Cache={work}"]
        process.attempt("apt-get", *options, "update", deadline_s=DOWNLOAD_DEADLINE_S)
        if failure := _download(name, follow, work, options):
            raise Unavailable(f"Debian's {name} cannot be fetched: {failure}")


def _download(name: str, follow: bool, folder: Path, options: list[str]) -> str | None:
    """Returns why it failed, if it did."""
    if follow:
        listing = process.attempt("env", "LC_ALL=C", "apt-cache", *options, "depends", name)
        dependency = re.search(r"^ +Depends: (\S+)", listing.stdout, re.MULTILINE)
        if not dependency:
            return "apt does not know it"
        name = dependency[1]
    done = process.attempt("apt-get", *options, "download", name, cwd=folder,
                           deadline_s=DOWNLOAD_DEADLINE_S)
    return f"apt-get failed: {done.stderr.strip()}" if done.returncode else None
