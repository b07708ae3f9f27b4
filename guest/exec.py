"""zgear exec: a further command in a machine that `zgear run --name` has started."""

import json
import os
import select
import socket
from collections.abc import Callable
from contextlib import suppress

from guest import options, terminal, visits
from guest.console import polls
from guest.errors import Failure
from guest.link import Channel

TROUBLE = 125


class _Visit:
    def __init__(self, connection: socket.socket) -> None:
        self.channels: dict[int, Callable[[bytes], None]] = {}
        self.readers: dict[int, Callable[[], None]] = {}
        self.deadline: float | None = None
        self._connection = connection

    def send(self, channel: int, data: bytes = b"") -> None:
        with suppress(ConnectionError):  # The next read tells why.
            self._connection.send(bytes([channel]) + data)

    def serve(self) -> int:
        while True:
            for ready in select.select([self._connection.fileno(), *self.readers], [], [])[0]:
                if ready in self.readers:
                    self.readers[ready]()
                elif not (packet := visits.receive(self._connection)):
                    raise Failure("the machine has ended")
                elif packet[0] == Channel.NOTHING:
                    raise Failure(f"the machine refuses: {packet[1:].decode()}")
                elif packet[0] == Channel.STATUS:
                    return packet[1]
                else:
                    self.channels[packet[0]](packet[1:])


def _connect(connection: socket.socket, name: str) -> None:
    """The run may have been started an instant ago."""
    path = visits.socket_path(name)
    for _ in polls(3):
        with visits.short_name(path) as address:
            if connection.connect_ex(address) == 0:
                return
    raise Failure(f"no machine is named {name}; start one with zgear run --name {name}")


def main(arguments: list[str]) -> int:
    parser = options.Parser(
        "zgear exec",
        "[OPTION]... NAME [--] COMMAND [ARGUMENT]...",
        "Runs a further command in the machine of `zgear run --name NAME`.",
        f"The exit status is the command's, or {TROUBLE} if the machine is not there or ends.",
    )
    parser.add_argument("name", metavar="NAME", help="the machine's")
    parser.add_command_options()
    wanted = parser.parse_command(arguments)
    on_terminal = wanted.shell and terminal.at_terminal()
    request = {"command": wanted.command, "env": wanted.env, "terminal": on_terminal}
    packet = json.dumps(request | {"folder": os.getcwd()}).encode()
    if len(packet) > visits.PACKET_MAX // 2:
        raise Failure("the command is longer than 64 KiB")
    with visits.new_socket() as connection:
        _connect(connection, wanted.name)
        connection.send(packet)
        visit = _Visit(connection)
        with terminal.joined(visit, terminal=on_terminal):
            return visit.serve()
