"""The read-only images that `zgear run` boots: a root, further packages, and the kernel's modules.

The scripts of the root's packages do not run, as that would take an emulated CPU minutes; what they
are needed for is done here. Those of further packages run once, in a guest.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from guest.cache import digest
from guest.debian import Suite, resolve, unpack
from guest.host import INSIDE, TOP, ProgramFailed, progress, run
from guest.kernel import DebianKernel

_PACKAGES = (
    *("base-files", "base-passwd", "bash", "coreutils", "dash", "debianutils", "diffutils"),
    *("dmsetup", "e2fsprogs", "ethtool", "findutils", "grep", "gzip", "iproute2", "kmod"),
    *("libc-bin", "mount", "ncurses-base", "netbase", "procps", "s390-tools", "sed", "tar"),
    "util-linux",
)
# What a package's scripts take for granted, and what inside/configure.sh needs
_TOOLS = ("debconf", "dpkg", "erofs-utils", "hostname", "init-system-helpers", "mawk", "passwd")
_WITHOUT_SYSTEMD = ("systemd-standalone-sysusers", "systemd-standalone-tmpfiles")
_ALTERNATIVE = re.compile(r"--install\s+(/[\w./+-]+)\s+\S+\s+(/[\w./+-]+)\s")


def make_image(tree: Path, image: Path) -> Path:
    run("mkfs.erofs", "--all-root", "-x-1", image, tree)
    return image


def _download(suite: Suite, folder: Path, packages: Iterable[str]) -> list[Path]:
    """Adds them to the folder's `status`, which tells apt what it need not bring again."""
    status = folder / "status"
    status.touch()
    debs = suite.apt().download_closure(folder / "debs", packages, status)
    controls = [run("dpkg-deb", "-f", deb) + "Status: install ok installed\n" for deb in debs]
    status.write_text("\n".join(filter(None, [status.read_text(), *controls])))
    return debs


def _unpack_layer(folder: Path, debs: list[Path]) -> Path:
    tree = folder / "tree"
    for name in ("bin", "sbin", "lib"):
        (tree / "usr" / name).mkdir(parents=True, exist_ok=True)
        if not (tree / name).is_symlink():
            (tree / name).symlink_to(f"usr/{name}")
    scripts = "".join(run("sh", "-c", 'dpkg-deb -I "$0" postinst || true', deb) for deb in debs)
    unpack(debs, tree)
    for name, target in _ALTERNATIVE.findall(scripts.replace("\\\n", " ")):
        link = resolve(tree, os.path.dirname(name)) / os.path.basename(name)
        if resolve(tree, target).exists() and link.parent.is_dir() and not os.path.lexists(link):
            link.symlink_to(target)
    shutil.rmtree(folder / "debs")
    return tree


def _finish(folder: Path) -> None:
    make_image(folder / "tree", folder / "image")
    shutil.rmtree(folder / "tree")


def _dpkg_name(control: str) -> str:
    name: str = re.findall(r"^Package: (\S+)", control, re.MULTILINE)[0]
    return f"{name}:s390x" if "\nMulti-Arch: same" in control else name


def _add_packages(suite: Suite, folder: Path, packages: Iterable[str]) -> None:
    """dpkg's records call them unpacked, and the root's packages and the tools installed."""
    database = folder / "tree/var/lib/dpkg"
    for name in ("info", "updates"):
        (database / name).mkdir(parents=True)
    (database / "info/format").write_text("1\n")
    debs = _download(suite, folder, packages)
    new = [_dpkg_name(run("dpkg-deb", "-f", deb)) for deb in debs]
    for name, deb in zip(new, debs, strict=True):
        run("dpkg-deb", "--control", deb, folder / "control")
        for file in list((folder / "control").iterdir()):
            file.rename(database / f"info/{name}.{file.name}")
        paths = run("sh", "-c", 'dpkg-deb --fsys-tarfile "$0" | tar -t', deb).splitlines()
        listing = "".join((path[1:].rstrip("/") or "/.") + "\n" for path in paths)
        (database / f"info/{name}.list").write_text(listing)
    _unpack_layer(folder, debs)
    tools = [*_TOOLS, *(() if "systemd" in new else _WITHOUT_SYSTEMD)]
    _unpack_layer(folder, _download(suite, folder, tools))
    controls = {_dpkg_name(text): text for text in (folder / "status").read_text().split("\n\n")}
    for name in controls:
        (database / f"info/{name}.list").touch()
    for name in new:
        controls[name] = controls[name].replace("install ok installed", "install ok unpacked")
    (database / "status").write_text("\n\n".join(text.strip() for text in controls.values()) + "\n")


