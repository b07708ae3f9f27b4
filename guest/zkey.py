"""zkey and zkey-cryptsetup, which no suite of Debian ships, built from Debian's source."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from guest.cache import cached, digest
from guest.debian import Suite, unpack
from guest.errors import Failure
from guest.host import run
from guest.initramfs import userland
from guest.toolchain import TARGET, cross_prefix

TROUBLE = 1

NAME = "zkey"  # For --package
PACKAGES = ("cryptsetup-bin",)  # It brings the libraries that the programs load.

_SOURCE_SUITE = "trixie"
_HEADERS = ("libcryptsetup-dev", "libjson-c-dev", "libssl-dev")
_COMMON = ("pkey", "cca", "ep11", "utils")
_PROGRAMS = {
    "zkey": (("properties", "keystore", "kms"), ("libcrypto.so.3",)),
    "zkey-cryptsetup": ((), ("libcrypto.so.3", "libcryptsetup.so.12", "libjson-c.so.5")),
}
_UTILITIES = ("base", "file", "libc", "list", "opt", "panic", "path", "prg", "rec", "scandir")
_OPTIONS = (
    *("-w", "-s", "-O1", "-march=z10", "-D_GNU_SOURCE", "-DHAVE_LUKS2_SUPPORT"),
    *("-DS390_TOOLS_RELEASE=debian", '-DKMS_PLUGIN_LOCATION="/usr/lib/zkey"'),
    *(f"-DS390_TOOLS_{name}DIR=/usr" for name in ("LIB", "DATA", "SYSCONF", "BIN")),
    *("-Iinclude", "-Iusr/include", f"-Iusr/include/{TARGET}", "-Wl,--allow-shlib-undefined"),
)


def _compile(folder: Path) -> None:
    """For the oldest suite, so that the programs run on all."""
    suite = Suite()
    search = [f"-L{userland(suite)}/{top}/{TARGET}" for top in ("lib", "usr/lib")]
    with TemporaryDirectory(dir=folder) as scratch:
        source = Path(scratch)
        Suite(_SOURCE_SUITE).apt().unpack_source("s390-tools", source)
        unpack(suite.apt().download(source, _HEADERS), source)
        for name, (parts, libraries) in _PROGRAMS.items():
            arguments = [f"zkey/{part}.c" for part in (name, *_COMMON, *parts)]
            arguments += [f"libutil/util_{part}.c" for part in _UTILITIES]
            arguments += [*search, *(f"-l:{library}" for library in libraries)]
            run(cross_prefix(suite) + "gcc", *_OPTIONS, "-o", folder / name, *arguments, cwd=source)


def install(folder: Path) -> None:
    entry = f"zkey-{digest(_SOURCE_SUITE, _PROGRAMS, _OPTIONS)}"
    built = cached(entry, "Building zkey and zkey-cryptsetup", _compile)
    folder.mkdir(parents=True, exist_ok=True)
    for name in _PROGRAMS:
        shutil.copy(built / name, folder)


def main(arguments: list[str]) -> int:
    """`guest/main zkey FOLDER` puts them there."""
    if len(arguments) != 1:
        raise Failure("give a folder")
    install(Path(arguments[0]))
    return 0
