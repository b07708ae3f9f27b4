#!/usr/bin/python3 -IS
"""herc.py FOLDER STEP [ARGUMENT]...: guest/'s way with Hercules, for hercules.sh."""

import os
import sys

sys.path.insert(0, os.path.abspath(f"{__file__}/../../.."))

from guest.console import PATIENCE, Console
from guest.errors import Failure


def show(line: str) -> None:
    os.write(1, os.fsencode(f"{line}\n"))


def show_reply(lines: list[str]) -> None:
    for line in lines:
        if "@zg " not in line:  # A bare-metal guest's
            show(line)


def configuration(architecture: str, cpus: str, megabytes: str) -> None:
    from guest.hercules import Emulator

    mode = "ESA/390" if architecture == "esa390" else "z/Arch"
    show_reply(Emulator.of_tests().configuration(int(cpus), int(megabytes), (), mode))


def supervise(folder: str, seconds: str) -> None:
    """Closes its output once the console answers, and stays to note how Hercules ends."""
    from pathlib import Path

    from guest.hercules import Emulator, Hercules

    hercules = Hercules(Emulator.of_tests(), Path(folder), patience())
    try:
        hercules.command("* ready", patience=min(patience(), float(seconds)))
        show("ready")
        os.close(1)
        hercules.wait(float(seconds))
    except Failure:
        hercules.save_stacks()
        raise
    finally:
        hercules.kill()
        Path(folder, "hercules.status").write_text(f"{hercules.status}\n")


def patience() -> float:
    return float(os.environ.get("HERC_PATIENCE") or PATIENCE)


def main(folder: str, *arguments: str) -> None:
    console = Console(folder, patience())
    match arguments:
        case ["configuration", *machine]:
            configuration(*machine)
        case ["supervise", seconds]:
            supervise(folder, seconds)
        case ["command", *commands]:
            try:
                show_reply(console.command(*commands))
            except Failure:
                console.save_stacks()
                raise
        case ["stopped-command", command]:
            show_reply(console.stopped_command(command))
        case ["follow", seconds]:
            for line in console.lines(float(seconds)):
                show(line)
        case ["quit"]:
            console.quit()
        case _:
            raise Failure(f"there is no step {arguments}")


try:
    main(*sys.argv[1:])
except Failure as error:
    sys.exit(f"{error}; see {sys.argv[1]}/hercules.log")
except BrokenPipeError:
    pass  # The shell has seen the line that it waited for.
