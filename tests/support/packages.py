"""Debian packages, unpacked into a cache and never installed."""

import fcntl
import hashlib
import re
import shutil
from collections.abc import Callable
from pathlib import Path

from support import process
from support.errors import Unavailable

DOWNLOAD_DEADLINE_S = 900.0

# Takes a folder and options for apt. Returns why it failed, if it did.
Download = Callable[[Path, list[str]], str | None]


class PackageCache:
    """Several test runs may share one at the same time."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def unpack(self, name: str, follow: bool = False) -> Path:
        """The folder that holds the package's files. With `follow`, `name` is a metapackage, and
        its first dependency is unpacked instead."""
        return self._provide(name, lambda work, options: _download(name, follow, work, options))

    def unpack_system(self, names: list[str]) -> Path:
        """A root folder with these packages and all that they depend on. Its dpkg takes them for
        installed, though none of their scripts has run."""
        return self._provide(f"system-{_digest(names)}",
                             lambda work, options: _download_all(names, work, options),
                             _extract_system)

    def unpack_foreign(self, architecture: str, names: list[str]) -> Path:
        """A root folder with another architecture's packages and all that they depend on. This
        machine's dpkg need not know the architecture."""
        def download(work: Path, options: list[str]) -> str | None:
            options = [*options, *_own_lists(work, "-o", f"APT::Architecture={architecture}",
                                             "-o", f"APT::Architectures={architecture}",
                                             "-o", "Dir::State::status=/dev/null")]
            return _download_all(names, work, options)

        return self._provide(f"{architecture}-{_digest(names)}", download)

    def _provide(self, name: str, download: Download,
                 extract: Callable[[list[Path], Path], None] | None = None) -> Path:
        target = self._folder / name
        self._folder.mkdir(parents=True, exist_ok=True)
        with open(self._folder / "lock", "w", encoding="ascii") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not target.exists():
                work = self._folder / "partial"
                shutil.rmtree(work, ignore_errors=True)
                work.mkdir()
                self._fetch(name, download, work)
                (extract or _extract)(sorted(work.glob("*.deb")), work / "files")
                (work / "files").rename(target)
                shutil.rmtree(work)
        return target

    def _fetch(self, name: str, download: Download, work: Path) -> None:
        if not shutil.which("apt-get"):
            raise Unavailable(f"without apt-get, Debian's {name} cannot be fetched; "
                              f"unpack it into {self._folder / name}")
        if download(work, []) is None:
            return
        # The system's package lists may be missing or stale.
        if failure := download(work, _own_lists(work)):
            raise Unavailable(f"Debian's {name} cannot be fetched: {failure}")


def _digest(names: list[str]) -> str:
    return hashlib.sha256(" ".join(sorted(set(names))).encode()).hexdigest()[:12]


def _own_lists(work: Path, *settings: str) -> list[str]:
    """Fetches package lists, which needs no root. Returns the options that make apt use them."""
    (work / "lists/partial").mkdir(parents=True, exist_ok=True)
    options = ["-o", f"Dir::State::lists={work}/lists", "-o", f"Dir::Cache={work}", *settings]
    process.attempt("apt-get", *options, "update", deadline_s=DOWNLOAD_DEADLINE_S)
    return options


def _download(name: str, follow: bool, folder: Path, options: list[str]) -> str | None:
    if follow:
        listing = process.attempt("env", "LC_ALL=C", "apt-cache", *options, "depends", name)
        dependency = re.search(r"^ +Depends: (\S+)", listing.stdout, re.MULTILINE)
        if not dependency:
            return "apt does not know it"
        name = dependency[1]
    return _download_each([name], folder, options)


def _download_all(names: list[str], folder: Path, options: list[str]) -> str | None:
    plan = process.attempt("apt-get", *options, "-o", "Dir::State::status=/dev/null", "--simulate",
                           "--no-install-recommends", "install", *names)
    if plan.returncode:
        return f"apt-get failed: {plan.stderr.strip()}"
    return _download_each(re.findall(r"^Inst (\S+)", plan.stdout, re.MULTILINE), folder, options)


def _download_each(names: list[str], folder: Path, options: list[str]) -> str | None:
    done = process.attempt("apt-get", *options, "download", *names, cwd=folder,
                           deadline_s=DOWNLOAD_DEADLINE_S)
    return f"apt-get failed: {done.stderr.strip()}" if done.returncode else None


def _extract(debs: list[Path], root: Path) -> None:
    for deb in debs:
        process.run(process.require("dpkg"), "-x", deb, root)


def _extract_system(debs: list[Path], root: Path) -> None:
    _extract(debs, root)
    for name in ("bin", "sbin", "lib", "lib64"):
        if not (root / name).is_symlink():
            if (root / name).exists():
                process.run("cp", "--archive", "--link", "--force", root / name, root / "usr")
                shutil.rmtree(root / name)
            (root / name).symlink_to(f"usr/{name}")
    for name in ("doc", "locale", "man"):
        shutil.rmtree(root / "usr/share" / name, ignore_errors=True)
    database = root / "var/lib/dpkg"
    (database / "info").mkdir(parents=True, exist_ok=True)
    (database / "info/format").write_text("1\n")
    with open(database / "status", "w", encoding="utf-8") as status:
        for deb in debs:
            fields = process.run("dpkg-deb", "--field", deb)
            status.write(f"{fields}Status: install ok installed\n\n")
            suffix = ":amd64" if "\nMulti-Arch: same" in fields else ""
            (database / f"info/{deb.name.partition('_')[0]}{suffix}.list").touch()
