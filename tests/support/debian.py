"""A disk with a small Debian that boots systemd."""

import re
import shutil
from pathlib import Path

from support import process
from support.image import SCRIPTS, Image
from support.packages import PackageCache

BASE = ["apt", "base-files", "base-passwd", "chrony", "coreutils", "dash", "dbus", "diffutils",
        "dpkg", "findutils", "grep", "init-system-helpers", "iproute2", "libc-bin", "mawk", "mount",
        "perl-base", "sed", "systemd", "udev", "util-linux"]

AGENT_UNIT = """\
[Unit]
After=multi-user.target
[Service]
ExecStart=/usr/local/bin/guest-agent
"""

# What the packages' scripts would have done, and the least that the tests need.
FILES = {
    "etc/machine-id": "",
    "etc/passwd": "root:x:0:0::/root:/bin/sh\n",
    "etc/group": "root:x:0:\n",
    "etc/dpkg/dpkg.cfg.d/no-sync": "force-unsafe-io\n",
    "etc/systemd/timesyncd.conf": "[Time]\nFallbackNTP=\n",
    "etc/sysusers.d/chrony.conf": "u _chrony -\nu messagebus -\n",
    "etc/chrony/chrony.conf": "",
    "etc/systemd/system/guest-agent.service": AGENT_UNIT,
}
LINKS = {
    "etc/systemd/system/default.target": "/lib/systemd/system/multi-user.target",
    "etc/systemd/system/multi-user.target.wants/guest-agent.service": "../guest-agent.service",
    **{f"usr/lib/x86_64-linux-gnu/lib{name}.so.3": f"{name}/lib{name}.so.3"
       for name in ("blas", "lapack")},
    "etc/systemd/network/99-default.link": "/dev/null",  # the interface stays eth0
    **{f"etc/systemd/system/{unit}": "/dev/null" for unit in (
        "getty.target", "ldconfig.service", "systemd-firstboot.service", "systemd-logind.service",
        "systemd-udev-trigger.service", "timers.target",
        *(f"modprobe@{name}.service" for name in (
            "configfs", "dm_mod", "drm", "efi_pstore", "fuse", "loop")))},
}


def dependencies(deb: Path, *fields: str) -> set[str]:
    """The packages that these fields name; of alternatives, the first."""
    text = ",".join(process.run("dpkg-deb", "--field", deb, field) for field in fields)
    return set(re.findall(r"(?:^|,)\s*([^\s,]+)", text))


class Debian:
    """Add files to `root`, then call pack(). Boot a Guest with `image` and `disk`."""

    def __init__(self, build: Path, packages: PackageCache, folder: Path, more: list[str]) -> None:
        """`more` names packages beyond the base."""
        self.image = Image(build, packages, folder)
        self.image.add_file(SCRIPTS / "guest-init-disk", "init")
        self.image.add_module("virtio_blk")
        self.disk = folder / "disk"
        self.root = folder / "debian"
        process.run("cp", "--archive", packages.unpack_system(BASE + more), self.root)
        # apt would not install this beside chrony.
        for path in ("lib", "usr/lib"):
            if (source := packages.unpack("systemd-timesyncd") / path).exists():
                shutil.copytree(source, self.root / path, dirs_exist_ok=True)
        for path, text in FILES.items():
            self._place(path).write_text(text)
        for path, target in LINKS.items():
            self._place(path).symlink_to(target)
        self.add_program(SCRIPTS / "guest-agent")

    def add_program(self, program: Path) -> None:
        """Puts a file on the PATH."""
        self.add_file(program, f"usr/local/bin/{program.name}")

    def add_file(self, source: Path, path: str) -> None:
        shutil.copy(source, self._place(path))

    def pack(self) -> None:
        self.image.pack()
        # Under fakeroot, the files belong to root whoever runs the tests.
        process.run(process.require("fakeroot"), process.require("mke2fs"), "-q", "-t", "ext4",
                    "-O", "^has_journal,^metadata_csum", "-d", self.root, self.disk, "600M",
                    deadline_s=600)
        shutil.rmtree(self.root)

    def _place(self, path: str) -> Path:
        target = self.root / path.lstrip("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        return target
