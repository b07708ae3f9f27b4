"""The registers and storage of a stopped guest, through commands that both hosts have."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path

from guest.console import Console
from guest.errors import Failure

PAGE = 0x1000
_BLOCK = 0x400000
_STATUS_AREA = 0x1200
_VMCOREINFO_POINTER = 0xE0C

_INVALID_TABLE, _INVALID_PAGE, _LARGE, _TABLE_TYPE = 0x20, 0x400, 0x400, 0x0C


class Unreadable(Failure):
    pass


@dataclass(frozen=True)
class Cpu:
    status: bytes  # As STORE STATUS leaves it

    def field(self, address: int, size: int) -> bytes:
        return self.status[address - _STATUS_AREA :][:size]

    def _word(self, address: int) -> int:
        return int.from_bytes(self.field(address, 8))

    def general(self, number: int) -> int:
        return self._word(0x1280 + 8 * number)

    def control(self, number: int) -> int:
        return self._word(0x1380 + 8 * number)

    @property
    def mask(self) -> int:
        return self._word(0x1300)

    @property
    def address(self) -> int:
        return self._word(0x1308)


class Storage:
    """Stops the CPUs. What it has read stays as it was then."""

    def __init__(self, console: Console, folder: Path, cpus: int, size: int) -> None:
        self.size = size
        self._console = console
        self._file = folder / "boot/storage"
        self._blocks: dict[int, bytes] = {}
        self.cpus = []
        for number in reversed(range(cpus)):
            console.command(f"cpu {number}")
            self.save(0, 2)  # Waits until it has stopped: 3.13 hangs after it has refused `store`.
            console.command("store")
            self.cpus.append(Cpu(self.save(_STATUS_AREA, 0x200)))
        self.cpus.reverse()

    def save(self, start: int, size: int) -> bytes:
        """Absolute storage."""
        command = f"savecore boot/storage {start:X} {start + size - 1:X}"
        self._file.unlink(missing_ok=True)
        reply = self._console.stopped_command(command)
        data = self._file.read_bytes() if self._file.exists() else b""
        self._file.unlink(missing_ok=True)
        if len(data) != size:
            raise Unreadable(f"Hercules does not save storage at {start:#x}: {' '.join(reply)}")
        return data

    def absolute(self, address: int, size: int) -> bytes:
        data = b""
        while len(data) < size:
            block, offset = divmod(address + len(data), _BLOCK)
            if address + len(data) >= self.size:
                raise Unreadable(f"there is no storage at {address:#x}")
            if block not in self._blocks:
                start = block * _BLOCK
                self._blocks[block] = self.save(start, min(_BLOCK, self.size - start))
            data += self._blocks[block][offset : offset + size - len(data)]
        return data

    def translate(self, address: int) -> int | None:
        """In the home space, which is the kernel's."""
        entry = self.cpus[0].control(13)
        levels = (entry & _TABLE_TYPE) >> 2
        if address >> 31 + 11 * levels:
            return None
        for shift in range(20 + 11 * levels, 19, -11):
            index = address >> shift & 0x7FF
            entry = int.from_bytes(self.absolute((entry & -PAGE) + 8 * index, 8))
            if entry & _INVALID_TABLE:
                return None
            if shift <= 31 and entry & _LARGE:
                return entry >> shift << shift | address % (1 << shift)
        entry = int.from_bytes(self.absolute((entry & -0x800) + 8 * (address >> 12 & 0xFF), 8))
        return None if entry & _INVALID_PAGE else entry & -PAGE | address % PAGE

    def read(self, address: int, size: int) -> bytes:
        """At an address of the kernel's."""
        if size > 1 << 26:
            raise Unreadable(f"the kernel's data at {address:#x} makes no sense")
        parts = []
        while size > 0:
            if (real := self.translate(address)) is None:
                raise Unreadable(f"the kernel has nothing at {address:#x}")
            parts.append(self.absolute(real, min(size, PAGE - address % PAGE)))
            address, size = address + len(parts[-1]), size - len(parts[-1])
        return b"".join(parts)

    def number(self, address: int, size: int = 8) -> int:
        return int.from_bytes(self.read(address, size))

    def text(self, address: int, most: int = 512) -> str:
        data = bytearray()
        while data.find(0, max(len(data) - PAGE, 0)) < 0 and len(data) < most:
            data += self.read(address + len(data), PAGE - (address + len(data)) % PAGE)
        return data[:most].partition(b"\0")[0].decode(errors="replace")

    def vmcoreinfo(self) -> bytes:
        """The note in which Linux describes itself to the readers of a dump."""
        note = int.from_bytes(self.absolute(_VMCOREINFO_POINTER, 8))
        _, size, _, name = struct.unpack(">3I12s", self.absolute(note, 24))
        if not name.startswith(b"VMCOREINFO\0") or size > PAGE:
            raise Unreadable("the kernel has left no VMCOREINFO; it needs KEXEC or PROC_KCORE")
        return self.absolute(note + 24, size)

    def layout(self) -> dict[str, int]:
        """Its addresses, sizes and offsets, by names such as SYMBOL(prb)."""
        pattern = r"^((SYMBOL|OFFSET|SIZE)\(.*\))=(\w+)$"
        found = re.findall(pattern, self.vmcoreinfo().decode(errors="replace"), re.MULTILINE)
        return {name: int(value, 16 if kind == "SYMBOL" else 10) for name, kind, value in found}
