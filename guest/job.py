"""The command of `zgear run`, from the boot to its end or to why it did not end."""

import argparse
import re
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial

from guest import postmortem, terminal
from guest.debugger import Debugger
from guest.dump import write_core
from guest.errors import Failure
from guest.link import Channel
from guest.machine import Machine, OutOfTime, Stopped
from guest.shares import Shares

PANIC, TIME_OUT, TROUBLE = 123, 124, 125


class Job:
    def __init__(self, machine: Machine, wanted: argparse.Namespace, shares: Shares) -> None:
        self.machine = machine
        self.wanted = wanted
        self.started = False
        self.report: list[str] = []
        self.at_start: Callable[[], object] = lambda: None
        self.coverage_address = 0
        self._stack = ExitStack()
        machine.records |= {"ready": self._start, "trouble": self._trouble}
        answer = partial(machine.link.send, Channel.SHARES)
        machine.channels[Channel.SHARES] = lambda data: shares.take(data, answer)

    def _trouble(self, text: str) -> None:
        raise Stopped(f"the guest cannot go on: {text}")

    def _start(self, coverage_address: str) -> None:
        if self.started:
            raise Failure("the guest has asked for its time to begin again")
        machine, on_terminal = self.machine, self.machine.plan.terminal
        if on_terminal:
            print(terminal.HINT, file=sys.stderr, flush=True)
        self.started = True
        self.coverage_address = int(coverage_address or 0)
        self.at_start()
        machine.allow_seconds(None if self.wanted.gdb else self.wanted.timeout)
        self._stack.enter_context(terminal.joined(machine, terminal=on_terminal))
        machine.answer()

    def _keep(self, log: list[str]) -> None:
        (self.machine.folder / "kernel.log").write_text("".join(f"{line}\n" for line in log))

    def _explain(self, error: Stopped | OutOfTime) -> None:
        self.report = [f"zgear run: {error}."]
        storage = self.machine.storage()
        log = postmortem.kernel_log(self.machine, storage)
        self._keep(log)
        if isinstance(error, Stopped):
            self.report = [f"zgear run: {postmortem.cause(log) or error}."]
        self.report[0] += " The kernel's log ends:"
        self.report += postmortem.last_words(log)
        try:
            if self.wanted.dump:
                write_core(storage, self.wanted.dump)
        except (Failure, OSError) as trouble:
            self.report.append(f"zgear run: there is no dump: {trouble}")
        if isinstance(error, OutOfTime):
            self.report += postmortem.explain_hang(self.machine, storage)

    def serve(self, debugger: Debugger | None) -> int:
        try:
            if debugger:
                debugger.offer(self.machine)
            with self._stack:
                self.machine.serve()
        except (Stopped, OutOfTime) as error:
            try:
                self._explain(error)
            except Failure as trouble:
                self.report.append(f"zgear run: cannot look into the guest: {trouble}")
            if isinstance(error, OutOfTime):
                return TIME_OUT
            return PANIC if self.started else TROUBLE
        if self.wanted.keep:
            self._keep(self.machine.kernel_log())
        assert self.machine.status is not None
        return self.machine.status

    def tell(self) -> None:
        """The guest's words may hold anything, and nothing may be reading."""
        text = re.sub("[^\t\n -~\xa0-\ud7ff]", "?", "".join(f"{line}\n" for line in self.report))
        with suppress(OutOfTime):
            terminal.write_all(2, text.encode(), time.monotonic() + 5)
