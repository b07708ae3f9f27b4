"""Further commands in a machine that has a name: the run's side of `zgear exec`.

The two talk over a Unix socket. The first packet is the request, as JSON. Each later one is a
channel of the link, in one byte, and its data.
"""

import fcntl
import json
import os
import re
import socket
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from guest.errors import Failure
from guest.link import JOBS, Channel
from guest.machine import Machine
from guest.terminal import write_all

PACKET_MAX = 1 + 128 * 1024
_TO_VISITOR = (Channel.INPUT, Channel.OUTPUT, Channel.ERRORS, Channel.STATUS)
_TO_GUEST = (Channel.INPUT, Channel.WINDOW_SIZE)


def socket_path(name: str) -> Path:
    """In a folder that only this user can enter."""
    if not re.fullmatch(r"\w[\w.-]{0,39}", name, re.ASCII):
        raise Failure(f"a machine's name has up to 40 letters, digits, _, . and -, unlike '{name}'")
    folder = Path(
        os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir(), f"zgear-{os.getuid()}"
    )
    folder.mkdir(0o700, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise Failure(f"{folder} is not a private folder of yours")
    return folder / name


@contextmanager
def short_name(path: Path) -> Iterator[str]:
    """A socket's may have only 107 bytes."""
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        fcntl.flock(folder, fcntl.LOCK_EX)  # So that two runs cannot both find a name free
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


def new_socket() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)


@contextmanager
def listen(name: str) -> Iterator[socket.socket]:
    path = socket_path(name)
    with new_socket() as server:
        with new_socket() as probe, short_name(path) as address:
            if probe.connect_ex(address) == 0:
                raise Failure(f"a machine named {name} is running already")
            path.unlink(missing_ok=True)
            server.bind(address)
            server.listen()
        try:
            yield server
        finally:
            path.unlink(missing_ok=True)


class Visits:
    """`script` turns a request into the text for the guest's shell."""

    def __init__(
        self, machine: Machine, server: socket.socket, script: Callable[[dict[str, Any]], str]
    ) -> None:
        self._machine = machine
        self._server = server
        self._script = script
        self._free = list(range(1, JOBS))
        machine.readers[server.fileno()] = self._accept

    def _accept(self) -> None:
        visitor = self._server.accept()[0]
        self._machine.readers[visitor.fileno()] = partial(self._start, visitor)

    def _start(self, visitor: socket.socket) -> None:
        packet = receive(visitor)
        if not packet or not self._free:
            with suppress(ConnectionError):
                visitor.send(bytes([Channel.NOTHING]) + b"it has too many commands running")
            self._drop(visitor)
            return
        request, job = json.loads(packet), self._free.pop(0)
        text = ("t" if request["terminal"] else "p") + self._script(request) + "\0"
        self._machine.link.send(Channel.START.of(job), os.fsencode(text))
        self._machine.readers[visitor.fileno()] = partial(self._to_guest, visitor, job)
        for channel in _TO_VISITOR:
            self._machine.channels[channel.of(job)] = partial(self._back, visitor, job, channel)

    def _drop(self, visitor: socket.socket) -> None:
        self._machine.readers.pop(visitor.fileno(), None)
        visitor.close()

    def _to_guest(self, visitor: socket.socket, job: int) -> None:
        if not (packet := receive(visitor)):
            self._machine.link.send(Channel.KILL.of(job))
            self._drop(visitor)
        elif packet[0] in _TO_GUEST:
            self._machine.link.send(Channel(packet[0]).of(job), packet[1:])

    def _back(self, visitor: socket.socket, job: int, channel: Channel, data: bytes) -> None:
        if visitor.fileno() >= 0:
            with suppress(ConnectionError):
                write_all(visitor.fileno(), bytes([channel]) + data, self._machine.deadline)
        if channel == Channel.STATUS:
            # Its end stays open until it has read that, but it no longer speaks for the job.
            if visitor.fileno() >= 0:
                self._machine.readers[visitor.fileno()] = partial(self._await_end, visitor)
            for each in _TO_VISITOR:
                del self._machine.channels[each.of(job)]
            self._free.append(job)

    def _await_end(self, visitor: socket.socket) -> None:
        if not receive(visitor):
            self._drop(visitor)


def receive(connection: socket.socket) -> bytes:
    try:
        return connection.recv(PACKET_MAX)
    except ConnectionError:
        return b""
