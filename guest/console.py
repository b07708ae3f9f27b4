"""The console of a running Hercules. All its state is in a folder, so any process can use it."""

import os
import re
import time
from collections.abc import Iterator

from guest.errors import Failure

PATIENCE = 60


class Log:
    """Reads on in a file that is still growing."""

    def __init__(self, path: str, offset: int = 0) -> None:
        self._path = path
        self._offset = offset

    def new_lines(self) -> list[str]:
        if os.path.getsize(self._path) == self._offset:
            return []
        with open(self._path, "rb") as file:
            file.seek(self._offset)
            whole, newline, _ = file.read().rpartition(b"\n")
        self._offset += len(whole + newline)
        return whole.decode(errors="surrogateescape").split("\n") if newline else []


def polls(seconds: float) -> Iterator[None]:
    """Steps at once, and then after ever longer naps until the time is up."""
    started = time.monotonic()
    yield
    while (waited := time.monotonic() - started) < seconds:
        time.sleep(min(0.002 + waited / 10, 0.2))
        yield


class Console:
    def __init__(self, folder: str, patience: float = PATIENCE) -> None:
        self.log = f"{folder}/hercules.log"
        self.patience = patience
        self._folder = folder

    def _number(self, name: str) -> int | None:
        try:
            with open(f"{self._folder}/{name}") as file:
                return int(file.read())
        except (FileNotFoundError, ValueError):  # It may be half written.
            return None

    @property
    def status(self) -> int | None:
        """As a shell gives it, once Hercules has ended."""
        return self._number("hercules.status")

    def send(self, *commands: str) -> None:
        """Queues console commands and does not wait. Hercules cuts a line at '#'."""
        fifo = os.open(f"{self._folder}/console", os.O_RDWR | os.O_NONBLOCK)
        data = os.fsencode("".join(f"{command}\n" for command in commands))
        try:
            for _ in polls(self.patience):
                try:
                    if not (data := data[os.write(fifo, data) :]):
                        return
                except BlockingIOError:
                    continue
            raise Failure("Hercules takes no more commands")
        finally:
            os.close(fifo)

    def lines(self, seconds: float, offset: int = 0) -> Iterator[str]:
        """The log's, as they come, until Hercules has ended or the time is up."""
        log = Log(self.log, offset)
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            for _ in polls(deadline - time.monotonic()):
                ended = self.status is not None
                yield from (lines := log.new_lines())
                if ended:
                    return
                if lines:
                    break
            time.sleep(0.002)

    def command(self, *commands: str, patience: float | None = None) -> list[str]:
        """Returns what Hercules logged meanwhile, without the echo of the commands."""
        mark = f"* zg-{os.getpid()}-{time.monotonic_ns()}"
        lines = self.lines(patience or self.patience, os.path.getsize(self.log))
        self.send(f"{mark} begin", *commands, f"{mark} end")
        reply: list[str] = []
        for line in lines:
            if f"{mark} begin" in line:
                reply = []
            elif f"{mark} end" in line:
                return reply
            elif line.removeprefix("HHC01603I ") not in commands:
                reply.append(line)
        fate = "did not finish" if self.status is None else f"ended with status {self.status} in"
        raise Failure(f"Hercules {fate} '{commands[-1]}'")

    def stopped_command(self, command: str) -> list[str]:
        """For a reset or an IPL, which are refused until the CPUs have obeyed `stopall`."""
        for _ in polls(self.patience):
            reply = self.command("stopall", command)
            if not any(re.search("(must be|not) stopped", line) for line in reply):
                return reply
        raise Failure(f"the CPUs did not stop for '{command}'")

    def save_stacks(self) -> None:
        """After a hang, and if gdb is installed: where each thread stands."""
        import shutil  # Only here, as the tests start this module for each command.
        import subprocess

        if self.status is not None or not shutil.which("gdb"):
            return
        gdb = ["gdb", "-p", str(self._number("hercules.pid")), "-batch"]
        with open(f"{self._folder}/hercules.stacks", "w") as file:
            subprocess.run(
                ["timeout", "60", *gdb, "-ex", "thread apply all backtrace"],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                check=False,
            )

    def quit(self) -> None:
        """Fails unless Hercules was running, and ends with status 0 in time."""
        if self.status is not None:
            raise Failure(f"Hercules had ended early, with status {self.status}")
        log = Log(self.log, os.path.getsize(self.log))
        terminated = False
        self.send("quit")
        for _ in polls(self.patience):
            if (status := self.status) == 0:
                return
            if status is not None:
                raise Failure(f"Hercules quit with status {status}")
            terminated |= any("Hercules terminated" in line for line in log.new_lines())
            if terminated:  # Debian 13's exit() waits for a stream that is being read.
                self.send("#")
        self.save_stacks()
        raise Failure("Hercules hung in quit")
