"""Joins the standard streams of the guest's program to the host's."""

import fcntl
import os
import select
import signal
import struct
import termios
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from guest.link import CHUNK_MAX, Channel
from guest.machine import OutOfTime

_ESCAPE = b"\x1d"
HINT = (
    "This is the guest's shell. 'console COMMAND' talks to Hercules, and 'exit' or Ctrl-] leaves."
)


class Guest(Protocol):
    channels: dict[int, Callable[[bytes], None]]
    readers: dict[int, Callable[[], None]]
    deadline: float | None

    def send(self, channel: int, data: bytes = b"") -> None: ...


def at_terminal() -> bool:
    return os.isatty(0) and os.isatty(1)


def write_all(descriptor: int, data: bytes, deadline: float | None = None) -> None:
    """A reader that takes nothing cannot put off the deadline."""

    def give_up(*_: object) -> None:
        raise OutOfTime("the guest ran out of time, while nothing read its output")

    if deadline:
        signal.signal(signal.SIGALRM, give_up)
        signal.setitimer(signal.ITIMER_REAL, max(deadline - time.monotonic(), 0) + 1)
    try:
        while data:
            select.select([], [descriptor], [])  # Someone else may have made it non-blocking.
            data = data[os.write(descriptor, data) :]
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _in_background() -> bool:
    """Where a read of the terminal would stop the run."""
    try:
        return os.tcgetpgrp(0) != os.getpgrp()
    except OSError:
        return False


@contextmanager
def joined(machine: Guest, *, terminal: bool) -> Iterator[None]:
    def read() -> None:
        del machine.readers[0]
        try:
            data = b"" if _in_background() else os.read(0, CHUNK_MAX)
        except BlockingIOError:
            listen(b"")
            return
        if terminal and (_ESCAPE in data or not data):
            raise KeyboardInterrupt
        machine.send(Channel.INPUT, data)

    def listen(_: bytes) -> None:
        machine.readers[0] = read

    def resize(*_: object) -> None:
        size = struct.unpack("4H", fcntl.ioctl(1, termios.TIOCGWINSZ, bytes(8)))
        machine.send(Channel.WINDOW_SIZE, struct.pack(">4H", *size))

    machine.channels[Channel.INPUT] = listen
    machine.channels[Channel.OUTPUT] = lambda data: write_all(1, data, machine.deadline)
    machine.channels[Channel.ERRORS] = lambda data: write_all(2, data, machine.deadline)
    listen(b"")
    if not terminal:
        yield
        return
    before = termios.tcgetattr(0)
    try:
        tty.setraw(0, termios.TCSANOW)
        raw = termios.tcgetattr(0)
        raw[tty.OFLAG] = before[tty.OFLAG]  # For the host's own lines
        termios.tcsetattr(0, termios.TCSANOW, raw)
        signal.signal(signal.SIGWINCH, resize)
        resize()
        yield
    finally:
        termios.tcsetattr(0, termios.TCSADRAIN, before)
