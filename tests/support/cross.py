"""Builds of this tree for another C library or processor, with Debian's libraries."""

import os
import platform
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

from support import process
from support.errors import Unavailable
from support.packages import PackageCache

SOURCE = Path(__file__).parents[2]
BUILD_DEADLINE_S = 900.0
LIBRARIES = ["libconfig-dev", "libev-dev", "libjansson-dev", "libsodium-dev", "check",
             "libsubunit-dev"]
ARM = "arm-linux-gnueabihf"


@dataclass(frozen=True)
class Toolchain:
    arguments: list[str]  # for configure
    runner: list[str]  # put before a program that it has built


def _search(includes: list[Path], libraries: list[Path]) -> list[str]:
    """configure's arguments to find libraries in these folders, and nowhere else."""
    return ["CPPFLAGS=" + " ".join(f"-isystem {folder}" for folder in includes),
            "LDFLAGS=" + " ".join(f"-L{folder} -Wl,-rpath-link,{folder}" for folder in libraries),
            "PKG_CONFIG_LIBDIR=" + ":".join(f"{folder}/pkgconfig" for folder in libraries),
            "PKG_CONFIG_PATH="]


def arm_root(packages: PackageCache) -> Path:
    """Debian's armhf libraries, and its chronyd."""
    return packages.unpack_foreign(
        "armhf", [*LIBRARIES, "libsystemd-dev", "liblapacke-dev", "libdsdp-dev", "chrony"])


def arm(packages: PackageCache, flags: str = "") -> Toolchain:
    """32-bit ARM with hard floats and glibc; ARMv7 unless `flags` say otherwise."""
    compiler = process.require(f"{ARM}-gcc")
    emulator = process.require("qemu-arm")
    root = arm_root(packages)
    usual = root / "usr/lib" / ARM
    folders = [usual, root / "lib" / ARM, usual / "lapack", usual / "blas", root / "usr/lib"]
    return Toolchain(
        [f"--host={ARM}", f"CC={compiler} {flags}", f"PKG_CONFIG={process.require('pkg-config')}",
         # Its own file needs one that only Debian's alternatives make.
         "LAPACKE_CFLAGS=-I.", "LAPACKE_LIBS=-llapacke",
         *_search([root / "usr/include", root / "usr/include" / ARM], folders)],
        [emulator, "-L", str(root), "-E", f"LD_LIBRARY_PATH={usual}/lapack:{usual}/blas"])


def musl(packages: PackageCache, folder: Path) -> Toolchain:
    """This processor with musl. Debian builds no library for it, so the programs link the static
    ones for glibc, and glibc_calls.c for what those call and musl lacks."""
    if platform.machine() not in ("x86_64", "aarch64"):
        raise Unavailable("glibc's static libraries suit musl only on a 64-bit machine")
    compiler = process.require("musl-gcc")
    native = process.run("gcc", "-print-multiarch").strip()
    roots = [packages.unpack(name) / "usr"
             for name in [*LIBRARIES, "linux-libc-dev", "liblapacke-dev", "libdsdp-dev"]]
    folder.mkdir(parents=True, exist_ok=True)
    process.run(compiler, "-fPIC", "-c", SOURCE / "tests/cross/glibc_calls.c", cwd=folder)
    process.run("ar", "rcs", "libglibc_calls.a", "glibc_calls.o", cwd=folder)
    includes = [root / name for root in roots for name in ("include", f"include/{native}")]
    libraries = [root / "lib" / native for root in roots]
    return Toolchain([f"CC={compiler}", "LIBS=-lglibc_calls",
                      *_search([path for path in includes if path.exists()],
                               [folder, *(path for path in libraries if path.exists())])], [])


class CrossBuild:
    """Configured with every warning as an error. A later run builds only what has changed."""

    def __init__(self, folder: Path, toolchain: Toolchain, *options: str) -> None:
        self.folder = folder
        self.runner = toolchain.runner
        command = [os.path.relpath(SOURCE / "configure", folder), "--enable-werror", "CFLAGS=-O0",
                   *toolchain.arguments, *options]
        record = folder / "configured"
        if not record.exists() or record.read_text() != repr(command):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            process.run(*command, cwd=folder, deadline_s=BUILD_DEADLINE_S)
            record.write_text(repr(command))

    def make(self, *arguments: str) -> str:
        return process.run("make", "--silent", "--keep-going", f"--jobs={os.cpu_count()}",
                           *arguments, cwd=self.folder, deadline_s=BUILD_DEADLINE_S)

    def programs(self) -> Path:
        """A folder whose chronosyncd and chronosyncctl run on this machine."""
        self.make()
        folder = self.folder / "launchers"
        folder.mkdir(exist_ok=True)
        for name in ("chronosyncd", "chronosyncctl"):
            command = shlex.join([*self.runner, str(self.folder / name)])
            (folder / name).write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            (folder / name).chmod(0o755)
        return folder

    def check(self) -> int:
        """Runs the unit tests, and returns how many programs passed."""
        runner = ["env", "CHRONOSYNC_EMULATED=1", *self.runner] if self.runner else []
        output = self.make("check", "VERBOSE=1", "LOG_COMPILER=" + shlex.join(runner))
        return sum(line.startswith("PASS: ") for line in output.splitlines())

    def install(self, root: Path) -> set[str]:
        """Returns the paths of the files, from the prefix."""
        self.make("install", f"DESTDIR={root}")
        prefix = root / "usr/local"
        return {str(path.relative_to(prefix)) for path in prefix.rglob("*") if not path.is_dir()}
