"""Which lines of the user's modules have run, on a kernel that has neither gcov nor kcov.

The compiler puts a call into each basic block, and inside/coverage notes the first from each place.
The disassembly, cut at its branches, then tells which instructions have run, and so which lines.
"""

import os
import re
import shutil
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from guest.cache import digest
from guest.errors import Failure
from guest.host import INSIDE, replacing, run
from guest.kernel import DebianKernel, module_name
from guest.storage import Storage
from guest.toolchain import cross_prefix

_FLAGS = "-g -fsanitize-coverage=trace-pc -fno-optimize-sibling-calls -fno-jump-tables"
_NOTES_SIZE = 8 << 20
_CALL_SIZE = 6

_FUNCTION = re.compile(r"[0-9a-f]+ <(.*)>:")
_PLACE = re.compile(r"(inlined by )?(/.*):(\d+)( \(.*\))?")
_INSTRUCTION = re.compile(r" *([0-9a-f]+):\t(\S+)\s*(?:\S*,)?(?:([0-9a-f]+) <.*>)?.*")
_CALLS = ("brasl", "basr")
_JUMPS = ("j", "jg", "br")
_BRANCH = re.compile(r"j(?!g?nop)|br|b[nheolmpz]+r$|cl?g?[ri]j")

Line = tuple[str, int]


@dataclass(eq=False)
class _Stretch:
    """Instructions with no branch into or out of their midst."""

    function: str
    lines: list[Line] = field(default_factory=list)
    returns: list[int] = field(default_factory=list)  # Of its calls, as offsets in the section
    before: "list[_Stretch]" = field(default_factory=list)
    after: "list[_Stretch | None]" = field(default_factory=list)  # None: out of the function
    hit: bool | None = None  # None: there is no telling


def _stretches(listing: list[str]) -> list[_Stretch]:
    """From objdump's listing of one section."""
    instructions = [_INSTRUCTION.fullmatch(line) for line in listing]
    targets = {each[3] for each in instructions if each and each[2] not in _CALLS}
    starts: dict[str, _Stretch] = {}
    jumps: list[tuple[_Stretch, str | None]] = []
    lines: list[Line] = []
    function, at, stretch, falls_through, has_ended = "", 0, _Stretch(""), False, True
    for line, instruction in zip(listing, instructions, strict=True):
        if found := _FUNCTION.fullmatch(line):
            function, lines, falls_through, has_ended = found[1], [], False, True
        elif found := _PLACE.fullmatch(line):
            lines = [*(lines if found[1] else []), (os.path.normpath(found[2]), int(found[3]))]
        elif "R_390_" in line and "__sanitizer_cov_trace_pc" in line:
            stretch.returns.append(at + _CALL_SIZE)
            stretch.hit = False
        elif instruction:
            address, operation, target = instruction.groups()
            if has_ended or address in targets:
                if falls_through:
                    jumps.append((stretch, address))
                stretch = starts[address] = _Stretch(function)
            at = int(address, 16)
            stretch.lines += lines
            has_ended = operation not in _CALLS and bool(_BRANCH.match(operation))
            falls_through = operation not in _JUMPS
            if has_ended:
                # A branch to another section shows as one to itself.
                jumps.append((stretch, None if target == address else target))
    for source, to in jumps:
        source.after.append(following := starts.get(to or ""))
        if following:
            following.before.append(source)
    return list(starts.values())


def _infer(stretches: list[_Stretch]) -> None:
    """The optimiser leaves some without a call. Their neighbours may tell."""
    entered = {stretch.function for stretch in stretches if stretch.hit}
    changed = True
    while changed:
        changed = False
        for each in (stretch for stretch in stretches if stretch.hit is None):
            if any(other.hit and len(other.after) == 1 for other in each.before) or any(
                other and other.hit and len(other.before) == 1 for other in each.after
            ):
                each.hit = changed = True
            elif each.function not in entered or {other.hit for other in each.before} == {False}:
                each.hit, changed = False, True


