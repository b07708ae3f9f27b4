"""Runs shell scripts that make checks in a guest, and judges them and the kernel's log.

inside/cases is the guest's side, and inside/functions.sh what a script can call.
"""

import base64
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from guest import postmortem, terminal
from guest.errors import Failure
from guest.hercules import Emulator
from guest.host import INSIDE, progress
from guest.machine import Machine, OutOfTime, Plan, Stopped, boot

# Warnings that are no fault of a device. The last one comes from a busy host.
_NOISE = (
    "ap: The hardware system does not support AP instructions",
    "loading out-of-tree module taints kernel",
    "module verification failed",
    "hrtimer: interrupt took",
)
_NEVER_ALLOWED = re.compile("WARNING:|BUG:|Oops|Call Trace|Kernel panic|blocked for more than")

Hook = Callable[[str], tuple[int, bytes]]


@dataclass
class Case:
    """The guest's folder /cases/NAME has its guest.sh, and the list `modules`."""

    name: str
    label: str
    seconds: int = 120
    allowed: list[str] = field(default_factory=list)
    hook: Hook = lambda _: (127, b"there are no hooks here\n")
    users_own: bool = False  # Its output is shown as it is, and it need not check anything.
    status: int | None = None
    results: Counter[str] = field(default_factory=Counter)


class Report:
    def record(self, verdict: str, label: str, text: str) -> None:
        self.show(f"{'FAIL' if verdict == 'fail' else verdict:5} {label}: {text}")

    def note(self, label: str, text: str) -> None:
        self.show(f"      {label}: {text}")

    def has_results(self, case: Case) -> bool:
        return bool(case.results)

    def show(self, line: str) -> None:
        terminal.write_all(1, line.encode(errors="surrogateescape") + b"\n")


def _printable(text: str) -> str:
    return re.sub("[^ -~]", " ", text)


