"""Folders that are built once, and that any number of runs may share."""

import errno
import fcntl
import hashlib
import json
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
).resolve()
_LEAST_ROOM = 400 * 1024 * 1024

Check = Callable[[Path], bool]
_checked: set[Path] = set()


def digest(*parts: object) -> str:
    """For the name of an entry that must be built again when these change."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


@contextmanager
def locked(path: Path) -> Iterator[None]:
    with path.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def sizes(folder: Path) -> dict[str, int]:
    """Of the files under it."""
    paths = [f"{top}/{name}" for top, _, names in os.walk(folder) for name in names]
    return {os.path.relpath(path, folder): os.lstat(path).st_size for path in paths}


def damage(folder: Path, record: Path) -> str | None:
    """Names a file that no longer has the size that `record` lists."""
    try:
        listed: dict[str, int] = json.loads(record.read_text())
    except ValueError:
        return record.name
    top = str(folder)
    for name, size in listed.items():
        try:
            if os.lstat(f"{top}/{name}").st_size != size:
                return name
        except (FileNotFoundError, NotADirectoryError):
            return name
    return None


def is_cached(name: str) -> bool:
    return (CACHE / name / ".complete").exists()


def _fault(folder: Path, fits: Check | None) -> str | None:
    """Why an entry must be built."""
    if folder in _checked:
        return None
    if not (folder / ".complete").exists():
        return ""
    if name := damage(folder, folder / ".complete"):
        return f"; the cache's {folder.name}/{name} was damaged"
    if fits and not fits(folder):
        return "; the cache was moved, or is damaged"
    _checked.add(folder)
    return None


def cached(
    name: str,
    description: str,
    build: Callable[[Path], object],
    *,
    fits: Check | None = None,
    changes: bool = False,
) -> Path:
    """Has `build` fill an empty folder, unless it once did. Parallel callers wait for the first.

    For an entry that holds its own path, `fits` tells whether that is still right. Unless the entry
    `changes` later, one with a file that is missing or cut short is built again.
    """
    folder = CACHE / name
    if _fault(folder, fits) is None:
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with locked(CACHE / f"{name}.lock"):
            if (fault := _fault(folder, fits)) is not None:
                progress(description + fault)
                _build(folder, build, changes=changes)
    except OSError as error:
        advice = "or set ZGEAR_CACHE to another folder"
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise Failure(f"the disk of the cache {CACHE} is full; make room, {advice}") from error
        if error.errno in (errno.EACCES, errno.EROFS, errno.ENOTDIR, errno.EEXIST):
            raise Failure(f"cannot write the cache: {error}; mend that, {advice}") from error
        raise
    return folder


def _build(folder: Path, build: Callable[[Path], object], *, changes: bool) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    # apt never ends if the disk fills while it reads its lists.
    if shutil.disk_usage(folder.parent).free < _LEAST_ROOM:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    folder.mkdir()
    try:
        build(folder)
        (folder / ".listing").write_text(json.dumps({} if changes else sizes(folder)))
        (folder / ".listing").rename(folder / ".complete")
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