def _configure(suite: Suite, packages: list[str], folder: Path) -> None:
    """Leaves an image of what their scripts change, and their words in `failed` if one fails."""
    command: list[str | Path] = [TOP / "guest/main", "run", "--unconfigured", "--no-console"]
    command += ["--suite", suite.name, "--package", ",".join(packages), "--timeout", "3600"]
    command += ["--", "sh", "-c", (INSIDE / "configure.sh").read_text()]
    with (folder / "image").open("wb") as image:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=image, stderr=subprocess.PIPE, check=False
        )
    if done.returncode not in (0, 1):
        raise ProgramFailed("setting the packages up", done.stderr.decode(errors="replace"))
    if done.returncode:
        (folder / "failed").write_bytes(done.stderr)


def debian_layers(suite: Suite, packages: Iterable[str], *, configured: bool) -> list[Path]:
    """From the bottom up."""

    def build_base(folder: Path) -> None:
        tree = _unpack_layer(folder, _download(suite, folder, _PACKAGES))
        for name in ("passwd", "group"):
            shutil.copy(tree / f"usr/share/base-passwd/{name}.master", tree / "etc" / name)
        shutil.copy(tree / "usr/share/base-files/profile", tree / "etc")
        (tree / "etc/hosts").write_text("127.0.0.1 localhost zgear\n::1 localhost\n")
        (tree / "etc/mtab").symlink_to("../proc/mounts")
        for name in ("run", "lock"):
            path = tree / "var" / name
            if path.is_dir() and not path.is_symlink():
                path.rmdir()
            if not path.is_symlink():
                path.symlink_to("/run" if name == "run" else "/run/lock")
        _finish(folder)

    def build_more(folder: Path) -> None:
        shutil.copy(layers[0] / "status", folder)
        _add_packages(suite, folder, more)
        _finish(folder)

    more = sorted(set(packages))
    name = f"root-{digest(_PACKAGES)}"
    entry = f"packages-{digest(name, more, _TOOLS)}"
    if more and not suite.has(entry):
        suite.apt().require(more)
    layers = [suite.cached(name, "Getting the guest's root", build_base)]
    if more:
        layers.append(suite.cached(entry, f"Getting {', '.join(more)}", build_more))
    if more and configured:
        entry += "-" + digest((INSIDE / "configure.sh").read_bytes())
        description = f"Setting up {', '.join(more)} in a guest"
        layers.append(suite.cached(entry, description, partial(_configure, suite, more)))
        if (layers[-1] / "failed").exists():
            progress(f"A package's script has failed; see {layers[-1]}/failed")
    return [layer / "image" for layer in layers]


def debian_modules(kernel: DebianKernel, *, kvm: bool) -> Path:
    """Debian's, with the crypto modules that it leaves out. For KVM, also vfio's, and a kernel."""
    trees = [kernel.tree_with(name) for name in (("pkey", "vfio_ap") if kvm else ("pkey",))]
    release = f"lib/modules/{kernel.release}"

    def build(folder: Path) -> None:
        own = folder / release
        shutil.copytree(kernel.folder / release, own, symlinks=True, copy_function=os.link)
        for tree in trees:
            shutil.copytree(tree / release / "updates", own / "updates", dirs_exist_ok=True)
        run("depmod", "-b", folder, kernel.release)
        if kvm:
            (own / "vmlinuz").unlink(missing_ok=True)
            with (own / "vmlinuz").open("wb") as image:
                for address, piece in kernel.pieces().items():
                    image.seek(address)
                    image.write(piece.read_bytes())
        make_image(own.parent, folder / "image")
        shutil.rmtree(folder / "lib")

    entry = f"modules-{digest(kernel.version, *(tree.name for tree in trees))}"
    return kernel.suite.cached(entry, "Packing the kernel's modules", build) / "image"
