"""The guest's first file system, gathered in a folder of the host."""

import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from guest.cache import digest
from guest.debian import Suite, resolve
from guest.errors import Failure
from guest.host import INSIDE, TOP, ProgramFailed, run
from guest.kernel import Kernel, NoModule, module_name
from guest.toolchain import TARGET, compile_program, cross_prefix

_PACKAGES = (
    *("busybox-static", "s390-tools", "e2fsprogs", "ethtool", "iproute2", "iperf3", "dmsetup"),
    *("cryptsetup-bin", "bash", "util-linux"),
)
_FOLDERS = "bin sbin usr/bin lib dev proc sys run/lock run/zgear/bin tmp mnt etc var"
_LINKS = {
    "bin/sh": "busybox",
    "bin/bash": "../usr/bin/bash",
    "run/zgear/busybox": "/bin/busybox",
    "run/zgear/bin/sh": "../busybox",
    "etc/mtab": "../proc/mounts",
}
_PROGRAM_PATH = ("bin", "sbin", "usr/bin", "usr/sbin")
_LIBRARY_PATH = (f"lib/{TARGET}", "lib", f"usr/lib/{TARGET}", "usr/lib")


def userland(suite: Suite, package: str | None = None) -> Path:
    """The usual programs unpacked, or one further package with all that it depends on."""
    packages = [package] if package else _PACKAGES
    return suite.cached(
        f"userland-{package}" if package else "userland",
        f"Getting {package or 'programs'} for the guest",
        lambda folder: suite.apt().unpack_closure(folder, packages),
    )


