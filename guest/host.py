"""The host's programs and packages, and how trouble with them is told."""

import errno
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from guest.errors import Failure

TOP = Path(__file__).resolve().parent.parent
INSIDE = TOP / "guest/inside"

PACKAGES = (TOP / "guest/host-packages").read_text().split()

_STARTED = time.monotonic()
_DISK_FULL = (os.strerror(errno.ENOSPC), os.strerror(errno.EDQUOT), "enough free space")


class ProgramFailed(Failure):
    def __init__(self, program: str, output: str) -> None:
        super().__init__(f"{program} failed:\n" + "\n".join(output.splitlines()[-30:]))
        self.output = output


def progress(text: str) -> None:
    minutes, seconds = divmod(int(time.monotonic() - _STARTED), 60)
    print(f"[{minutes}:{seconds:02}] {text}", file=sys.stderr, flush=True)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes that name once it is whole, even from a link that a guest has made."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("xb") as file:
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def environment() -> dict[str, str]:
    return os.environ | {"LC_ALL": "C", "PATH": os.environ.get("PATH", "") + ":/usr/sbin:/sbin"}


def run(*command: str | Path, cwd: Path | None = None) -> str:
    """Returns the standard output. The rest is shown only on failure."""
    done = subprocess.run(
        command,
        cwd=cwd,
        env=environment(),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode == 0:
        return done.stdout
    output = done.stdout + done.stderr
    if any(sign in output for sign in _DISK_FULL):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    raise ProgramFailed(Path(command[0]).name, output)


def need_packages(packages: Iterable[str]) -> None:
    """Installs those that are missing. This is the only use of root."""
    wanted = sorted(set(packages))
    if not shutil.which("dpkg-query") or not shutil.which("apt-get"):
        raise Failure(
            "this host lacks apt-get and dpkg, which fetch and unpack the guest; "
            "use Debian 12 or 13, or a container of either"
        )
    listing = run("dpkg-query", "-Wf", "${db:Status-Status} ${Package}\n").splitlines()
    missing = [name for name in wanted if f"installed {name}" not in listing]
    if not missing:
        return
    advice = "run as root: apt-get install " + " ".join(missing)
    if os.geteuid() != 0 and not shutil.which("sudo"):
        raise Failure(f"packages are missing and there is no sudo; {advice}")
    progress("Installing " + " ".join(missing))
    apt = ["sudo"] if os.geteuid() != 0 else []
    apt += ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    apt += ["-o", "DPkg::Lock::Timeout=600", "-o", "Acquire::Retries=3"]
    # One unreachable third-party source fails the update without harming ours.
    subprocess.run([*apt, "update"], stdin=subprocess.DEVNULL, stdout=sys.stderr, check=False)
    try:
        run(*apt, "install", "-y", "--no-install-recommends", *missing)
    except ProgramFailed as error:
        raise Failure(f"{error}\ncannot install the missing packages; {advice}") from error
