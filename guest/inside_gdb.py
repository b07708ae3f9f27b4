"""Runs in gdb, which debugger.py has call attach(). Keeps the modules' symbols loaded."""

import os
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import gdb
import gdb.unwinder

_LIVE = 0
_CALL, _STUB_SIZE, _SAVE_AREA = b"\xc0\xe5", 32, 160  # BRASL with register 14


def _modules() -> Iterator[Any]:
    head = gdb.parse_and_eval("&modules")
    pointer = gdb.lookup_type("struct module").pointer()
    offset = pointer.target()["list"].bitpos // 8
    entry = head["next"]
    while entry != head:
        yield gdb.Value(int(entry) - offset).cast(pointer)
        entry = entry["next"]


def _sections(module: Any) -> Iterator[tuple[str, int]]:
    if not int(module["sect_attrs"]):  # It is still being loaded.
        return
    files, attributes = module["sect_attrs"]["grp"]["bin_attrs"], module["sect_attrs"]["attrs"]
    address = "address" if "address" in attributes[0].type else "private"  # Since Linux 6.14
    index = 0
    while int(files[index]):
        yield files[index]["attr"]["name"].string(), int(attributes[index][address])
        index += 1


class _Symbols(gdb.Breakpoint):
    """Stops for a moment before each module's init, so that a breakpoint there takes effect."""

    def __init__(self, files: dict[str, str], own: list[str]) -> None:
        super().__init__("do_init_module", internal=True)
        self._files = files
        self._own = own
        self._loaded: dict[str, tuple[int, bool]] = {}

    def stop(self) -> bool:
        self.update()
        return False

    def update(self, _: object = None) -> None:
        modules = {module["name"].string(): module for module in _modules()}
        # The code of an init is freed afterwards, and the next module's takes its place.
        wanted = {
            name: (int(module), name in self._own and int(module["state"]) != _LIVE)
            for name, module in modules.items()
            if name in self._files
        }
        for name, form in list(self._loaded.items()):
            if wanted.get(name) != form:
                gdb.execute(f'remove-symbol-file "{self._files[name]}"')
                del self._loaded[name]
        for name, (address, with_init) in wanted.items():
            if name in self._loaded or not (sections := list(_sections(modules[name]))):
                continue
            places = " ".join(
                f"-s {section} {at:#x}"
                for section, at in sections
                if section.replace(".", "").replace("_", "").replace("-", "").isalnum()
                and section not in (".symtab", ".strtab")
                and (with_init or not section.startswith(".init"))
            )
            gdb.execute(f'add-symbol-file "{self._files[name]}" {places}', to_string=True)
            self._loaded[name] = (address, with_init)


class _Stubs(gdb.unwinder.Unwinder):
    """A module calls out through a stub that has no symbol, where `next` would lose its way."""

    def __call__(self, frame: Any) -> Any:
        here, back = (int(frame.read_register(name)) % 2**64 for name in ("pc", "r14"))
        if gdb.find_pc_line(here).symtab:
            return None
        try:
            call = bytes(gdb.selected_inferior().read_memory(max(back - 6, 0), 6))
        except gdb.MemoryError:
            return None
        stub = back - 6 + 2 * int.from_bytes(call[2:], "big", signed=True)
        if not call.startswith(_CALL) or not stub <= here < stub + _STUB_SIZE:
            return None
        address = frame.read_register("pc").type
        place = SimpleNamespace(
            sp=frame.read_register("r15") + _SAVE_AREA, pc=gdb.Value(stub).cast(address)
        )
        caller = frame.create_unwind_info(place)
        for name in ("pswm", *(f"r{number}" for number in range(16))):
            caller.add_saved_register(name, frame.read_register(name))
        for name in ("pc", "pswa"):
            caller.add_saved_register(name, frame.read_register("r14"))
        return caller


def attach(
    *,
    vmlinux: str,
    start: int,
    source: str,
    files: dict[str, str],
    own: list[str],
    socket: str,
    console: str,
) -> None:
    for setting in ("confirm off", "breakpoint pending on"):
        gdb.execute(f"set {setting}")
    gdb.execute(f'file "{vmlinux}"')
    # Since Linux 6.10 the kernel never runs where it was linked.
    if start and (offset := start - int(gdb.parse_and_eval("&_stext"))):
        gdb.execute(f'symbol-file -o {offset:#x} "{vmlinux}"')
    gdb.set_parameter("directories", source)
    gdb.execute(f"target remote {socket}")
    gdb.unwinder.register_unwinder(None, _Stubs("module stubs"))
    symbols = _Symbols(files, own)
    symbols.update()
    gdb.events.stop.connect(symbols.update)
    gdb.execute("break panic")
    fifo = os.open(console, os.O_WRONLY | os.O_NONBLOCK)
    os.write(fifo, b".attached\n")  # For inside/switch-root.sh
    os.close(fifo)
