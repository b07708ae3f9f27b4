"""The host's files that a guest knows of, by the numbers of FUSE.

Each is reached from a shared folder, one plain name at a time and through no link, so the guest can
name nothing outside. Only the most recent stay open; the others are reached again in the same way.
"""

import errno
import os
import stat
from dataclasses import dataclass, field
from pathlib import Path

ROOT = 1
MOST_OPEN = 64

Identity = tuple[int, int, int]


def refuse(code: int) -> OSError:
    return OSError(code, os.strerror(code))


def identity(status: os.stat_result) -> Identity:
    return status.st_dev, status.st_ino, stat.S_IFMT(status.st_mode)


@dataclass(eq=False)
class Node:
    number: int
    identity: Identity
    parent: "Node | None"
    name: bytes  # Of a shared folder, its whole path
    read_only: bool
    lookups: int = 0
    files: set[int] = field(default_factory=set)  # What the guest has open, maybe deleted since


class Nodes:
    def __init__(self, read_only: Path) -> None:
        self._read_only = read_only.resolve()
        self._read_only_identity = identity(read_only.stat())
        self._nodes: dict[int, Node] = {}
        self._known: dict[Identity, Node] = {}
        self._open: dict[Node, int] = {}  # The oldest first
        self._last_number = ROOT

    def __getitem__(self, number: int) -> Node:
        if number not in self._nodes:
            raise refuse(errno.ESTALE)
        return self._nodes[number]

    def look_up(self, parent: Node | None, name: bytes) -> tuple[Node, os.stat_result]:
        if parent:
            status = os.lstat(name, dir_fd=self.descriptor(parent))
            read_only = parent.read_only or identity(status) == self._read_only_identity
        else:
            status = os.lstat(name)
            read_only = Path(os.fsdecode(name)).is_relative_to(self._read_only)
        if not (node := self._known.get(identity(status))):
            self._last_number += 1
            node = Node(self._last_number, identity(status), parent, name, read_only)
            self._nodes[node.number] = self._known[node.identity] = node
        node.parent, node.name = parent, name
        node.lookups += 1
        return node, status

    def moved(self, status: os.stat_result, parent: Node, name: bytes) -> None:
        if node := self._known.get(identity(status)):
            node.parent, node.name = parent, name

    def deleted(self, status: os.stat_result) -> None:
        """The host may give its inode to the next new file."""
        if status.st_nlink == 1 or stat.S_ISDIR(status.st_mode):
            self._known.pop(identity(status), None)

    def forget(self, number: int, lookups: int) -> None:
        if node := self._nodes.get(number):
            node.lookups -= lookups
            if node.lookups <= 0:
                del self._nodes[number]
                if self._known.get(node.identity) is node:
                    del self._known[node.identity]
                if node in self._open:
                    os.close(self._open.pop(node))

    def descriptor(self, node: Node) -> int:
        """An O_PATH one, which lasts until close_oldest()."""
        if node in self._open:
            self._open[node] = self._open.pop(node)
            return self._open[node]
        way = [node]
        while not way[-1].files and (parent := way[-1].parent) and parent not in self._open:
            if parent in way:  # The host has moved folders about.
                raise refuse(errno.ESTALE)
            way.append(parent)
        for each in reversed(way):
            self._reopen(each)
        return self._open[node]

    def _reopen(self, node: Node) -> None:
        if node.files:
            descriptor = os.open(f"/proc/self/fd/{min(node.files)}", os.O_PATH)
        else:
            folder = self._open[node.parent] if node.parent else None
            try:
                descriptor = os.open(node.name, os.O_PATH | os.O_NOFOLLOW, dir_fd=folder)
            except FileNotFoundError as error:
                raise refuse(errno.ESTALE) from error  # The guest then looks the name up again.
        if identity(os.fstat(descriptor)) != node.identity:
            os.close(descriptor)
            raise refuse(errno.ESTALE)
        self._open[node] = descriptor

    def close_oldest(self) -> None:
        while len(self._open) > MOST_OPEN:
            os.close(self._open.pop(next(iter(self._open))))

    def path(self, node: Node) -> str:
        """For calls that take no O_PATH descriptor. They would follow a link, so it is refused."""
        if stat.S_ISLNK(node.identity[2]):
            raise refuse(errno.ELOOP)
        return f"/proc/self/fd/{self.descriptor(node)}"
