"""A kernel and its modules: Debian's, with what its package leaves out, or the user's own."""

import lzma
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from guest.cache import digest
from guest.debian import Suite, unpack
from guest.errors import Failure, Unavailable
from guest.host import ProgramFailed, run
from guest.toolchain import cross_prefix, toolchain

_PAGE, _SEGMENT = 0x1000, 0x100000


@dataclass(frozen=True)
class _Extra:
    """Modules that are built, unmodified, where the source has them and the package does not."""

    name: str
    folders: tuple[str, ...]
    options: dict[str, str]  # The kernel's CONFIG_ option for each module


_CRYPTO = _Extra(
    "crypto",
    ("arch/s390/crypto", "drivers/s390/crypto"),
    {
        "pkey": "PKEY",
        "pkey-cca": "PKEY_CCA",
        "pkey-ep11": "PKEY_EP11",
        "pkey-pckmo": "PKEY_PCKMO",
        "paes_s390": "CRYPTO_PAES_S390",
        "ghash_s390": "CRYPTO_GHASH_S390",
        "hmac_s390": "CRYPTO_HMAC_S390",
        "phmac_s390": "CRYPTO_PHMAC_S390",
        "sha3_256_s390": "CRYPTO_SHA3_256_S390",
        "sha3_512_s390": "CRYPTO_SHA3_512_S390",
    },
)
_VFIO = _Extra(
    "vfio",
    ("drivers/s390/cio", "drivers/s390/crypto", "drivers/vfio", "drivers/vfio/mdev"),
    {
        "vfio": "VFIO",
        "vfio_iommu_type1": "VFIO_IOMMU_TYPE1",
        "mdev": "VFIO_MDEV",
        "vfio_ap": "VFIO_AP",
        "vfio_ccw": "VFIO_CCW",
    },
)
_SOURCE_FOLDERS = ("arch/s390/crypto", "crypto", "drivers/s390", "drivers/vfio")


class NoModule(Failure):
    pass


def module_name(path: str | Path) -> str:
    return Path(path).name.partition(".")[0].replace("-", "_")


class Kernel:
    """A boot image, and the tree of its modules if it has any."""

    def __init__(self, image: Path, modules: Path | None) -> None:
        self.image = image
        self.modules = modules
        self.release = ""
        with image.open("rb") as file:
            if os.pread(file.fileno(), 6, 0x10008) != b"S390EP":
                raise Failure(f"{image} is not an s390 boot image; give arch/s390/boot/bzImage")
            self.command_line_size = int.from_bytes(os.pread(file.fileno(), 8, 0x10430)) or 896
        if modules:
            found = list(modules.glob("lib/modules/*/modules.dep"))
            if len(found) != 1:
                raise Failure(f"{modules} must hold exactly one lib/modules/RELEASE/modules.dep")
            self.release = found[0].parent.name

    def pieces(self) -> dict[int, Path]:
        """What to load, by address."""
        return {0: self.image}

    def arguments(self) -> list[str]:
        """What the pieces need on the kernel's command line."""
        return []

    def tree_with(self, name: str) -> Path | None:
        """The folder whose lib/modules has that module."""
        return self.modules

    def own_modules(self, path: Path, *settings: str) -> list[Path]:
        """What --module stands for. The settings are for make."""
        if path.is_dir():
            raise Failure(f"{path} is a folder; with --kernel, build it and give its .ko files")
        return [path]

    def module_files(self, name: str) -> list[Path]:
        """The module and those that it depends on; none if it is built in."""
        tree = self.tree_with(name)
        if not tree:
            return []
        try:
            plan = run("modprobe", "-C", "/dev/null", "-d", tree, "-S", self.release, "-D", name)
        except ProgramFailed as error:
            raise NoModule(f"Linux {self.release} has no module {name}") from error
        files = [Path(file) for file in re.findall(r"^insmod (.*\.ko\S*)", plan, re.MULTILINE)]
        if name == "pkey" and files:  # Since Linux 6.12 it asks for a module for each kind of key.
            handlers = files[-1].parent.glob("pkey-*.ko")
            files += [file for handler in handlers for file in self.module_files(handler.stem)]
        return files


