"""What a guest that has panicked or hangs can still tell: its log, its stacks and its tasks."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress

from guest.console import polls
from guest.errors import Failure
from guest.machine import Machine
from guest.storage import Cpu, Storage, Unreadable
from guest.symbols import Symbols

_WAITING, _USER_MODE, _INTERRUPTIBLE = 1 << 49, 1 << 48, 1 << 57
# In a frame of the kernel's stack, and in the registers that an interruption saves above one
_RETURN_ADDRESS, _BACK_CHAIN = 136, 152
_SAVED_MASK, _SAVED_ADDRESS, _SAVED_STACK = 168, 176, 304
_MOST_FRAMES = 40

_STATE_SHIFT = 62  # Of a record's state, above its number
_READABLE_STATES = (1, 2)
_BLOCKED = "sysrq: Show Blocked State"
_OOPS = re.compile(r"cut here|Unable to handle|BUG:|\[#1]|Kernel panic")


def _ring_lines(storage: Storage) -> Iterator[str]:
    layout = storage.layout()
    if "SYMBOL(prb)" not in layout:
        raise Unreadable("the kernel's log has a format from before Linux 5.10")

    def at(base: int, member: str) -> int:
        return base + layout[f"OFFSET({member})"]

    def get(base: int, member: str, size: int = 8) -> int:
        return storage.number(at(base, member), size)

    ring = storage.number(layout["SYMBOL(prb)"])
    records = at(ring, "printk_ringbuffer.desc_ring")
    texts = at(ring, "printk_ringbuffer.text_data_ring")
    count = 1 << min(get(records, "prb_desc_ring.count_bits", 4), 20)
    size = 1 << min(get(texts, "prb_data_ring.size_bits", 4), 30)
    data = storage.read(get(texts, "prb_data_ring.data"), size)
    descriptors, infos, tail, head = (
        get(records, f"prb_desc_ring.{name}") for name in ("descs", "infos", "tail_id", "head_id")
    )
    for number in range(tail, tail + (head - tail) % count + 1):
        descriptor = descriptors + number % count * layout["SIZE(prb_desc)"]
        info = infos + number % count * layout["SIZE(printk_info)"]
        block = at(descriptor, "prb_desc.text_blk_lpos")
        begin, end = (get(block, f"prb_data_blk_lpos.{name}") % size for name in ("begin", "next"))
        if get(descriptor, "prb_desc.state_var") >> _STATE_SHIFT in _READABLE_STATES:
            begin = 8 + (begin if begin <= end else 0)  # After its number; no text wraps round.
            text = data[begin : begin + get(info, "printk_info.text_len", 2)]
            for line in text.decode(errors="replace").splitlines():
                yield f"[{get(info, 'printk_info.ts_nsec') / 1e9:12.6f}] {line}"


def _lines_round_panic(storage: Storage) -> list[str]:
    """For a kernel that does not describe its log."""
    low = storage.absolute(0, 64 << 20)
    # A record of the log begins with an 8-byte number, which the format string lacks.
    panic = re.search(rb"\0\0\0\0.{4}Kernel panic - not syncing: (?!%s)", low, re.DOTALL)
    if not panic:
        return []
    text = low[max(panic.start() - 3000, 0) : panic.start() + 3000]
    text = text.partition(bytes(64))[0] if text.find(bytes(64)) > 3000 else text
    return [line.decode() for line in re.findall(rb"[ -~]{8,}", text)[1:]]


def kernel_log(machine: Machine, storage: Storage) -> list[str]:
    """The console has only warnings, and on Hercules 3.13 only the first of each batch."""
    try:
        return list(_ring_lines(storage))
    except Unreadable:
        console = [line for line in machine.console_lines() if re.match(r"\W* \d+\.\d{6}", line)]
        return _lines_round_panic(storage) or console


def cause(log: list[str]) -> str | None:
    """Why the guest has stopped, which its console may not have shown."""
    text = "\n".join(log[-200:])
    if given_up := re.search(r"] zgear: (.*)", text):
        return f"the guest cannot go on: {given_up[1]}"
    if "Kernel panic" in text:
        return "the guest's kernel " + ("had an oops" if "[#1]" in text else "panicked")
    return None


def last_words(log: list[str]) -> list[str]:
    """From a little before the oops or panic, or else the last lines."""
    if ends := [n for n, line in enumerate(log) if "] zgear: " in line]:
        return log[: ends[-1]][-15:]
    recent = log[-120:]
    first = next((n for n, line in enumerate(recent) if _OOPS.search(line)), len(recent) - 15)
    return recent[max(first - 5, 0) :]


def _callers(storage: Storage, frame: int) -> Iterator[int]:
    with suppress(Unreadable):
        for _ in range(_MOST_FRAMES):
            if above := storage.number(frame + _BACK_CHAIN):
                address, frame = storage.number(above + _RETURN_ADDRESS), above
            elif storage.number(frame + _SAVED_MASK) & _USER_MODE:
                return
            else:
                address = storage.number(frame + _SAVED_ADDRESS)
                frame = storage.number(frame + _SAVED_STACK)
            if not address:
                return
            yield address


def _describe(storage: Storage, symbols: Symbols | None, cpu: Cpu) -> Iterator[str]:
    def name(address: int) -> str:
        with suppress(Unreadable, IndexError):
            if symbols:
                return f"{address:016x} {symbols.name(address)}"
        return f"{address:016x}"

    if cpu.mask & _WAITING:
        yield "is idle" if cpu.mask & _INTERRUPTIBLE else "waits with interruptions off"
    elif cpu.mask & _USER_MODE:
        yield f"is in a user's program, at {cpu.address:#x}"
    else:
        yield "is in the kernel" + (":" if cpu.mask & _INTERRUPTIBLE else ", interruptions off:")
        callers = list(_callers(storage, cpu.general(15)))
        # A function that calls no other has not saved this register, which names its caller.
        if callers and "?" in name(callers[0]):
            del callers[0]
        yield f"  {name(cpu.address)}"
        if cpu.general(14) not in callers[:1] and "?" not in name(cpu.general(14)):
            yield f" ({name(cpu.general(14))})"
        yield from (f"  {name(address)}" for address in callers)


def cpu_lines(storage: Storage) -> list[str]:
    symbols, lines = None, []
    try:
        symbols = Symbols(storage)
    except Unreadable as error:
        lines.append(f"There are no symbols: {error}")
    for number, cpu in enumerate(storage.cpus):
        state, *stack = _describe(storage, symbols, cpu)
        lines += [f"CPU {number} {state}", *stack]
    return lines


def blocked_tasks(machine: Machine) -> list[str]:
    """Lets the guest go on for a moment, and has it list them. That needs no disk and no task."""
    machine.hercules.command("startall", ".^-w")
    listed = None
    for _ in polls(5):
        time.sleep(0.2)
        log = kernel_log(machine, machine.storage())
        if starts := [n for n, line in enumerate(log) if _BLOCKED in line]:
            before, listed = listed, [line.partition("] ")[2] for line in log[starts[-1] + 1 :]]
            if listed == before:
                break
        machine.hercules.command("startall")
    if listed is None:
        return ["The kernel does not answer when asked for its blocked tasks."]
    return ["These tasks are blocked:", *listed[:200]] if listed else ["No task is blocked."]


def explain_hang(machine: Machine, storage: Storage) -> list[str]:
    lines = cpu_lines(storage)
    try:
        return lines + blocked_tasks(machine)
    except Failure as error:
        return [*lines, f"Cannot ask for the blocked tasks: {error}"]
