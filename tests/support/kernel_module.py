"""Building a module for the guests' kernel. It is never loaded on this machine."""

import re
import shutil
from pathlib import Path

from support import process
from support.packages import PackageCache


def build(packages: PackageCache, release: str, source: Path, folder: Path) -> Path:
    """Builds the one module of the `source` folder in `folder`, and returns its file."""
    headers = _gather_headers(packages, release, folder / "headers")
    work = folder / "module"
    shutil.copytree(source, work)
    # The flags of a make that runs the tests are not for the kernel's.
    process.run("env", "-u", "MAKEFLAGS", process.require("make"), "-C", headers, f"M={work}",
                "CC=gcc", "CONFIG_DEBUG_INFO_BTF_MODULES=", "modules", deadline_s=600)
    shutil.rmtree(folder / "headers")
    return next(work.glob("*.ko"))


def _gather_headers(packages: PackageCache, release: str, root: Path) -> Path:
    """Debian splits them into three packages, which refer to each other by their paths."""
    def add(package: str) -> None:
        process.run("cp", "--archive", packages.unpack(package) / "usr", root)

    root.mkdir()
    add(f"linux-headers-{release}")
    headers = root / f"usr/src/linux-headers-{release}"
    makefile = (headers / "Makefile").read_text()
    add(re.findall(r"/usr/src/([^/]+)/Makefile", makefile)[0])
    add((headers / "scripts").readlink().parent.name)
    (headers / "Makefile").write_text(makefile.replace("/usr/src/", f"{root}/usr/src/"))
    return headers