class Checks:
    def __init__(self, cases: Iterable[Case], report: Report, folder: Path) -> None:
        self.cases = {case.name: case for case in cases}
        self.report = report
        self.folder = folder
        self._case = next(iter(self.cases.values()))
        self._kernel_lines: list[str] = []
        self._allowed: list[str] = []
        self._deadline: Callable[[], float | None] = lambda: None

    def run(self, emulator: Emulator, plan: Plan, *, shell: bool = False) -> None:
        root = plan.initramfs.root
        shutil.copy(INSIDE / "cases", root / "run/zgear/main")
        (root / "cases/order").write_text("".join(f"{name}\n" for name in self.cases))
        (self.folder / "received").mkdir(exist_ok=True)
        if shell:
            (root / "cases/shell").touch()
            plan.terminal = terminal.at_terminal()
        progress(f"Booting Linux on {emulator.family} for {' '.join(self.cases)}")
        try:
            with boot(emulator, plan, self.folder) as machine:
                self._serve(machine, plan)
        except Failure as error:
            summary, *detail = str(error).splitlines()
            self.record("fail", f"{summary}; see {self.folder}")
            self._notes(detail)
            for case in self.cases.values():
                if case.status is None and case is not self._case:
                    self.record("fail", "it did not run to its end", case)

    def record(self, verdict: str, text: str, case: Case | None = None) -> None:
        case = case or self._case
        case.results[verdict] += 1
        self.report.record(verdict, case.label, _printable(text))

    def _notes(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.report.note(self._case.label, _printable(line.expandtabs()))

    def _serve(self, machine: Machine, plan: Plan) -> None:
        self._deadline = lambda: machine.deadline
        with ExitStack() as stack:

            def start_shell(_: str) -> None:
                print(terminal.HINT, file=sys.stderr, flush=True)
                machine.allow_seconds(None)
                stack.enter_context(terminal.joined(machine, terminal=plan.terminal))
                machine.answer()

            machine.records |= {
                "": self._output,
                "ok": lambda text: self.record("ok", text),
                "fail": lambda text: self.record("fail", text),
                "skip": lambda text: self.record("skip", text),
                "kernel": self._kernel_line,
                "allow": lambda pattern: self._allowed.append(pattern),
                "file": self._receive,
                "sync": lambda _: machine.answer(),
                "hook": lambda text: machine.answer(*self._case.hook(text)),
                "begin": lambda name: self._begin(name, machine),
                "end": self._end,
                "reipl": machine.ipl_again,
                "shell": start_shell,
            }
            try:
                machine.serve()
            except Failure as error:
                raise Failure("\n".join([str(error), *_describe(machine, error)])) from error
        machine.hercules.quit()

    def _output(self, line: str) -> None:
        if self._case.users_own:
            terminal.write_all(1, os.fsencode(f"{line}\n"), self._deadline())
        elif line.strip():
            self._notes([line])

    def _kernel_line(self, line: str) -> None:
        self._kernel_lines.append(line)
        with (self.folder / "kernel.log").open("a", errors="surrogateescape") as log:
            print(line, file=log)

    def _receive(self, text: str) -> None:
        name, _, data = text.rpartition(" ")
        if "/" in name or name in ("", ".", ".."):
            self.record("fail", f"send_file takes a plain name, not '{name}'")
            return
        with (self.folder / "received" / name).open("ab") as file:
            file.write(base64.b64decode(data))

    def _begin(self, name: str, machine: Machine) -> None:
        self._case = self.cases[name]
        self._allowed = list(self._case.allowed)
        machine.allow_seconds(self._case.seconds)
        progress(f"Running {self._case.label}")

    def _end(self, status: str) -> None:
        case = self._case
        case.status = int(status)
        if case.status and not case.users_own:
            self.record("fail", f"the guest's script ended with status {status}")
        if not case.users_own and not self.report.has_results(case):
            self.record("fail", "the guest's script checked nothing")
        lines, self._kernel_lines = self._kernel_lines, []
        warnings = [line for line in lines if re.match("<[0-4]>", line)]
        unexpected = _without(warnings, [*_NOISE, *self._allowed])
        if bad := [line for line in lines if line in unexpected or _NEVER_ALLOWED.search(line)]:
            self.record("fail", f"the kernel log has warnings; see {self.folder}/kernel.log")
            self._notes(bad[:15])
        else:
            self.record("ok", "no unexpected warning in the kernel log")


def _without(lines: list[str], patterns: list[str]) -> set[str]:
    """The patterns are POSIX's extended expressions, which Python's are not."""
    options = [word for pattern in patterns for word in ("-e", pattern)]
    data = "".join(f"{line}\n" for line in lines).encode(errors="surrogateescape")
    done = subprocess.run(["grep", "-aEv", *options], input=data, capture_output=True, check=False)
    if done.returncode > 1:
        raise Failure(f"a pattern of allowed warnings is bad: {done.stderr.decode().strip()}")
    return set(done.stdout.decode(errors="surrogateescape").split("\n"))


def _describe(machine: Machine, error: Failure) -> list[str]:
    """For the report, since a CI machine does not keep the run's folder."""
    lines = machine.console_lines()[-25:]
    if isinstance(error, OutOfTime):
        with suppress(FileNotFoundError):
            lines += (machine.folder / "guest.log").read_text(errors="replace").splitlines()[-5:]
        machine.hercules.save_stacks()
    if isinstance(error, OutOfTime | Stopped):
        try:
            storage = machine.storage()
            log = postmortem.kernel_log(machine, storage)
            with (machine.folder / "kernel.log").open("a") as file:
                file.writelines(f"{line}\n" for line in log)
            lines += postmortem.last_words(log)
            lines += postmortem.explain_hang(machine, storage) if type(error) is OutOfTime else []
        except Failure as trouble:
            lines.append(f"cannot look into the guest: {trouble}")
    return [line[:160] for line in lines]
