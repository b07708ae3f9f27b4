"""What `zgear run` and `zgear demo` share: the machine's options, its devices, and its folder."""

import argparse
import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from guest.errors import Failure
from guest.hercules import Emulator
from guest.host import run
from guest.kernel import Kernel

DRIVERS = ("dasd_eckd_mod", "qeth_l2", "zcrypt_cex4")


class Parser(argparse.ArgumentParser):
    def __init__(self, program: str, usage: str, description: str, epilog: str) -> None:
        super().__init__(
            program,
            f"%(prog)s {usage}",
            description,
            epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        message = message.replace("unrecognized arguments:", "unknown option")
        raise Failure(f"{message.removeprefix('argument ')}; see --help")

    def add_list(self, name: str, metavar: str, kind: Callable[[str], object], text: str) -> None:
        self.add_argument(
            name,
            metavar=metavar,
            type=kind,
            action="append",
            default=[],
            help=f"{text} (repeatable)",
        )

    def add_machine_options(self) -> None:
        add = self.add_argument
        add("--cpus", metavar="N", type=count(1, 8), default=1, help="give the guest 1 to 8 CPUs")
        add("--keep", metavar="DIR", type=_place, help="keep the logs and disk images in DIR")
        add("--kernel", metavar="FILE", type=file, help="boot this image in place of Debian's")
        add("--modules", metavar="DIR", type=folder, help="that kernel's INSTALL_MOD_PATH")
        self.add_list("--module", "PATH", readable, "load this .ko, or build this Kbuild folder")
        self.add_list("--statement", "LINE", text, "add this to the Hercules configuration")


def count(least: int, most: int) -> Callable[[str], int]:
    def convert(word: str) -> int:
        if not re.fullmatch("[0-9]{1,9}", word.strip()) or not least <= int(word) <= most:
            raise argparse.ArgumentTypeError(f"takes a number from {least} to {most}, not '{word}'")
        return int(word)

    return convert


def text(word: str) -> str:
    if not word.strip():
        raise argparse.ArgumentTypeError("needs a value")
    return word.strip()


def _place(word: str) -> Path:
    text(word)
    return Path(os.path.abspath(os.path.expanduser(word)))


def readable(word: str) -> Path:
    if not os.access(_place(word), os.R_OK):
        raise argparse.ArgumentTypeError(f"cannot read '{word}'")
    return _place(word)


def file(word: str) -> Path:
    if not readable(word).is_file():
        raise argparse.ArgumentTypeError(f"'{word}' is not a file")
    return _place(word)


def folder(word: str) -> Path:
    if not readable(word).is_dir():
        raise argparse.ArgumentTypeError(f"'{word}' is not a folder")
    return _place(word)


def own_kernel(options: argparse.Namespace) -> Kernel | None:
    if options.modules and not options.kernel:
        raise Failure("--modules goes with --kernel")
    return Kernel(options.kernel, options.modules) if options.kernel else None


def blank_disks(emulator: Emulator, place: Path) -> list[str]:
    """Makes them, and returns their statements."""
    run(emulator.utility("dasdinit"), "-linux", "disk.ckd", "3390", "ZG0120", "100", cwd=place)
    with (place / "disk.fba").open("wb") as image:
        image.truncate(64 << 20)
    return ["0120 ECKD disk.ckd", "0130 FBA disk.fba"]


def fresh_folder(place: Path) -> Path:
    """Empties what an earlier run has left there."""
    if place.exists():
        shutil.rmtree(place)
    place.mkdir(parents=True)
    return place
