"""Boots Linux in Hercules, and serves it until its program has ended."""

import ctypes
import os
import re
import select
import shutil
import struct
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from guest.console import Log
from guest.errors import Failure
from guest.hercules import MODULES, Emulator, Hercules
from guest.initramfs import Initramfs
from guest.kernel import Kernel
from guest.link import BELL, MESSAGE_MAX, Channel, Link
from guest.policy import Policy, Refused
from guest.storage import Storage

BOOT_SECONDS = 300

# Addresses in the guest's storage; the last two are fields of the kernel's header.
_INITRAMFS, _INITRAMFS_FIELD, _COMMAND_LINE = 0x4000000, 0x10408, 0x10480
_IN_MODIFY = 2
_LINK_DEVICE = "0FFF"

# The last two are for postmortem.py.
_KERNEL_ARGUMENTS = ("loglevel=5", "cryptomgr.notests", "nokaslr", "sysrq_always_enabled")
_STOPPED = re.compile(r"Kernel panic|^zgear: | reboot: (Power down|System halted|Restarting)")
_DISABLED_WAIT = re.compile("HHCCP011I|HHC00809I")
_CONSOLE_CLOSED = "HHCCP042I"  # Hercules 3.13 may drop the line that tells of a shutdown.
# Of zgear or either Hercules, but for Hyperion's complaint that it gets no real-time priority
_ERROR = re.compile(r"([\d:]{8} )?(?!HHC00109E)(ZG[A-Z]\d{3}E|HHC\w{5}[ES]) ")


class Stopped(Failure):
    """The guest has panicked or powered off."""


class OutOfTime(Failure):
    pass


@dataclass
class Plan:
    kernel: Kernel
    initramfs: Initramfs
    cpus: int = 1
    megabytes: int = 256
    modules: tuple[str, ...] = MODULES
    images: dict[str, Path] = field(default_factory=dict)  # Read-only disks, by device number
    statements: list[str] = field(default_factory=list)
    kernel_arguments: list[str] = field(default_factory=list)
    lacking: list[int] = field(default_factory=list)  # Facilities to turn off, in this order
    terminal: bool = False
    # With one, the machine is a user's, and an error in a statement or a command is a failure.
    policy: Policy | None = None


