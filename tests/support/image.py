"""What a guest boots: Debian's kernel, and an initramfs of busybox and our programs."""

import lzma
import platform
import re
import shutil
from pathlib import Path

from support import process
from support.errors import Unavailable
from support.packages import PackageCache

SCRIPTS = Path(__file__).parent


class Image:
    """Add programs and modules, then call pack()."""

    def __init__(self, build: Path, packages: PackageCache, folder: Path) -> None:
        if platform.machine() != "x86_64":
            raise Unavailable("the guests run this machine's programs, and are x86-64")
        process.require("cpio")
        self._kernel_files = packages.unpack("linux-image-cloud-amd64", follow=True)
        self._root = folder / "root"
        self._modules: list[str] = []
        self.kernel = next(self._kernel_files.glob("boot/vmlinuz-*"))
        self.release = self.kernel.name.removeprefix("vmlinuz-")
        self.initramfs = folder / "initramfs"
        self.tsc_khz = int(process.run(build / "clock-probe", "tsc"))

        self.add_file(next(packages.unpack("busybox-static").glob("**/bin/busybox")), "bin/busybox")
        self.add_file(SCRIPTS / "guest-init", "init")
        self.add_file(SCRIPTS / "guest-agent", "bin/guest-agent")
        self.add_module("virtio_pci")
        self.add_module("virtio_net")

    def add_file(self, source: Path, path: str) -> None:
        """Copies a file to `path` in the guest."""
        target = self._root / path.lstrip("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, target)

    def add_program(self, program: Path, folder: str = "bin") -> None:
        """Adds a program and the shared libraries that it needs. Only bin is on the PATH."""
        self.add_file(program, f"{folder}/{program.name}")
        for library in re.findall(r"(/\S+) \(0x", process.run("ldd", program)):
            self.add_file(Path(library), library)

    def add_module(self, module: str | Path) -> None:
        """Loads one of the kernel's modules, or a file, at boot after those that it needs."""
        if isinstance(module, str):
            module = next(self._kernel_files.glob(f"**/{re.sub('[-_]', '[-_]', module)}.ko*"))
        if module.name in self._modules:
            return
        code = module.read_bytes()
        if module.suffix == ".xz":
            code = lzma.decompress(code)
        needs = re.search(rb"\0depends=([^\0]+)", code)
        for name in needs[1].decode().split(",") if needs else []:
            self.add_module(name)
        (self._root / "modules").mkdir(exist_ok=True)
        (self._root / f"modules/{len(self._modules):03}-{module.stem}").write_bytes(code)
        self._modules.append(module.name)

    def pack(self) -> None:
        """Writes the initramfs. It is not compressed, since an emulated processor is slow."""
        names = sorted(str(path.relative_to(self._root)) for path in self._root.rglob("*"))
        process.run("cpio", "--create", "--format=newc", "--owner=0:0", "-O", self.initramfs,
                    stdin="\n".join(names) + "\n", cwd=self._root)
