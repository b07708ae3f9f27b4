"""The host's end of the link to the guest's relay (inside/relay.c).

The link is one of Hercules' own FBA disks, so it needs none of the devices under test. The guest
writes frames into a ring of sectors. Hercules caches what it has read in groups of 120 sectors, so
the host puts each batch of messages into groups that nothing has read for a long time, and then
rings a bell on the guest's console.
"""

import os
import struct
import time
from collections.abc import Callable, Iterator
from enum import IntEnum
from pathlib import Path

from guest.errors import Failure

_SECTOR = 512
_GROUP = 120 * _SECTOR
_FRAME_MAX = 64 * _SECTOR
_OUT_START, _OUT_SIZE = 2 * _GROUP, 256 * _GROUP
_OUT_WINDOW = 1024 * 1024  # How far the guest writes beyond what the host has acknowledged
_IN_START, _IN_GROUPS = _OUT_START + _OUT_SIZE, 2048
_BATCH_MAX = 18 * _GROUP
_SIZE = _IN_START + _IN_GROUPS * _GROUP + _BATCH_MAX

CHUNK_MAX = 128 * 1024  # Of input, and of one request about a shared file
MESSAGE_MAX = 1024 * 1024
JOBS = 16
BELL = ".bell "

# Its number, the next group that the guest will read, the channel and the data's length. The
# number is repeated at the end of the last sector, which shows that the whole frame has arrived.
_FRAME = struct.Struct(">4I")
_BATCH = struct.Struct(">2I")  # Its length, and how far the host has read the frames
_MESSAGE = struct.Struct(">2I")  # The channel, and the data's length


class Channel(IntEnum):
    NOTHING = 0  # Answers a bell that brought nothing new
    INPUT = 1  # Empty, it is the end of the input; from the guest, it asks for more
    OUTPUT = 2
    ERRORS = 3
    RECORDS = 4  # See inside/functions.sh; to the guest, the answer to a request
    SHARES = 5
    KERNEL_LOG = 6  # The host asks; an empty frame ends the answer
    WINDOW_SIZE = 7
    STATUS = 8
    START = 9  # p for pipes or t for a terminal, and a script
    KILL = 10

    def of(self, job: int) -> int:
        """The channel of a further command. The first is job 0."""
        return job << 8 | self


class Link:
    def __init__(self, path: Path, console: Callable[[str], None]) -> None:
        self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        self._console = console
        self._end_group = 0
        self._rung = 0.0
        self.reset()

    def reset(self) -> None:
        """For a guest that is about to boot."""
        os.ftruncate(self._file, 0)
        os.ftruncate(self._file, _SIZE)
        self._sequence = 1
        self._offset = self._acknowledged = 0
        self._first_group = self._guest_group = self._end_group
        self._messages: list[bytes] = []

    def close(self) -> None:
        os.close(self._file)

    def receive(self) -> Iterator[tuple[int, bytes]]:
        while True:
            at = _OUT_START + self._offset
            sequence, group, channel, length = _FRAME.unpack(os.pread(self._file, _FRAME.size, at))
            if sequence != self._sequence:
                return
            size = -(-(_FRAME.size + length + 4) // _SECTOR) * _SECTOR
            if os.pread(self._file, 4, at + size - 4) != sequence.to_bytes(4):
                return
            if size > _FRAME_MAX or channel & 0xFF > max(Channel):
                raise Failure("the guest has overwritten device 0FFF, its link to the host")
            self._sequence += 1
            self._guest_group = max(self._guest_group, group)
            self._offset += size
            if self._offset > _OUT_SIZE - _FRAME_MAX:
                self._offset = 0
            yield channel, os.pread(self._file, length, at + _FRAME.size)

    def send(self, channel: int, data: bytes = b"") -> None:
        """It goes with the next flush."""
        self._messages.append(_MESSAGE.pack(channel, len(data)) + data)

    def flush(self) -> None:
        before = self._end_group
        while self._messages or (self._offset - self._acknowledged) % _OUT_SIZE > _OUT_WINDOW // 2:
            self._write_batch()
        # Hercules keeps only one line for the guest, and none until its console is open.
        unheard = self._guest_group < self._end_group and time.monotonic() > self._rung + 2
        if self._end_group != before or unheard:
            self._rung = time.monotonic() if self._end_group != before else time.monotonic() + 8
            self._console(f"{BELL}{self._first_group} {self._end_group}")

    def _write_batch(self) -> None:
        body = b""
        while self._messages and _BATCH.size + len(body) + len(self._messages[0]) <= _BATCH_MAX:
            body += self._messages.pop(0)
        batch = _BATCH.pack(_BATCH.size + len(body), self._offset) + body
        os.pwrite(self._file, batch, _IN_START + self._end_group % _IN_GROUPS * _GROUP)
        self._end_group += -(-len(batch) // _GROUP)
        self._acknowledged = self._offset
