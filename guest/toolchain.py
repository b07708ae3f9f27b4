"""A suite's own cross compiler and Kbuild, which run from the cache on any Debian host."""

import shlex
from collections.abc import Callable
from pathlib import Path

from guest.debian import Suite
from guest.host import run

TARGET = "s390x-linux-gnu"
_PROGRAM_FOLDERS = ("usr/bin", "usr/libexec", "usr/lib/gcc-cross", "usr/lib/linux-kbuild-*")

# Both hosts run a z10's instructions.
FLAGS = ("-std=gnu11", "-D_GNU_SOURCE", "-O2", "-march=z10", "-Wall", "-Wextra", "-Werror", "-s")


def _use_own_libraries(root: Path) -> None:
    """Puts a script in place of each program, which starts it with the suite's loader."""
    loader = next(root.glob("**/*-linux-gnu*/ld-linux*"))
    libraries = f"{loader.parent}:{root}/usr/lib/{loader.parent.name}"
    folders = [folder for pattern in _PROGRAM_FOLDERS for folder in root.glob(pattern)]
    for path in [path for folder in folders for path in folder.rglob("*")]:
        if path.is_symlink() or not path.is_file() or ".so" in path.name:
            continue
        with path.open("rb") as file:
            if not path.stat().st_mode & 0o100 or file.read(4) != b"\x7fELF":
                continue
        program = path.rename(f"{path}.elf")
        command = [loader, "--library-path", libraries, "--argv0", path, program]
        if path.name.startswith(f"{TARGET}-gcc-") and path.name.split("-")[-1].isdigit():
            command.append(f"--sysroot={root}")
        path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
        path.chmod(0o755)


def host_programs(
    suite: Suite, name: str, description: str, packages: Callable[[], list[str]]
) -> Path:
    """A suite's packages for the host's processor, unpacked so that their programs run there."""

    def fetch(folder: Path) -> None:
        suite.host_apt().unpack_closure(folder, packages())
        _use_own_libraries(folder)

    def fits(folder: Path) -> bool:
        wrapper = next(folder.glob("usr/bin/*.elf")).with_suffix("")
        return str(wrapper) in shlex.split(wrapper.read_text())

    return suite.cached(name, description, fetch, fits=fits)


def toolchain(suite: Suite) -> Path:
    def packages() -> list[str]:
        apt = suite.apt()
        headers = [name for name in apt.depends("linux-headers-s390x") if "headers" in name]
        kbuild = [name for package in headers for name in apt.depends(package) if "kbuild" in name]
        return [f"gcc-{TARGET}", "libc6-dev-s390x-cross", *kbuild]

    return host_programs(suite, "toolchain", "Getting the guest's compiler", packages)


def cross_prefix(suite: Suite) -> str:
    return f"{toolchain(suite)}/usr/bin/{TARGET}-"


def compile_program(suite: Suite, output: Path, *arguments: str | Path) -> None:
    run(cross_prefix(suite) + "gcc", *FLAGS, "-o", output, *arguments)