class Initramfs:
    """Programs and libraries come from the usual packages, and from `packages`."""

    def __init__(self, root: Path, suite: Suite, packages: Iterable[str] = ()) -> None:
        self.root = root
        self.suite = suite
        self.sysroots = [userland(suite, package) for package in (None, *packages)]
        self.own_files: dict[str, Path] = {}  # The user's modules, by name
        self._own: dict[str, Path] = {}

    def add_base(self, kernel: Kernel) -> None:
        """BusyBox, the first process, and what that needs to reach the host."""
        for folder in _FOLDERS.split():
            (self.root / folder).mkdir(parents=True, exist_ok=True)
        for name, target in _LINKS.items():
            (self.root / name).symlink_to(target)
        shutil.copy(self.find("busybox", _PROGRAM_PATH), self.root / "bin")
        shutil.copy(self.find("mke2fs.conf", ["etc"]), self.root / "etc")
        shutil.copy(INSIDE / "init", self.root)
        shutil.copy(INSIDE / "functions.sh", self.root / "lib")
        shutil.copy(INSIDE / "dhcp-event", self.root / "run/zgear")
        sources = [INSIDE / name for name in ("relay.c", "links.c")]
        built = self.suite.cached(
            f"relay-{digest(*(source.read_bytes() for source in sources))}",
            "Building the guest's end of the link",
            lambda folder: compile_program(self.suite, folder / "relay", "-static", *sources),
        )
        shutil.copy(built / "relay", self.root / "run/zgear")
        self.add_modules(kernel, ["dasd_fba_mod"])

    def find(self, name: str, folders: Iterable[str]) -> Path:
        for sysroot in self.sysroots:
            for folder in folders:
                if (path := resolve(sysroot, f"{folder}/{name}")).is_file():
                    return path
        raise Failure(f"the guest's packages have no {name}; name its package too")

    def add_libraries(self, program: Path) -> None:
        with program.open("rb") as file:
            if file.read(4) != b"\x7fELF":
                return
        listing = run(cross_prefix(self.suite) + "readelf", "-d", program)
        own = ":".join(re.findall(r"\(RUNPATH\).*\[(.*)]", listing)).split(":")
        folders = [*_LIBRARY_PATH, *(folder[1:] for folder in own if folder.startswith("/"))]
        for name in re.findall(r"\(NEEDED\).*\[(.*)]", listing):
            if not (copy := self.root / "lib" / name).exists():
                shutil.copy(self.find(name, folders), copy)
                self.add_libraries(copy)

    def install(self, program: Path, name: str) -> None:
        """Puts an s390x program or a script in the guest's PATH."""
        shutil.copyfile(program, self.root / "usr/bin" / name).chmod(0o755)
        self.add_libraries(program)

    def add_programs(self, names: Iterable[str]) -> None:
        for name in names:
            self.install(self.find(name, _PROGRAM_PATH), name)

    def compile(self, name: str, arguments: Iterable[str | Path]) -> None:
        """The further packages' headers and libraries come after the compiler's own."""
        options = ["-pthread", f"-I{TOP}", "-Wl,--allow-shlib-undefined"]
        for sysroot in self.sysroots[1:]:
            options += [f"-idirafter{sysroot}/usr/include/{part}" for part in ("", TARGET)]
            options += [f"-Wl,-L{sysroot}/usr/lib/{TARGET}"]
        compile_program(self.suite, self.root / "usr/bin" / name, *options, *arguments)
        self.add_libraries(self.root / "usr/bin" / name)

    def add_modules(self, kernel: Kernel, names: Iterable[str]) -> None:
        """With those that they depend on, for the guest's modprobe."""
        for name in names:
            for file in kernel.module_files(name):
                copy = self.root / "lib/modules" / str(file).rpartition("/lib/modules/")[2]
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)

    def lighten_modules(self) -> None:
        """Drops the signature and the BTF of those added so far, as checking them takes seconds."""
        for file in self.root.glob("lib/modules/**/*.ko"):
            data = file.read_bytes().removesuffix(b"~Module signature appended~\n")
            file.write_bytes(data.replace(b"\0.BTF\0", b"\0.btf\0"))

    def add_own_modules(self, kernel: Kernel, modules: Iterable[Path], arguments: str) -> None:
        """Files, or folders to build. Each replaces any of its name. /own-modules lists them."""
        names = ""
        for module in (file for path in modules for file in kernel.own_modules(path)):
            name = _module_field(module, "name")
            release = _module_field(module, "vermagic").partition(" ")[0]
            if kernel.release not in ("", release):
                raise Failure(
                    f"{module} is for Linux {release}, and the guest has {kernel.release}"
                )
            known = re.findall(r"^(\w+):", _module_field(module, "parm"), re.MULTILINE)
            for owner, key in re.findall(r"(?<!\S)(\w+)\.(\w+)", arguments.replace("-", "_")):
                if owner == name and key not in (*known, "dyndbg", "async_probe"):
                    raise Failure(f"{name} has no parameter {key}")  # Linux would only warn.
            for needed in filter(None, _module_field(module, "depends").split(",")):
                with suppress(NoModule):  # It may be a further module of the user's.
                    self.add_modules(kernel, [needed])
            updates = self.root / "lib/modules" / release / "updates"
            updates.mkdir(parents=True, exist_ok=True)
            self._own[module_name(name)] = shutil.copyfile(module, updates / f"{name}.own")
            self.own_files[module_name(name)] = module
            names += f"{name}\n"
        (self.root / "own-modules").write_text(names)

    def pack(self, kernel: Kernel, archive: Path) -> None:
        """Uncompressed, because the guest would spend seconds on inflating it."""
        for file in list(self.root.glob("lib/modules/**/*.ko*")):
            if module_name(file) in self._own:
                file.unlink()
        for file in self._own.values():
            file.rename(file.with_suffix(".ko"))
        for tree in self.root.glob("lib/modules/*"):
            for name in ("modules.order", "modules.builtin", "modules.builtin.modinfo"):
                (tree / name).touch()
            if kernel.modules and tree.name == kernel.release:
                shutil.copy(kernel.modules / f"lib/modules/{tree.name}/modules.builtin", tree)
            run("depmod", "-b", self.root, tree.name)
        with archive.open("wb") as output:
            output.writelines(_cpio(self.root))


def _module_field(module: Path, name: str) -> str:
    try:
        return run("modinfo", "-F", name, module).strip()
    except ProgramFailed as error:
        raise Failure(f"{module} is not a kernel module") from error


def _cpio(root: Path) -> Iterator[bytes]:
    """The folder in the "newc" format, all of it root's."""

    def entry(number: int, name: bytes, mode: int, time: int, data: bytes) -> Iterator[bytes]:
        fields = (number, mode, 0, 0, 1, time, len(data), 0, 0, 0, 0, len(name) + 1, 0)
        header = b"070701" + b"%08x" * len(fields) % fields + name + b"\0"
        yield from (header, bytes(-len(header) % 4), data, bytes(-len(data) % 4))

    for number, path in enumerate(sorted(root.rglob("*")), 1):
        status = path.lstat()
        data = b""
        if stat.S_ISLNK(status.st_mode):
            data = os.readlink(bytes(path))
        elif stat.S_ISREG(status.st_mode):
            data = path.read_bytes()
        name = bytes(path.relative_to(root))
        yield from entry(number, name, status.st_mode, int(status.st_mtime), data)
    yield from entry(0, b"TRAILER!!!", 0, 0, b"")