class Machine:
    """Its owner fills in the three tables of handlers, and calls serve()."""

    def __init__(self, hercules: Hercules, link: Link, folder: Path, plan: Plan) -> None:
        self.hercules = hercules
        self.link = link
        self.folder = folder
        self.plan = plan
        self.deadline: float | None = time.monotonic() + BOOT_SECONDS
        self.status: int | None = None
        self.attached = False  # Whether the guest has added a device
        self.channels: dict[int, Callable[[bytes], None]] = {
            Channel.RECORDS: self._take_records,
            Channel.STATUS: self._take_status,
        }
        # By the kind of record. The kind of a line of plain output is "".
        self.records: dict[str, Callable[[str], None]] = {"console": self._console}
        self.readers: dict[int, Callable[[], None]] = {}
        self._log = Log(hercules.log)
        self._partial = b""
        self._has_spoken = False
        self._own_lines: list[str] = []

    def must(self, *commands: str, but_for: str | None = None) -> None:
        """Fails if they give an error, but for the one of that number."""
        errors = filter(_ERROR.match, self.hercules.command(*commands))
        if lines := [line for line in errors if line.split()[0] != but_for]:
            raise Failure("\n".join(lines))

    def fill_cache(self) -> None:
        """Has Hercules read the link's first sector, by an IPL that fails on its zeros.

        While its disk cache is empty, Hercules builds and frees that for every channel program,
        with no lock. Linux senses all devices at once, so a second stock disk could crash it.
        """
        command = f"ipl {_LINK_DEVICE}"
        self._own_lines = [command, f"HHC01603I {command}", *self.hercules.command(command)]

    def allow_seconds(self, seconds: float | None) -> None:
        self.deadline = time.monotonic() + seconds if seconds else None

    def send(self, channel: int, data: bytes = b"") -> None:
        self.link.send(channel, data)

    def answer(self, status: int = 0, text: bytes = b"") -> None:
        """To the request that the guest's ask_host is waiting on."""
        self.link.send(Channel.RECORDS, (b"%d\n" % status + text)[:MESSAGE_MAX])

    def _console(self, command: str) -> None:
        policy = self.plan.policy
        try:
            reply = self.hercules.command(policy.admit(command) if policy else command)
            failed = bool(policy and any(map(_ERROR.match, reply)))
            if policy and not failed:
                self.attached |= command.lower().startswith("attach")
                policy.succeeded(command)
        except Refused as error:
            failed, reply = True, [str(error)]
        except Failure as error:
            self.hercules.save_stacks()
            failed, reply = True, [str(error)]
        self.answer(int(failed), os.fsencode("".join(f"{line}\n" for line in reply)))

    def _take_status(self, data: bytes) -> None:
        self._take_records(b"\n" if self._partial else b"")
        self.status = data[0]

    def _take_records(self, data: bytes) -> None:
        # A record starts a line, even after output with no newline.
        *lines, self._partial = re.split(rb"\n|(?<=[^\n])(?=\x01)", self._partial + data)
        with (self.folder / "guest.log").open("ab", buffering=0) as log:
            for line in lines:
                log.write(line.replace(b"\x01", b"@") + b"\n")
                kind, text = "", line.decode(errors="surrogateescape")
                if text.startswith("\x01"):
                    kind, _, text = text[1:].partition(" ")
                if handler := self.records.get(kind):
                    handler(text)

    def ipl_again(self, command: str) -> None:
        """Stops the guest wherever it is, runs the command, and loads the kernel again."""
        if command and self.plan.policy:
            command = self.plan.policy.admit(command)
        self.hercules.stopped_command(command or "stopall")
        self.link.reset()
        self._has_spoken = False
        self.allow_seconds(BOOT_SECONDS)
        self.hercules.stopped_command("ipl boot/linux.ins")

    def serve(self, until: Callable[[], bool] | None = None) -> None:
        with _watch(self.folder) as changes:
            while True:
                self._receive()
                if until() if until else self.status is not None:
                    return
                self.link.flush()
                self._check_health()
                self._wait(changes)

    def _receive(self) -> None:
        for channel, data in self.link.receive():
            self._has_spoken = True
            if handler := self.channels.get(channel):
                handler(data)

    def _wait(self, changes: int) -> None:
        if changes < 0:
            ready = select.select([*self.readers], [], [], 0.01)[0]
        else:
            ready = select.select([changes, *self.readers], [], [], 0.5)[0]
        for descriptor in ready:
            if descriptor == changes:
                os.read(changes, 65536)
            elif descriptor in self.readers:
                self.readers[descriptor]()

    def _check_health(self) -> None:
        for line in self._log.new_lines():
            off = self.plan.policy and self._has_spoken and _CONSOLE_CLOSED in line
            if off or _STOPPED.search(line) or _DISABLED_WAIT.search(line):
                self._let_console_finish()
                self._receive()  # What the guest wrote since the link was last read
                if line.startswith("zgear: "):
                    raise Stopped("the guest cannot go on: " + line.removeprefix("zgear: ").strip())
                raise Stopped(
                    "the guest's kernel panicked" if "panic" in line else "the guest stopped"
                )
        if self.hercules.status is not None:
            raise Failure(f"Hercules ended with status {self.hercules.status}")
        if self.deadline and time.monotonic() > self.deadline:
            raise OutOfTime("the guest ran out of time")

    def _let_console_finish(self) -> None:
        deadline = time.monotonic() + 5
        while time.monotonic() < deadline:
            time.sleep(0.5)
            if not self._log.new_lines():
                return

    def console_lines(self) -> list[str]:
        """Hercules' log, without what the link adds to it."""
        lines = Log(self.hercules.log).new_lines()
        lines = [line for line in lines if line.strip() and line not in self._own_lines]
        return [line for line in lines if BELL not in line and "* zg-" not in line]

    def storage(self) -> Storage:
        """Stops the guest."""
        return Storage(self.hercules, self.folder, self.plan.cpus, self.plan.megabytes << 20)

    def kernel_log(self) -> list[str]:
        """Empty if the guest does not answer in ten seconds."""
        parts: list[bytes] = []
        self.channels = {Channel.KERNEL_LOG: parts.append}
        self.readers = {}
        self.allow_seconds(10)
        self.link.send(Channel.KERNEL_LOG)
        with suppress(Failure):
            self.serve(until=lambda: b"" in parts)
        return b"".join(parts).decode(errors="replace").splitlines()


