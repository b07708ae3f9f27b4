"""A run's folder. With --keep it may hold an earlier run's files, and the user's."""

import fcntl
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from guest.errors import Failure
from guest.host import progress

_OWN = (
    *("hercules.cnf", "hercules.log", "hercules.pid", "hercules.stacks"),
    *("guest.log", "kernel.log", "received", "console", "link.fba", "boot"),
)
# What the last run made, and how it left each; or null, if it was killed before it could say.
_LIST = ".made-by-zgear"


def files_named(statements: Iterable[str], folder: Path) -> list[Path]:
    """Whatever in them could be a file's name."""
    pattern = r"""(?:\w+=)?(?:"([^"]*)"|'([^']*)'|(\S+))"""
    return [folder / "".join(word) for line in statements for word in re.findall(pattern, line)]


def _stamp(path: Path) -> list[int]:
    paths = [path, *sorted(path.rglob("*"))] if os.path.lexists(path) else []
    return [n for status in map(os.lstat, paths) for n in (status.st_ino, status.st_mtime_ns)]


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._made = list(_OWN)

    def _free_name(self, name: str) -> str:
        stem, suffix = os.path.splitext(name)
        names = (f"{stem}-{n}{suffix}" if n > 1 else name for n in count(1))
        return next(each for each in names if not os.path.lexists(self.path / each))

    def new_file(self, name: str) -> str:
        """Returns that name, or one like it if the user's file has it."""
        if (free := self._free_name(name)) != name:
            progress(f"{self.path / name} stays as it is; this run uses {free}")
        self._made.append(free)
        self.write_list(finished=False)
        return free

    def write_list(self, *, finished: bool) -> None:
        stamps = {name: _stamp(self.path / name) if finished else None for name in self._made}
        (self.path / _LIST).write_text(json.dumps(stamps))

    def clear(self, named: Iterable[Path]) -> None:
        """Deletes what an earlier run made, unless the user has changed it or names it now."""
        wanted = [Path(os.path.realpath(path)) for path in named]

        def is_wanted(path: Path) -> bool:
            return any(each.is_relative_to(path.resolve()) for each in wanted)

        for name in _OWN:
            if os.path.lexists(self.path / name) and is_wanted(self.path / name):
                raise Failure(f"the run writes {self.path / name} itself; give a copy of it")
        try:
            made = json.loads((self.path / _LIST).read_text())
        except (FileNotFoundError, ValueError):
            made = {}
        for path in list(self.path.iterdir()):
            if path.name in made and made[path.name] in (None, _stamp(path)):
                if path.is_dir() and not path.is_symlink():
                    shutil.rmtree(path)
                elif not is_wanted(path):
                    path.unlink()
            elif path.name in _OWN:
                aside = path.rename(self.path / self._free_name(path.name))
                progress(f"{path} is not as a run left it, and is now {aside.name}")


@contextmanager
def run_folder(path: Path, named: Iterable[Path]) -> Iterator[RunFolder]:
    """`named` are the files that the user has named."""
    path.mkdir(parents=True, exist_ok=True)
    lock = os.open(path, os.O_RDONLY)
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise Failure(f"another run is using {path}; give each its own --keep") from error
        folder = RunFolder(path)
        folder.clear(named)
        folder.write_list(finished=False)
        try:
            yield folder
        finally:
            folder.write_list(finished=True)
    finally:
        os.close(lock)
