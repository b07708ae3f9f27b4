"""zgear's stand-ins for IBM's EP11 and CCA host libraries, built for the guest."""

import shutil
from pathlib import Path

from guest.cache import digest
from guest.debian import Suite
from guest.errors import Failure
from guest.host import TOP
from guest.toolchain import compile_program

TROUBLE = 1

_LIBRARIES = {"libep11.so.4": "ep11", "libcsulcca.so.7": "cca"}
_SHARED = ("base/bytes.h", "base/cursor.[ch]", "crypto/ap/protocol/*", "crypto/libraries/*.[ch]")


def _sources(part: str) -> list[Path]:
    patterns = (*_SHARED, f"crypto/libraries/{part}/*")
    return sorted(path for pattern in patterns for path in TOP.glob(pattern))


def build(suite: Suite) -> Path:
    """The folder that has the libraries, under the names that programs load."""

    def compile_all(folder: Path) -> None:
        for name, part in _LIBRARIES.items():
            options = ["-shared", "-fPIC", "-fvisibility=hidden", f"-Wl,-soname,{name}", f"-I{TOP}"]
            files = [path for path in _sources(part) if path.suffix == ".c"]
            compile_program(suite, folder / name, *options, "-pthread", *files)

    text = b"".join(path.read_bytes() for part in _LIBRARIES.values() for path in _sources(part))
    return suite.cached(
        f"crypto-libraries-{digest(text)}", "Building crypto libraries", compile_all
    )


def main(arguments: list[str]) -> int:
    """`guest/main crypto_libraries FOLDER [SUITE]` puts them there."""
    if len(arguments) not in (1, 2):
        raise Failure("give a folder, and optionally a suite")
    install(Suite.named(arguments[1]) if arguments[1:] else Suite(), Path(arguments[0]))
    return 0


def install(suite: Suite, folder: Path) -> None:
    built = build(suite)
    folder.mkdir(parents=True, exist_ok=True)
    for name in _LIBRARIES:
        shutil.copy(built / name, folder)
        link = folder / name.rpartition(".")[0]
        link.unlink(missing_ok=True)
        link.symlink_to(name)
