"""Names for the kernel's addresses, from the tables that it keeps for its own messages."""

import re
import struct
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property

from guest.storage import PAGE, Storage, Unreadable

_ELF_SYMBOL = struct.Struct(">I4xQQ")  # The name's offset, the address and the size
_MODULE_ALIGNMENT = 256
_NEAR = 32 << 20  # How far from its code a module is looked for
# The start of a struct module: its state, its place in the list, and its name
_MODULE = re.compile(rb"\0\0\0[\0-\3]\0{4}.{16}([\w-]{1,55})\0", re.DOTALL)


class Symbols:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._layout = storage.layout()
        self._found: dict[int, list[tuple[str, int]]] = {}

    def _table(self, name: str) -> int:
        if f"SYMBOL(kallsyms_{name})" not in self._layout:
            raise Unreadable("the kernel does not say where its symbols are")
        return self._layout[f"SYMBOL(kallsyms_{name})"]

    @cached_property
    def _addresses(self) -> list[int]:
        count = self._storage.number(self._table("num_syms"), 4)
        table = self._table("offsets")
        offsets = self._storage.read(table, 4 * count)
        if "SYMBOL(kallsyms_relative_base)" in self._layout:
            base = self._storage.number(self._table("relative_base"))
            return [base + offset for offset in struct.unpack(f">{count}I", offsets)]
        return [table + 4 * n + o for n, o in enumerate(struct.unpack(f">{count}i", offsets))]

    @cached_property
    def _names(self) -> list[bytes]:
        """Each is a string of tokens, after its length. The tokens' table follows them."""
        start = self._table("names")
        data = self._storage.read(start, self._table("token_table") - start)
        names, at = [], 0
        for _ in self._addresses:
            length, at = data[at], at + 1
            if length & 0x80:
                length, at = length & 0x7F | data[at] << 7, at + 1
            names.append(data[at : at + length])
            at += length
        return names

    def _token(self, number: int) -> str:
        offset = self._storage.number(self._table("token_index") + 2 * number, 2)
        return self._storage.text(self._table("token_table") + offset)

    def _modules(self, near: int) -> Iterator[tuple[str, int]]:
        """Each one's name, and where its struct mod_kallsyms is.

        The layout of struct module depends on the kernel's options. But it has a pointer to such a
        struct, and then one whose strings begin where its symbols end.
        """
        for page in range(max(near - _NEAR, 0) & -PAGE, near + 2 * _NEAR, PAGE):
            if self._storage.translate(page) is not None:
                data = self._storage.read(page, PAGE)
                for at in range(0, PAGE, _MODULE_ALIGNMENT):
                    if (found := _MODULE.match(data, at)) and (
                        table := self._symbol_table(page + at)
                    ):
                        yield found[1].decode(), table

    def _symbol_table(self, module: int) -> int | None:
        try:
            for at in range(module + 80, module + 2048, 8):
                fields = struct.unpack(">2QI4xQ", self._storage.read(at, 32))
                current, symbols, count, strings = map(int, fields)
                if count and strings == symbols + count * _ELF_SYMBOL.size:
                    return current
        except Unreadable:
            return None
        return None

    def _in_module(self, address: int) -> str | None:
        if self._storage.translate(address) is None:
            return None
        if (area := address // _NEAR) not in self._found:
            self._found[area] = list(self._modules(area * _NEAR))
        for module, table in self._found[area]:
            symbols, count, strings = struct.unpack(">QI4xQ", self._storage.read(table, 24))
            entries = self._storage.read(symbols, count * _ELF_SYMBOL.size)
            for name, start, size in _ELF_SYMBOL.iter_unpack(entries):
                if start <= address < start + size:
                    return f"{self._storage.text(strings + name)}+{address - start:#x} [{module}]"
        return None

    def name(self, address: int) -> str:
        index = bisect_right(self._addresses, address) - 1
        if 0 <= index < len(self._addresses) - 1:
            index = bisect_left(self._addresses, self._addresses[index])  # Its best name is first.
            name = "".join(map(self._token, self._names[index]))[1:]  # After its type
            return f"{name}+{address - self._addresses[index]:#x}"
        return self._in_module(address) or "?"