class Coverage:
    def __init__(self, kernel: DebianKernel) -> None:
        def build(folder: Path) -> None:
            shutil.copytree(INSIDE / "coverage", folder, dirs_exist_ok=True)
            kernel.make(folder)

        source = (INSIDE / "coverage/zgear_coverage.c").read_bytes()
        entry = f"kernel-coverage-{digest(source)}"
        self._helper = kernel.suite.cached(entry, "Building the module for coverage", build)
        self._kernel = kernel
        self._folders: list[Path] = []
        self._stretches: list[_Stretch] = []
        # By module and section: its size, and its stretches by the offsets that their calls note
        self._sections: dict[tuple[str, int], tuple[int, dict[int, _Stretch]]] = {}

    def build(self, paths: Iterable[Path]) -> list[Path]:
        """Builds the folders among them with the calls. Returns all modules, to load in order."""
        modules = [self._helper / "zgear_coverage.ko"]
        settings = (f"KCFLAGS={_FLAGS}", f"KBUILD_EXTRA_SYMBOLS={self._helper}/Module.symvers")
        for path in paths:
            built = self._kernel.own_modules(path, *settings)
            modules += built
            if path.is_dir():
                self._folders.append(path.resolve())
                for module in built:
                    self._read(module)
        return modules

    def _read(self, module: Path) -> None:
        tools = cross_prefix(self._kernel.suite)
        code = r"\[ *(\d+)] (\S+) +PROGBITS +\w+ \w+ (\w+) \w+ +\w*X"
        for index, name, size in re.findall(code, run(f"{tools}readelf", "-SW", module)):
            options = ("-dlr", "--inlines", "--no-show-raw-insn", "-j", name)
            listing = run(f"{tools}objdump", *options, module).splitlines()
            found = _stretches(listing)
            self._stretches += found
            calls = {offset: stretch for stretch in found for offset in stretch.returns}
            self._sections[module_name(module), int(index)] = (int(size, 16), calls)

    def _take(self, notes: str) -> None:
        loaded: list[tuple[int, int, dict[int, _Stretch]]] = []  # The newest first
        for note in notes.splitlines():
            if note == "full":
                raise Failure("the modules have more code than the guest has room to note")
            if found := re.fullmatch(r"section (\S+) (\d+) ([0-9a-f]+)", note):
                if section := self._sections.get((found[1], int(found[2]))):
                    loaded.insert(0, (int(found[3], 16), *section))
            elif found := re.fullmatch("hit ([0-9a-f]+)", note):
                for start, size, calls in loaded:
                    if 0 < (offset := int(found[1], 16) - start) <= size:
                        if offset in calls:
                            calls[offset].hit = True
                        break

    def write(self, storage: Storage, address: int, path: Path) -> None:
        """In lcov's format. A count is 1 or 0, and a line is left out where there is no telling."""
        self._take(storage.text(address, _NOTES_SIZE))
        _infer(self._stretches)
        verdicts: dict[Line, set[bool | None]] = defaultdict(set)
        lines: dict[str, dict[int, bool]] = defaultdict(dict)
        functions: dict[str, dict[str, tuple[int, bool]]] = defaultdict(dict)
        function, file, number = None, "", 0
        for stretch in self._stretches:
            for line in stretch.lines:
                verdicts[line].add(stretch.hit)
            if stretch.lines:
                if stretch.function != function:
                    function, (file, number) = stretch.function, stretch.lines[0]
                _, hit = functions[file].get(stretch.function, (number, False))
                functions[file][stretch.function] = (number, hit or bool(stretch.hit))
        for (file, number), found in verdicts.items():
            if True in found or None not in found:
                lines[file][number] = True in found
        with replacing(path) as output:
            for file in sorted(lines):
                if any(map(Path(file).is_relative_to, self._folders)):
                    record = _record(file, lines[file], functions[file])
                    output.write(os.fsencode("".join(f"{text}\n" for text in record)))


def _record(file: str, lines: dict[int, bool], functions: dict[str, tuple[int, bool]]) -> list[str]:
    return [
        f"SF:{file}",
        *(f"FN:{first},{name}" for name, (first, _) in functions.items()),
        *(f"FNDA:{hit:d},{name}" for name, (_, hit) in functions.items()),
        *(f"DA:{number},{hit:d}" for number, hit in sorted(lines.items())),
        f"LF:{len(lines)}",
        f"LH:{sum(lines.values())}",
        "end_of_record",
    ]
