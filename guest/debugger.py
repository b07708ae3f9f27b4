"""zgear run --gdb: holds the guest before the user's modules load, until gdb has attached."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from guest.errors import Failure
from guest.host import TOP, progress
from guest.kernel import DebianKernel, Kernel, module_name
from guest.machine import Machine, Plan
from guest.visits import socket_path

# See inside/switch-root.sh. A kernel that lists its symbols says where its code begins.
_HELD = re.compile(r"zgear waits for gdb: (?:([0-9a-f]{16}) . _stext)?\.")


def _symbols(kernel: Kernel) -> tuple[Path, Path, list[Path]]:
    """Its vmlinux, its source, and the trees that have its modules, the best last."""
    if isinstance(kernel, DebianKernel):
        vmlinux = kernel.symbols()
        return vmlinux, kernel.source(), [kernel.tree_with("pkey"), vmlinux.parent]
    for folder in kernel.image.parents[:4]:
        if (folder / "vmlinux").exists() and folder.name != "boot":
            return folder / "vmlinux", folder, [kernel.modules] if kernel.modules else []
    raise Failure(f"--gdb needs the vmlinux of {kernel.image}; give the image in its build tree")


@contextmanager
def prepared(plan: Plan, folder: Path) -> Iterator["Debugger"]:
    vmlinux, source, trees = _symbols(plan.kernel)
    files = {module_name(file): file for tree in trees for file in tree.rglob("*.ko")}
    socket, script = (socket_path(f"gdb-{os.getpid()}.{kind}") for kind in ("socket", "py"))
    settings = {
        "vmlinux": str(vmlinux),
        "source": str(source),
        "files": {name: str(file) for name, file in (files | plan.initramfs.own_files).items()},
        "own": list(plan.initramfs.own_files),
        "socket": str(socket),
        "console": str(folder / "console"),
    }
    plan.modules += ("zggdb",)
    plan.kernel_arguments.append("hold=yes")
    with ExitStack() as stack:
        for path in (socket, script):
            stack.callback(path.unlink, missing_ok=True)
        yield Debugger(socket, script, settings)


class Debugger:
    def __init__(self, socket: Path, script: Path, settings: Mapping[str, object]) -> None:
        self._socket = socket
        self._script = script
        self._settings = settings

    def offer(self, machine: Machine) -> None:
        """Only now has the kernel its address space."""

        def held() -> list[str]:
            return _HELD.findall("\n".join(machine.console_lines()))

        machine.serve(until=lambda: bool(held()))
        settings = dict(self._settings, start=int(held()[0] or "0", 16))
        text = (TOP / "guest/inside_gdb.py").read_text()
        self._script.write_text(f"{text}\nattach(**{settings!a})\n")
        machine.must(f'ZGEAR GDB ON "{self._socket}"')
        machine.allow_seconds(None)
        progress(f"The guest waits for: gdb-multiarch -x {shlex.quote(str(self._script))}")
