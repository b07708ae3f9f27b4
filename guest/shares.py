"""Serves the host's folders to the guest's FUSE driver, which is not trusted.

docs/guest.md says why no existing file server can.
"""

import errno
import os
import resource
import stat
import struct
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import IntEnum
from pathlib import Path

from guest.errors import Failure
from guest.link import CHUNK_MAX
from guest.nodes import MOST_OPEN, ROOT, Identity, Node, Nodes, identity, refuse

# The layouts and numbers of <linux/fuse.h>, version 7.31.
_VERSION = (7, 31)
_REQUEST = struct.Struct(">IIQQ16x")
_ANSWER = struct.Struct(">IiQ")
_ATTRIBUTES = struct.Struct(">6Q10I")
_ASYNC_READ, _BIG_WRITES, _AUTO_INVAL_DATA = 1 << 0, 1 << 5, 1 << 12
_SET_MODE, _SET_SIZE, _SET_ATIME, _SET_MTIME, _SET_HANDLE = 1 << 0, 1 << 3, 1 << 4, 1 << 5, 1 << 6
_SET_ATIME_NOW, _SET_MTIME_NOW = 1 << 7, 1 << 8

_VALID_SECONDS = 1  # How long the guest may take to see a change that the host makes
_PERMISSIONS = 0o1777  # The guest makes no set-user-ID file.
_OPEN_FLAGS = os.O_ACCMODE | os.O_APPEND
_SPARE_DESCRIPTORS = MOST_OPEN + 64


class _Opcode(IntEnum):
    """Each has the method of its name. The guest does without the others."""

    LOOKUP = 1
    FORGET = 2
    GETATTR = 3
    SETATTR = 4
    READLINK = 5
    SYMLINK = 6
    MKNOD = 8
    MKDIR = 9
    UNLINK = 10
    RMDIR = 11
    RENAME = 12
    LINK = 13
    OPEN = 14
    READ = 15
    WRITE = 16
    STATFS = 17
    RELEASE = 18
    FSYNC = 20
    INIT = 26
    OPENDIR = 27
    READDIR = 28
    RELEASEDIR = 29
    CREATE = 35
    BATCH_FORGET = 42


class _Arguments:
    def __init__(self, data: bytes) -> None:
        self.rest = data

    def numbers(self, layout: str) -> tuple[int, ...]:
        values = struct.unpack_from(">" + layout, self.rest)
        self.rest = self.rest[struct.calcsize(">" + layout) :]
        return values

    def text(self) -> bytes:
        text, _, self.rest = self.rest.partition(b"\0")
        return text

    def name(self) -> bytes:
        name = self.text()
        if b"/" in name or name in (b"", b".", b".."):
            raise refuse(errno.EINVAL)
        return name


def _attributes(status: os.stat_result) -> bytes:
    """Everything is root's, as the guest's command is."""
    times = [
        divmod(ns, 10**9) for ns in (status.st_atime_ns, status.st_mtime_ns, status.st_ctime_ns)
    ]
    return _ATTRIBUTES.pack(
        *(status.st_ino, status.st_size, status.st_blocks),
        *(seconds % 2**64 for seconds, _ in times),
        *(nanoseconds for _, nanoseconds in times),
        *(status.st_mode, status.st_nlink, 0, 0, 0, CHUNK_MAX, 0),
    )


