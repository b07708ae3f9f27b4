"""The builder's steps one at a time, for shell scripts. tools/lib/guest.sh wraps each.

ZG_SUITE names the suite, ZG_PACKAGES further packages, and $WORK/root is the initramfs.
"""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from guest.cache import cached
from guest.debian import DEFAULT_SUITE, Suite
from guest.errors import Failure
from guest.host import need_packages
from guest.initramfs import Initramfs, userland
from guest.kernel import DebianKernel
from guest.toolchain import cross_prefix, host_programs


def _have_shell_build(folder: Path) -> None:
    """Names the folder on the standard output, and reads the verdict from the standard input."""
    print(folder, flush=True)
    if sys.stdin.readline() != "built\n":
        raise Failure(f"cannot build {folder}")


def main(arguments: list[str]) -> int:
    suite = Suite.named(os.environ.get("ZG_SUITE") or DEFAULT_SUITE)
    packages = os.environ.get("ZG_PACKAGES", "").split()

    def initramfs() -> Initramfs:
        return Initramfs(Path(os.environ["WORK"], "root"), suite, packages)

    match arguments:
        case ["packages", *names]:
            need_packages(names)
        case ["cached", name, description]:
            cached(name, description, _have_shell_build)
        case ["prefetch", *names]:
            with TemporaryDirectory() as folder:
                Initramfs(Path(folder), suite, names).add_base(DebianKernel(suite))
            DebianKernel(suite).pieces()
        case ["source", package]:
            suite.apt().unpack_source(package, Path.cwd())
        case ["host-program", name]:
            print(host_programs(suite, f"host-{name}", f"Getting {name}", lambda: [name]))
        case ["cross"]:
            print(cross_prefix(suite))
        case ["kernel-source"]:
            print(DebianKernel(suite).source())
        case ["kernel-make", folder, *options]:
            print(DebianKernel(suite).make(Path(folder), *options), end="")
        case ["userland", *names]:
            print(*(userland(suite, name) for name in (None, *names)), sep="\n")
        case ["base"]:
            initramfs().add_base(DebianKernel(suite))
        case ["libraries", file]:
            initramfs().add_libraries(Path(file))
        case ["install", file, name]:
            initramfs().install(Path(file), name)
        case ["programs", *names]:
            initramfs().add_programs(names)
        case ["cc", name, *options]:
            initramfs().compile(name, options)
        case ["modules", *names]:
            initramfs().add_modules(DebianKernel(suite), names)
        case _:
            raise Failure(f"there is no such part: {arguments}")
    return 0