@contextmanager
def _watch(folder: Path) -> Iterator[int]:
    """A descriptor that is readable once a file there has changed, or -1 if none is left."""
    libc = ctypes.CDLL(None)
    descriptor = libc.inotify_init1(os.O_CLOEXEC)
    try:
        watching = libc.inotify_add_watch(descriptor, bytes(folder), _IN_MODIFY) >= 0
        yield descriptor if watching else -1
    finally:
        if descriptor >= 0:
            os.close(descriptor)


def _write_load_list(plan: Plan, folder: Path) -> None:
    """Hercules loads only from the list's own folder, and then lets the guest write there."""
    plan.initramfs.pack(plan.kernel, folder / "initramfs")
    size = (folder / "initramfs").stat().st_size
    (folder / "initramfs.at").write_bytes(struct.pack(">2Q", _INITRAMFS, size))
    words = [*_KERNEL_ARGUMENTS, *plan.kernel.arguments(), *plan.kernel_arguments]
    words += ["link=terminal" if plan.terminal else "link=pipes"]
    if len(os.fsencode(" ".join(words))) >= plan.kernel.command_line_size:
        raise Failure(f"the kernel takes a command line of {plan.kernel.command_line_size} bytes")
    (folder / "cmdline").write_text(" ".join(words) + "\0")
    places = {}
    for address, path in plan.kernel.pieces().items():
        shutil.copyfile(path, folder / f"kernel.{address}")
        places[f"kernel.{address}"] = address
    places |= {"initramfs": _INITRAMFS, "initramfs.at": _INITRAMFS_FIELD, "cmdline": _COMMAND_LINE}
    (folder / "linux.ins").write_text("".join(f"{name} {at:#x}\n" for name, at in places.items()))


@contextmanager
def boot(emulator: Emulator, plan: Plan, folder: Path) -> Iterator[Machine]:
    """Of the files that this adds to the folder, only the configuration and the logs stay."""
    with ExitStack() as stack:
        (folder / "boot").mkdir()
        stack.callback(shutil.rmtree, folder / "boot")
        _write_load_list(plan, folder / "boot")
        stack.callback((folder / "link.fba").unlink, missing_ok=True)
        link = Link(folder / "link.fba", lambda command: hercules.send(command))
        stack.callback(link.close)
        lines = emulator.configuration(plan.cpus, plan.megabytes, plan.modules)
        for devnum, image in plan.images.items():
            (folder / f"boot/{devnum}.fba").symlink_to(image)
            lines.append(f"{devnum} FBA boot/{devnum}.fba ro")
        lines += [*plan.statements, f"{_LINK_DEVICE} 9336 link.fba"]
        (folder / "hercules.cnf").write_text("".join(f"{line}\n" for line in lines))
        hercules = Hercules(emulator, folder)
        stack.callback(hercules.close)
        machine = Machine(hercules, link, folder, plan)
        try:
            hercules.command("* ready")
        except Failure as error:
            raise Failure(
                "\n".join(["Hercules does not start:", *machine.console_lines()[-10:]])
            ) from error
        # Hercules goes on without what a bad statement defines, but the guest was meant to have it.
        if plan.policy and (errors := list(filter(_ERROR.match, machine.console_lines()))):
            raise Failure("\n".join(errors))
        if plan.lacking:  # A statement would be fatal if this release does not know the facility.
            machine.must(*(f"facility disable {n}" for n in plan.lacking), but_for="HHC00892E")
        machine.fill_cache()
        hercules.send("ipl boot/linux.ins")
        yield machine