class DebianKernel(Kernel):
    def __init__(self, suite: Suite, *, fast: bool = True) -> None:
        self.suite = suite
        self.fast = fast
        self.folder = suite.cached("kernel", "Getting Debian's s390x kernel", self._fetch)
        self.version = (self.folder / "version").read_text().strip()
        super().__init__(self.folder / "image", self.folder)

    def _fetch(self, folder: Path) -> None:
        for made_from_it in ("kernel-*", "kbuild", "modules-*"):
            self.suite.drop(made_from_it)
        apt = self.suite.apt()
        image = [name for name in apt.depends("linux-image-s390x") if "-image-" in name]
        if not image:
            raise Unavailable(f"Debian {self.suite.name} has no kernel for s390x")
        release = image[0].removeprefix("linux-image-")
        debs = apt.download(folder, image + [n for n in apt.depends(image[0]) if release in n])
        (folder / "version").write_text(run("dpkg-deb", "-f", debs[0], "Version"))
        (folder / "release").write_text(release + "\n")
        unpack(debs, folder)
        if not (folder / "lib").exists():
            (folder / "usr/lib").rename(folder / "lib")
        # The emulated CPU would take seconds over each.
        if packed := list(folder.rglob("*.ko.xz")):
            run("xz", "-d", *packed)
        run("depmod", "-b", folder, release)
        files = (path for path in folder.rglob("vmlinuz*") if not path.is_symlink())
        (folder / "image").symlink_to(next(files).relative_to(folder))

    def pieces(self) -> dict[int, Path]:
        if not self.fast:
            return super().pieces()
        folder = self.suite.cached("kernel-unpacked", "Unpacking the kernel", self._unpack)
        return {0: folder / "image", int((folder / "address").read_text()): folder / "payload"}

    def _unpacks_in_place(self) -> bool:
        """Later kernels unpack straight to a random address, or else to the start of a segment."""
        return tuple(int(number) for number in re.findall(r"\d+", self.release)[:2]) < (6, 11)

    def arguments(self) -> list[str]:
        return ["nokaslr"] if self.fast and not self._unpacks_in_place() else []

    def _unpack(self, folder: Path) -> None:
        """Most of an emulated boot goes into unpacking the kernel. This unpacks it on the host, to
        be loaded where its own unpacker would put it, past a heap at the end of the file, and
        hands the unpacker an empty stream. No instruction of the kernel changes."""
        image = bytearray(self.image.read_bytes())
        start, payload, empty, heap = _find_payload(bytes(image))
        image[start : start + len(empty)] = empty
        alignment = _PAGE if self._unpacks_in_place() else _SEGMENT
        address = -(-(image.rindex(b"zIPL") + 4 + heap) // alignment) * alignment
        (folder / "image").write_bytes(image)
        (folder / "payload").write_bytes(payload)
        (folder / "address").write_text(f"{address}\n")

    def _fetch_headers(self, folder: Path) -> None:
        names = (self.release, self.release.removesuffix("-s390x") + "-common")
        wanted = [f"linux-headers-{name}={self.version}" for name in names]
        unpack(self.suite.apt().download(folder, wanted), folder)
        build = folder / f"usr/src/linux-headers-{self.release}"
        makefile = build / "Makefile"
        makefile.write_text(makefile.read_text().replace("/usr/src/", f"{folder}/usr/src/"))
        (build / "vmlinux").unlink(missing_ok=True)  # Without it, no time goes into BTF.
        (folder / "usr/lib").mkdir(exist_ok=True)
        for kbuild in toolchain(self.suite).glob("usr/lib/linux-kbuild-*"):
            (folder / "usr/lib" / kbuild.name).symlink_to(kbuild)
        (folder / "build").symlink_to(build)

    def make(self, folder: Path, *arguments: str) -> str:
        """Builds the modules of a folder that has a Kbuild file."""
        headers = self.suite.cached(
            "kbuild",
            "Getting the kernel's headers",
            self._fetch_headers,
            fits=lambda entry: (entry / "build").readlink().is_relative_to(entry),
        )
        cross = cross_prefix(self.suite)
        tools = ("ld", "ar", "nm", "objcopy", "objdump", "readelf", "strip")
        settings = [f"CC={cross}gcc", *(f"{tool.upper()}={cross}{tool}" for tool in tools)]
        where = ("-C", headers / "build", f"M={folder.resolve()}")
        return run("make", *where, "ARCH=s390", *settings, *arguments, "modules")

    def own_modules(self, path: Path, *settings: str) -> list[Path]:
        if not path.is_dir():
            return [path]
        if not any((path / name).exists() for name in ("Kbuild", "Makefile")):
            raise Failure(f"{path} has no Kbuild file or Makefile")
        if re.search(r"[\s:]", str(path.resolve())):
            raise Failure(f"Kbuild cannot work in {path}, whose name has a space or a colon")
        self.make(path, *settings)
        built = (path / "modules.order").read_text().split()
        if not built:
            raise Failure(f"{path} builds no module; it needs a line such as obj-m += NAME.o")
        return [(path / name).with_suffix(".ko") for name in built]

    def source(self) -> Path:
        """Those folders of Debian's source that have to do with IBM Z's devices and crypto."""

        def fetch(folder: Path) -> None:
            name = "linux-source-" + ".".join(re.findall(r"\d+", self.release)[:2])
            (deb,) = self.suite.apt().download(folder, [f"{name}={self.version}"])
            script = (
                'dpkg-deb --fsys-tarfile "$0" | tar -xO --wildcards "*/linux-source-*.tar.xz" |'
                'tar -xJ --strip-components=1 --no-same-owner "$@"'
            )
            members = [f"{name}/{part}" for part in _SOURCE_FOLDERS]
            run("bash", "-o", "pipefail", "-c", script, deb, *members, cwd=folder)
            deb.unlink()

        return self.suite.cached("kernel-source", "Getting the kernel's source", fetch)

    def symbols(self) -> Path:
        """Its vmlinux, for a debugger. The same folder has the symbols of the s390 modules."""

        def fetch(folder: Path) -> None:
            package = f"linux-image-{self.release}-dbg={self.version}"
            (deb,) = self.suite.apt().download(folder, [package])
            members = ["*/vmlinux*", "*/drivers/s390/*", "*/arch/s390/*"]
            script = 'dpkg-deb --fsys-tarfile "$0" | tar -x --no-same-owner --wildcards "$@"'
            run("bash", "-o", "pipefail", "-c", script, deb, *members, cwd=folder)
            files = [path for path in folder.rglob("vmlinux*") if not path.is_symlink()]
            max(files, key=lambda path: path.stat().st_size).rename(folder / "vmlinux")
            deb.unlink()

        description = "Getting the kernel's symbols, from a package of some 500 MB"
        return self.suite.cached("kernel-symbols", description, fetch) / "vmlinux"

    def tree_with(self, name: str) -> Path:
        for extra in (_CRYPTO, _VFIO):
            if module_name(name) in map(module_name, extra.options):
                description = f"Building the {extra.name} modules that Debian leaves out"
                entry = f"kernel-{extra.name}-{digest(extra)}"
                return self.suite.cached(entry, description, partial(self._build_extra, extra))
        return self.folder

    def _build_extra(self, extra: _Extra, folder: Path) -> None:
        """Leaves a second tree of modules: Debian's, and these."""
        work = folder / "source"
        rules = ""
        for part in extra.folders:
            shutil.copytree(self.source() / part, work, dirs_exist_ok=True)
            rules += (work / "Makefile").read_text()
        shipped = {module_name(path) for path in self.folder.rglob("*.ko")}
        names = [n for n in extra.options if f"+= {n}.o" in rules and module_name(n) not in shipped]
        (work / "Kbuild").write_text(
            f"{rules}\nobj-y :=\nobj-m := {' '.join(f'{name}.o' for name in names)}\n"
            + "".join(f"ccflags-y += -DCONFIG_{extra.options[name]}_MODULE=1\n" for name in names)
            + "ccflags-y += -g0\n"
        )
        self.make(work)
        tree = f"lib/modules/{self.release}"
        shutil.copytree(self.folder / tree, folder / tree, symlinks=True, copy_function=os.link)
        (folder / tree / "updates").mkdir()
        for name in names:
            (work / f"{name}.ko").rename(folder / tree / f"updates/{name}.ko")
        shutil.rmtree(work)
        run("depmod", "-b", folder, self.release)


def _find_payload(image: bytes) -> tuple[int, bytes, bytes, int]:
    """Its offset and contents, an empty stream of its kind, and the size of the unpacker's heap."""
    for found in re.finditer(rb"\xfd7zXZ\0|\x28\xb5\x2f\xfd", image):
        stream = image[found.start() :]
        if stream.startswith(b"\xfd"):
            try:
                payload = lzma.LZMADecompressor().decompress(stream)
            except lzma.LZMAError:
                continue
            return found.start(), payload, lzma.compress(b"", check=lzma.CHECK_CRC32), 0x10000
        # zstd complains of what follows the stream, so its status says nothing.
        payload = _zstd("-d", stream)
        if len(payload) > len(stream):
            return found.start(), payload, _zstd("-z", b""), 0x30000
    raise Failure("Debian's kernel is packed with neither xz nor zstd")


def _zstd(mode: str, data: bytes) -> bytes:
    return subprocess.run(["zstd", mode], input=data, capture_output=True, check=False).stdout