class Shares:
    """The root of the file system has the folders, under the names 0, 1 and so on.

    The guest cannot change the run's own folder, should that lie in one of them.
    """

    def __init__(self, folders: Sequence[Path], run: Path) -> None:
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self._most_files = most - _SPARE_DESCRIPTORS
        self._folders = {b"%d" % n: bytes(folder.resolve()) for n, folder in enumerate(folders)}
        self._partial = b""
        self._nodes = Nodes(run)
        self._files: dict[int, Node] = {}
        self._listings: dict[int, list[bytes]] = {}
        self._last_listing = 0
        self._fixed: set[Identity] = set()
        self._linkless: set[Identity] = set()
        self._operations: dict[int, Callable[[int, _Arguments], bytes | None]] = {
            opcode: getattr(self, f"_{opcode.name.lower()}") for opcode in _Opcode
        }
        self.guard(run.resolve())

    def have(self, path: Path) -> bool:
        return any(path.is_relative_to(os.fsdecode(top)) for top in self._folders.values())

    def guard(self, folder: Path) -> None:
        """The host opens files there by name. So it stays where it is, and gets no link."""
        self._linkless.add(identity(folder.stat()))
        self.fix(folder)

    def fix(self, folder: Path) -> None:
        """The guest cannot move or remove it."""
        self._fixed.update(identity(each.stat()) for each in (folder, *folder.parents))

    def take(self, data: bytes, send: Callable[[bytes], None]) -> None:
        self._partial += data
        while len(self._partial) >= _REQUEST.size:
            length, operation, unique, node = _REQUEST.unpack_from(self._partial)
            if not _REQUEST.size <= length <= 2 * CHUNK_MAX:
                raise Failure("the guest's request about a shared folder is malformed")
            if len(self._partial) < length:
                return
            arguments = _Arguments(self._partial[_REQUEST.size : length])
            self._partial = self._partial[length:]
            error, result = self._perform(operation, node, arguments)
            self._nodes.close_oldest()
            if result is not None:
                send(_ANSWER.pack(_ANSWER.size + len(result), -error, unique) + result)

    def _perform(
        self, operation: int, node: int, arguments: _Arguments
    ) -> tuple[int, bytes | None]:
        if operation not in self._operations:
            return errno.ENOSYS, b""
        try:
            return 0, self._operations[operation](node, arguments)
        except OSError as error:
            return error.errno or errno.EIO, b""
        except KeyError:
            return errno.ESTALE, b""
        except (struct.error, OverflowError):
            return errno.EINVAL, b""

    def _at(self, node: int) -> int:
        return self._nodes.descriptor(self._nodes[node])

    def _path(self, node: int) -> str:
        return self._nodes.path(self._nodes[node])

    def _to_change(self, node: int, *, with_link: bool = False) -> int:
        if self._nodes[node].read_only:
            raise refuse(errno.EROFS)
        if with_link and self._nodes[node].identity in self._linkless:
            raise refuse(errno.EPERM)
        return self._at(node)

    def _to_remove(self, parent: int, name: bytes) -> os.stat_result:
        status = os.lstat(name, dir_fd=self._to_change(parent))
        if identity(status) in self._fixed:
            raise refuse(errno.EBUSY)
        return status

    def _file(self, handle: int) -> int:
        if handle not in self._files:
            raise refuse(errno.EBADF)
        return handle

    def _entry(self, parent: int, name: bytes) -> bytes:
        if parent == ROOT:
            node, status = self._nodes.look_up(None, self._folders[name])
        else:
            node, status = self._nodes.look_up(self._nodes[parent], name)
        entry = struct.pack(">4Q8x", node.number, 0, _VALID_SECONDS, _VALID_SECONDS)
        return entry + _attributes(status)

    def _need_room(self) -> None:
        if len(self._files) >= self._most_files:
            raise refuse(errno.EMFILE)

    def _opened(self, node: int, descriptor: int) -> bytes:
        self._files[descriptor] = self._nodes[node]
        self._nodes[node].files.add(descriptor)
        return struct.pack(">Q8x", descriptor)

    def _init(self, _: int, arguments: _Arguments) -> bytes:
        (offered,) = arguments.numbers("12xI")
        flags = offered & (_ASYNC_READ | _BIG_WRITES | _AUTO_INVAL_DATA)
        return struct.pack(">4I4x2I36x", *_VERSION, CHUNK_MAX, flags, CHUNK_MAX, 1)

    def _lookup(self, parent: int, arguments: _Arguments) -> bytes:
        return self._entry(parent, arguments.name())

    def _forget(self, node: int, arguments: _Arguments) -> None:
        self._nodes.forget(node, *arguments.numbers("Q"))

    def _batch_forget(self, _: int, arguments: _Arguments) -> None:
        for node, lookups in struct.iter_unpack(">2Q", arguments.rest[8:]):
            self._nodes.forget(node, lookups)

    def _getattr(self, node: int, _: _Arguments) -> bytes:
        if node == ROOT:
            attributes = _ATTRIBUTES.pack(ROOT, *[0] * 8, stat.S_IFDIR | 0o555, 2, *[0] * 5)
        else:
            attributes = _attributes(os.fstat(self._at(node)))
        return struct.pack(">Q8x", _VALID_SECONDS) + attributes

    def _setattr(self, node: int, arguments: _Arguments) -> bytes:
        """A change of owner has no effect, and neither has one of a link's times."""
        valid, handle, size, *times, mode = arguments.numbers("I4x2Q8x2q8x2I4xI")
        before = os.fstat(self._to_change(node))
        if valid & _SET_MODE:
            os.chmod(self._path(node), mode & _PERMISSIONS)
        if valid & _SET_SIZE:
            os.truncate(self._file(handle) if valid & _SET_HANDLE else self._path(node), size)
        if valid & (_SET_ATIME | _SET_MTIME) and not stat.S_ISLNK(before.st_mode):
            now = time.time_ns()
            atime = now if valid & _SET_ATIME_NOW else times[0] * 10**9 + times[2]
            mtime = now if valid & _SET_MTIME_NOW else times[1] * 10**9 + times[3]
            atime = atime if valid & _SET_ATIME else before.st_atime_ns
            mtime = mtime if valid & _SET_MTIME else before.st_mtime_ns
            os.utime(self._path(node), ns=(atime, mtime))
        return self._getattr(node, arguments)

    def _readlink(self, node: int, _: _Arguments) -> bytes:
        return os.readlink(b"", dir_fd=self._at(node))

    def _symlink(self, parent: int, arguments: _Arguments) -> bytes:
        name = arguments.name()
        os.symlink(arguments.text(), name, dir_fd=self._to_change(parent, with_link=True))
        return self._entry(parent, name)

    def _mknod(self, parent: int, arguments: _Arguments) -> bytes:
        (mode,), name = arguments.numbers("I12x"), arguments.name()
        if stat.S_IFMT(mode) not in (stat.S_IFREG, stat.S_IFIFO, stat.S_IFSOCK):
            raise refuse(errno.EPERM)
        os.mknod(name, stat.S_IFMT(mode) | mode & _PERMISSIONS, dir_fd=self._to_change(parent))
        return self._entry(parent, name)

    def _mkdir(self, parent: int, arguments: _Arguments) -> bytes:
        (mode,), name = arguments.numbers("I4x"), arguments.name()
        os.mkdir(name, mode & _PERMISSIONS, dir_fd=self._to_change(parent))
        return self._entry(parent, name)

    def _unlink(self, parent: int, arguments: _Arguments) -> bytes:
        status = self._to_remove(parent, name := arguments.name())
        os.unlink(name, dir_fd=self._at(parent))
        self._nodes.deleted(status)
        return b""

    def _rmdir(self, parent: int, arguments: _Arguments) -> bytes:
        status = self._to_remove(parent, name := arguments.name())
        os.rmdir(name, dir_fd=self._at(parent))
        self._nodes.deleted(status)
        return b""

    def _rename(self, parent: int, arguments: _Arguments) -> bytes:
        (target,), old, new = arguments.numbers("Q"), arguments.name(), arguments.name()
        status, replaced = self._to_remove(parent, old), None
        with suppress(FileNotFoundError):
            replaced = self._to_remove(target, new)
        to = self._to_change(target, with_link=stat.S_ISLNK(status.st_mode))
        os.rename(old, new, src_dir_fd=self._at(parent), dst_dir_fd=to)
        if replaced:
            self._nodes.deleted(replaced)
        self._nodes.moved(status, self._nodes[target], new)
        return b""

    def _link(self, parent: int, arguments: _Arguments) -> bytes:
        (old,), name = arguments.numbers("Q"), arguments.name()
        self._to_change(old)
        os.link(self._path(old), name, dst_dir_fd=self._to_change(parent))
        return self._entry(parent, name)

    def _open(self, node: int, arguments: _Arguments) -> bytes:
        (flags,) = arguments.numbers("I")
        at = self._to_change(node) if flags & os.O_ACCMODE != os.O_RDONLY else self._at(node)
        if not stat.S_ISREG(os.fstat(at).st_mode):
            raise refuse(errno.EPERM)
        self._need_room()
        return self._opened(node, os.open(self._path(node), flags & _OPEN_FLAGS))

    def _create(self, parent: int, arguments: _Arguments) -> bytes:
        (flags, mode), name = arguments.numbers("2I8x"), arguments.name()
        # O_EXCL follows no link, and opens no device. The guest has looked for the name already.
        flags = flags & _OPEN_FLAGS | os.O_CREAT | os.O_EXCL
        self._need_room()
        descriptor = os.open(name, flags, mode & _PERMISSIONS, dir_fd=self._to_change(parent))
        entry = self._entry(parent, name)
        return entry + self._opened(int.from_bytes(entry[:8]), descriptor)

    def _read(self, _: int, arguments: _Arguments) -> bytes:
        handle, offset, size = arguments.numbers("2QI")
        return os.pread(self._file(handle), min(size, CHUNK_MAX), offset)

    def _write(self, _: int, arguments: _Arguments) -> bytes:
        handle, offset, size = arguments.numbers("2QI20x")
        return struct.pack(">I4x", os.pwrite(self._file(handle), arguments.rest[:size], offset))

    def _fsync(self, _: int, arguments: _Arguments) -> bytes:
        os.fsync(self._file(*arguments.numbers("Q")))
        return b""

    def _release(self, _: int, arguments: _Arguments) -> bytes:
        handle = self._file(*arguments.numbers("Q"))
        self._files.pop(handle).files.remove(handle)
        os.close(handle)
        return b""

    def _statfs(self, node: int, _: _Arguments) -> bytes:
        disk = os.statvfs(self._folders[b"0"] if node == ROOT else self._at(node))
        counts = (disk.f_blocks, disk.f_bfree, disk.f_bavail, disk.f_files, disk.f_ffree)
        return struct.pack(">5Q3I28x", *counts, disk.f_bsize, disk.f_namemax, disk.f_frsize)

    def _opendir(self, _node: int, _: _Arguments) -> bytes:
        self._last_listing += 1
        self._listings[self._last_listing] = []
        return struct.pack(">Q8x", self._last_listing)

    def _list(self, node: int) -> list[bytes]:
        if node == ROOT:
            return []
        own = os.fstat(self._at(node)).st_ino
        found: list[tuple[int, int, bytes]] = [
            (own, stat.S_IFDIR, b"."),
            (own, stat.S_IFDIR, b".."),
        ]
        with os.scandir(os.fsencode(self._path(node))) as entries:
            for entry in entries:
                kind = stat.S_IFREG if entry.is_file(follow_symlinks=False) else 0
                kind = stat.S_IFDIR if entry.is_dir(follow_symlinks=False) else kind
                found.append((entry.inode(), kind, entry.name))
        return [
            struct.pack(">2Q2I", inode, following, len(name), kind >> 12)
            + name
            + bytes(-len(name) % 8)
            for following, (inode, kind, name) in enumerate(found, 1)
        ]

    def _readdir(self, node: int, arguments: _Arguments) -> bytes:
        handle, offset, size = arguments.numbers("2QI")
        listing = self._listings[handle]
        if offset == 0:
            listing[:] = self._list(node)
        result = b""
        for index in range(offset, len(listing)):
            if len(result) + len(listing[index]) > min(size, CHUNK_MAX):
                break
            result += listing[index]
        return result

    def _releasedir(self, _: int, arguments: _Arguments) -> bytes:
        del self._listings[arguments.numbers("Q")[0]]
        return b""
