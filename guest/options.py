"""What `zgear run` and `zgear demo` share: the machine's options, its devices, and its folder."""

import argparse
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from guest.errors import Failure
from guest.folder import RunFolder, files_named
from guest.hercules import Emulator
from guest.host import run
from guest.kernel import Kernel
from guest.machine import Plan
from guest.policy import Confined, NoCommands, Policy
from guest.shares import Shares

DRIVERS = ("dasd_eckd_mod", "qeth_l2", "zcrypt_cex4")
_TAKEN = {
    0x120: "the blank ECKD disk",
    0x130: "the blank FBA disk",
    **dict.fromkeys(range(0xA00, 0xA03), "the OSA"),
    0xFFF: "the guest's link to the host",
}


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

    def add_command_options(self) -> None:
        add = self.add_argument
        add("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)
        add("--shell", action="store_true", help="run a shell, or the command, on a terminal")
        self.add_list("--env", "NAME[=VALUE]", _variable, "set or pass on this variable")

    def parse_command(self, arguments: list[str]) -> argparse.Namespace:
        parsed = self.parse_args(arguments)
        if parsed.command[:1] == ["--"]:
            del parsed.command[0]
        if not any(map(vars(parsed).get, ("command", "shell", "symbols", "source"))):
            self.error("give a command, or --shell")
        return parsed

    def add_machine_options(self, timeout: int | None) -> None:
        add = self.add_argument
        add("--cpus", metavar="N", type=count(1, 8), default=1, help="give the guest 1 to 8 CPUs")
        add("--keep", metavar="DIR", type=_place, help="keep the logs and disk images in DIR")
        add("--kernel", metavar="FILE", type=file, help="boot this image in place of Debian's")
        add("--modules", metavar="DIR", type=folder, help="that kernel's INSTALL_MOD_PATH")
        self.add_list("--module", "PATH", readable, "load this .ko, or build this Kbuild folder")
        self.add_list("--statement", "LINE", _statement, "add this to the Hercules configuration")
        self.add_list("--append", "WORDS", _kernel_words, "kernel arguments, or MODULE.NAME=VALUE")
        add("--net", action="store_true", help="let the guest reach the outside network")
        console = self.add_mutually_exclusive_group().add_argument
        console("--console", action="store_true", help="let the guest give any Hercules command")
        console("--no-console", action="store_true", help="let it give none")
        seconds = count(1, 604800)
        add("--timeout", metavar="N", type=seconds, default=timeout, help="allow N seconds")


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


def _variable(word: str) -> tuple[str, str]:
    name, given, value = word.partition("=")
    if not re.fullmatch("[A-Za-z_][A-Za-z0-9_]*", name) or not (given or name in os.environ):
        raise argparse.ArgumentTypeError(f"takes NAME=VALUE, or a NAME that is set, not '{word}'")
    return name, value if given else os.environ[name]


def _statement(word: str) -> str:
    for devnum in re.findall(r"^\s*(?:0:)?([0-9A-Fa-f]{1,4})[\s.,-]", word, re.MULTILINE):
        if use := _TAKEN.get(int(devnum, 16)):
            raise argparse.ArgumentTypeError(f"device {devnum} is {use}; take another number")
    return text(word)


def _kernel_words(word: str) -> str:
    if not word.isprintable() or word.count('"') % 2:
        raise argparse.ArgumentTypeError(f"takes one line with paired quotes, not {word!r}")
    return text(word)


def output(word: str) -> Path:
    path = _place(word)
    if (path.exists() and not path.is_file()) or not os.access(path.parent, os.W_OK):
        raise argparse.ArgumentTypeError(f"cannot write the file '{word}'")
    return path.resolve()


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


def named_files(options: argparse.Namespace, place: Path) -> list[Path]:
    """All that the options name, for a run in that folder."""
    values = [
        v for each in vars(options).values() for v in (each if type(each) is list else [each])
    ]
    return [v for v in values if isinstance(v, Path)] + files_named(options.statement, place)


def equip(
    plan: Plan,
    options: argparse.Namespace,
    emulator: Emulator,
    place: RunFolder,
    shares: Shares | None = None,
) -> None:
    """Adds the blank devices, and what the common options ask for."""
    eckd, fba = place.new_file("disk.ckd"), place.new_file("disk.fba")
    run(emulator.utility("dasdinit"), "-linux", eckd, "3390", "ZG0120", "100", cwd=place.path)
    with (place.path / fba).open("xb") as image:
        image.truncate(64 << 20)
    plan.statements += [f"0120 ECKD {eckd}", f"0130 FBA {fba}"]
    plan.statements.append("0A00.3 QDIO net=user" + ("" if options.net else " restrict"))
    plan.statements += options.statement
    plan.kernel_arguments += options.append
    plan.initramfs.add_own_modules(plan.kernel, options.module, " ".join(options.append))
    if options.console or options.no_console:
        plan.policy = Policy() if options.console else NoCommands()
    else:
        plan.policy = Confined(place.path, shares, options.statement, net=options.net)
