"""Folders that are built once, and that any number of runs may share."""

import errno
import fcntl
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from guest.errors import Failure
from guest.host import progress

CACHE = Path(
    os.environ.get("ZGEAR_CACHE")
    or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "zgear"
).absolute()
_LEAST_ROOM = 400 * 1024 * 1024


def digest(*parts: object) -> str:
    """For the name of an entry that must be built again when these change."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


@contextmanager
def locked(path: Path) -> Iterator[None]:
    with path.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def is_cached(name: str) -> bool:
    return (CACHE / name / ".complete").exists()


def cached(name: str, description: str, build: Callable[[Path], object]) -> Path:
    """Has `build` fill an empty folder, unless it once did. Parallel callers wait for the first."""
    folder = CACHE / name
    if is_cached(name):
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(CACHE / f"{name}.lock"):
            if not is_cached(name):
                progress(description)
                _build(folder, build)
    except OSError as error:
        advice = "or set ZGEAR_CACHE to another folder"
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise Failure(f"the disk of the cache {CACHE} is full; make room, {advice}") from error
        if error.errno in (errno.EACCES, errno.EROFS, errno.ENOTDIR, errno.EEXIST):
            raise Failure(f"cannot write the cache: {error}; mend that, {advice}") from error
        raise
    return folder


def _build(folder: Path, build: Callable[[Path], object]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    # apt never ends if the disk fills while it reads its lists.
    if shutil.disk_usage(folder.parent).free < _LEAST_ROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    folder.mkdir()
    try:
        build(folder)
        (folder / ".complete").touch()
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
