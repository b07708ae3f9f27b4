"""Prints what the host takes from a guest that writes and panics just after the link was read."""

import sys
from pathlib import Path
from types import SimpleNamespace

from guest.link import Channel
from guest.machine import Machine, Stopped

log = Path("late.log")
frames = []


def receive():
    while frames:
        yield frames.pop()


def write_and_panic():
    frames.append((Channel.OUTPUT, b"last words"))
    log.write_text("[    1.000000] Kernel panic - not syncing: test\n")


log.touch()
link = SimpleNamespace(receive=receive, flush=write_and_panic)
machine = Machine(
    SimpleNamespace(log=str(log), status=None), link, Path(), SimpleNamespace(policy=None)
)
machine.channels[Channel.OUTPUT] = sys.stdout.buffer.write
try:
    machine.serve()
except Stopped as error:
    sys.stdout.buffer.write(f", {error}".encode())
