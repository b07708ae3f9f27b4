"""Finds and starts either Hercules, without a terminal."""

import json
import os
import select
import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from guest.console import PATIENCE, Console
from guest.errors import Failure
from guest.host import TOP, environment, need_packages

MODULES = ("zgdasd", "zgosa", "zgcrypto")


@dataclass(frozen=True)
class Emulator:
    """A Hercules, and the zgear that was built for it."""

    family: str  # spinhawk or hyperion
    program: str
    modules: Path
    zgear: Path

    @staticmethod
    def find() -> "Emulator":
        """From the file that `make install` writes, or else by building the checkout."""
        if (TOP / "installed.json").exists():
            return Emulator._installed(json.loads((TOP / "installed.json").read_text()))
        script = '. "$0/tools/lib/all.sh" && describe_build'
        done = subprocess.run(
            ["bash", "-uc", script, TOP],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            check=False,
        )
        if done.returncode:
            raise Failure("the build failed")
        family, program, modules, zgear = os.fsdecode(done.stdout).splitlines()
        return Emulator(family, program, Path(modules), Path(zgear))

    @staticmethod
    def of_tests() -> "Emulator":
        """The one that tools/test has chosen."""
        names = ("ZG_HOST", "ZG_HERCULES", "ZG_MODULES", "ZGEAR")
        family, program, modules, zgear = (os.environ[name] for name in names)
        return Emulator(family, program, Path(modules), Path(zgear))

    @staticmethod
    def _installed(places: dict[str, str]) -> "Emulator":
        if places["family"] == "none":
            raise Failure("zgear was built without its modules; see --with-hercules")
        name = os.environ.get("HERCULES") or shutil.which(places["hercules"])
        if not name and places["family"] == "spinhawk" and not shutil.which("hercules"):
            need_packages(["hercules"])
        program = shutil.which(name or "hercules")
        if not program:
            advice = "set HERCULES to the program that zgear was built for"
            raise Failure(f"cannot find {name or 'hercules'}; {advice}")
        modules, zgear = ((TOP / places[key]).resolve() for key in ("modules", "zgear"))
        return Emulator(places["family"], os.path.abspath(program), modules, zgear)

    def utility(self, name: str) -> str:
        return shutil.which(name, path=os.path.dirname(self.program)) or name

    def configuration(
        self, cpus: int, megabytes: int, modules: Iterable[str], mode: str = "z/Arch"
    ) -> list[str]:
        if self.family == "hyperion":
            lines = [f"ARCHLVL {mode}", "LOGOPT NOTIMESTAMP NODATESTAMP"]
        else:
            # By default its CPUs run at nice 15, and starve on a busy machine.
            lines = [f"ARCHMODE {mode}", "LOGOPT NOTIMESTAMP"]
            lines += [f"{kind}PRIO {os.nice(0)}" for kind in ("HERC", "CPU", "DEV", "TOD")]
        lines += [f"MAXCPU {cpus}", f"NUMCPU {cpus}", f"MAINSIZE {megabytes}"]
        lines += (TOP / "guest/machine.cnf").read_text().splitlines()
        return lines + [f"LDMOD {quoted(self.modules / f'{name}.so')}" for name in modules]


def quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


class Hercules(Console):
    """Runs the folder's hercules.cnf, and ends with this process at the latest."""

    def __init__(self, emulator: Emulator, folder: Path, patience: float = PATIENCE) -> None:
        super().__init__(str(folder), patience)
        # Hercules reads the FIFO as its start-up script, which this descriptor keeps from ending.
        os.mkfifo(folder / "console", 0o600)
        self._script = os.open(folder / "console", os.O_RDWR)
        command = ["setpriv", "--pdeathsig", "KILL"]
        if os.geteuid() == 0:
            # Hyperion would take real-time priority, and a looping guest freeze the machine.
            command += ["--bounding-set", "-sys_nice"]
        with open(self.log, "ab") as log:
            self._process = subprocess.Popen(
                [*command, emulator.program, "-d", "-f", "hercules.cnf"],
                cwd=folder,
                env=environment() | {"HERCULES_RC": "console"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                # Out of the terminal's reach. A session of its own would escape `nice` too.
                process_group=0,
            )
        (folder / "hercules.pid").write_text(f"{self._process.pid}\n")

    @property
    def status(self) -> int | None:
        code = self._process.poll()
        return 128 - code if code and code < 0 else code

    def wait(self, seconds: float) -> None:
        """Until it has ended, or the time is up."""
        if self.status is None:
            with os.fdopen(os.pidfd_open(self._process.pid)) as process:
                select.select([process], [], [], seconds)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        os.close(self._script)
        for name in ("console", "hercules.pid"):
            Path(self._folder, name).unlink(missing_ok=True)
