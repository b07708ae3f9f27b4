"""Writes a stopped guest as an ELF core, in the form that kdump gives one."""

import re
import struct
from pathlib import Path

from guest.host import replacing
from guest.storage import PAGE, Cpu, Storage

_HEADER = struct.Struct(">16sHHIQQQIHHH6x")
_SEGMENT = struct.Struct(">II6Q")
_CORE, _S390, _LOAD, _NOTE, _READ_WRITE_EXECUTE = 4, 22, 1, 4, 7
_PRSTATUS, _FPREGSET = 1, 2
# The further notes of a CPU: their type, and where STORE STATUS puts their contents
_REGISTERS = ((0x301, 0x1328, 8), (0x303, 0x1324, 4), (0x304, 0x1380, 128), (0x305, 0x1318, 4))
_CHUNK = 64 << 20
_HOLE = bytes(16 * PAGE)


def _note(name: bytes, kind: int, data: bytes) -> bytes:
    head = struct.pack(">3I", len(name) + 1, len(data), kind) + name + bytes(4 - len(name) % 4)
    return head + data + bytes(-len(data) % 4)


def _cpu_notes(number: int, cpu: Cpu) -> bytes:
    registers = cpu.field(0x1300, 16) + cpu.field(0x1280, 128) + cpu.field(0x1340, 64)
    notes = _note(b"CORE", _PRSTATUS, struct.pack(">32xI76x208s16x", number + 1, registers))
    notes += _note(b"CORE", _FPREGSET, cpu.field(0x131C, 4) + bytes(4) + cpu.field(0x1200, 128))
    return notes + b"".join(_note(b"LINUX", kind, cpu.field(*at)) for kind, *at in _REGISTERS)


def _mappings(storage: Storage) -> list[tuple[int, int, int]]:
    """The virtual address, absolute address and size of all storage, and of the kernel's image.

    Since Linux 6.10 these lie apart, and a reader needs the second to find the page tables.
    """
    base = re.search(rb"^IDENTITYBASE=([0-9a-f]+)$", storage.vmcoreinfo(), re.MULTILINE)
    mappings = [(int(base[1], 16) if base else 0, 0, storage.size)]
    start = storage.layout().get("SYMBOL(_stext)", 0) & -PAGE
    if (real := storage.translate(start)) is not None and real != start:
        size = PAGE
        while real + size < storage.size and storage.translate(start + size) == real + size:
            size += PAGE
        mappings.append((start, real, size))
    return mappings


def write_core(storage: Storage, path: Path) -> None:
    """Storage that holds zeros takes no room."""
    notes = b"".join(_cpu_notes(number, cpu) for number, cpu in enumerate(storage.cpus))
    notes += _note(b"VMCOREINFO", 0, storage.vmcoreinfo())
    mappings = _mappings(storage)
    notes_at = _HEADER.size + (1 + len(mappings)) * _SEGMENT.size
    storage_at = -(-(notes_at + len(notes)) // PAGE) * PAGE
    sizes = (_HEADER.size, _SEGMENT.size, 1 + len(mappings))
    head = _HEADER.pack(b"\x7fELF\2\2\1", _CORE, _S390, 1, 0, _HEADER.size, 0, 0, *sizes)
    head += _SEGMENT.pack(_NOTE, 0, notes_at, 0, 0, len(notes), len(notes), 0)
    for virtual, real, size in mappings:
        place = (storage_at + real, virtual, real, size, size, PAGE)
        head += _SEGMENT.pack(_LOAD, _READ_WRITE_EXECUTE, *place)
    with replacing(path) as file:
        file.write(head + notes)
        file.truncate(storage_at + storage.size)
        for start in range(0, storage.size, _CHUNK):
            chunk = storage.save(start, min(_CHUNK, storage.size - start))
            for at in range(0, len(chunk), len(_HOLE)):
                if (part := chunk[at : at + len(_HOLE)]) != _HOLE:
                    file.seek(storage_at + start + at)
                    file.write(part)
