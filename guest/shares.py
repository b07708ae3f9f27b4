"""Serves the host's folders to the guest's FUSE driver. libfuse cannot, as the guest is big-endian.

The guest is not trusted. Each file that it knows is held open by a descriptor that was reached from
a shared folder, one plain name at a time and through no link. So it can name nothing outside.
"""

import errno
import os
import resource
import stat
import struct
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from guest.errors import Failure
from guest.link import CHUNK_MAX

# The layouts and numbers of <linux/fuse.h>, version 7.31.
_VERSION = (7, 31)
_REQUEST = struct.Struct(">IIQQ16x")
_ANSWER = struct.Struct(">IiQ")
_ATTRIBUTES = struct.Struct(">6Q10I")
_ROOT = 1
_ASYNC_READ, _BIG_WRITES, _AUTO_INVAL_DATA = 1 << 0, 1 << 5, 1 << 12
_SET_MODE, _SET_SIZE, _SET_ATIME, _SET_MTIME, _SET_HANDLE = 1 << 0, 1 << 3, 1 << 4, 1 << 5, 1 << 6
_SET_ATIME_NOW, _SET_MTIME_NOW = 1 << 7, 1 << 8

_VALID_SECONDS = 1  # How long the guest may take to see a change that the host makes
_PERMISSIONS = 0o1777  # The guest makes no set-user-ID file.
_OPEN_FLAGS = os.O_ACCMODE | os.O_APPEND


def _refuse(code: int) -> OSError:
    return OSError(code, os.strerror(code))


@dataclass
class _Node:
    descriptor: int
    identity: tuple[int, int]
    lookups: int = 0

    @property
    def path(self) -> str:
        """For calls that take no O_PATH descriptor. They would follow a link, so it is refused."""
        if stat.S_ISLNK(os.fstat(self.descriptor).st_mode):
            raise _refuse(errno.ELOOP)
        return f"/proc/self/fd/{self.descriptor}"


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
            raise _refuse(errno.EINVAL)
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
    """The root of the file system has the folders, under the names 0, 1 and so on."""

    def __init__(self, folders: Sequence[Path], send: Callable[[bytes], None]) -> None:
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self._folders = {b"%d" % number: folder for number, folder in enumerate(folders)}
        self._send = send
        self._partial = b""
        self._nodes: dict[int, _Node] = {}
        self._numbers: dict[tuple[int, int], int] = {}
        self._files: set[int] = set()
        self._listings: dict[int, list[bytes]] = {}
        self._last_number = _ROOT
        self._operations: dict[int, Callable[[int, _Arguments], bytes | None]] = {
            1: self._lookup,
            2: self._forget,
            3: self._getattr,
            4: self._setattr,
            5: self._readlink,
            6: self._symlink,
            8: self._mknod,
            9: self._mkdir,
            10: self._unlink,
            11: self._rmdir,
            12: self._rename,
            13: self._link,
            14: self._open,
            15: self._read,
            16: self._write,
            17: self._statfs,
            18: self._release,
            20: self._fsync,
            26: self._init,
            27: self._opendir,
            28: self._readdir,
            29: self._releasedir,
            35: self._create,
            42: self._batch_forget,
        }

    def take(self, data: bytes) -> None:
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
            if result is not None:
                self._send(_ANSWER.pack(_ANSWER.size + len(result), -error, unique) + result)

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

    def _next_number(self) -> int:
        self._last_number += 1
        return self._last_number

    def _at(self, node: int) -> int:
        return self._nodes[node].descriptor

    def _file(self, handle: int) -> int:
        if handle not in self._files:
            raise _refuse(errno.EBADF)
        return handle

    def _entry(self, parent: int, name: bytes) -> bytes:
        if parent == _ROOT:
            descriptor = os.open(self._folders[name], os.O_PATH)
        else:
            descriptor = os.open(name, os.O_PATH | os.O_NOFOLLOW, dir_fd=self._at(parent))
        status = os.fstat(descriptor)
        identity = (status.st_dev, status.st_ino)
        if identity in self._numbers:
            os.close(descriptor)
        else:
            self._numbers[identity] = self._next_number()
            self._nodes[self._numbers[identity]] = _Node(descriptor, identity)
        number = self._numbers[identity]
        self._nodes[number].lookups += 1
        return struct.pack(">4Q8x", number, 0, _VALID_SECONDS, _VALID_SECONDS) + _attributes(status)

    def _drop(self, number: int, lookups: int) -> None:
        if node := self._nodes.get(number):
            node.lookups -= lookups
            if node.lookups <= 0:
                os.close(node.descriptor)
                del self._nodes[number], self._numbers[node.identity]

    def _opened(self, descriptor: int) -> bytes:
        self._files.add(descriptor)
        return struct.pack(">Q8x", descriptor)

    def _init(self, _: int, arguments: _Arguments) -> bytes:
        (offered,) = arguments.numbers("12xI")
        flags = offered & (_ASYNC_READ | _BIG_WRITES | _AUTO_INVAL_DATA)
        return struct.pack(">4I4x2I36x", *_VERSION, CHUNK_MAX, flags, CHUNK_MAX, 1)

    def _lookup(self, parent: int, arguments: _Arguments) -> bytes:
        return self._entry(parent, arguments.name())

    def _forget(self, node: int, arguments: _Arguments) -> None:
        self._drop(node, *arguments.numbers("Q"))

    def _batch_forget(self, _: int, arguments: _Arguments) -> None:
        for node, lookups in struct.iter_unpack(">2Q", arguments.rest[8:]):
            self._drop(node, lookups)

    def _getattr(self, node: int, _: _Arguments) -> bytes:
        if node == _ROOT:
            attributes = _ATTRIBUTES.pack(_ROOT, *[0] * 8, stat.S_IFDIR | 0o555, 2, *[0] * 5)
        else:
            attributes = _attributes(os.fstat(self._at(node)))
        return struct.pack(">Q8x", _VALID_SECONDS) + attributes

    def _setattr(self, node: int, arguments: _Arguments) -> bytes:
        """A change of owner has no effect, and neither has one of a link's times."""
        valid, handle, size, *times, mode = arguments.numbers("I4x2Q8x2q8x2I4xI")
        before = os.fstat(self._at(node))
        if valid & _SET_MODE:
            os.chmod(self._nodes[node].path, mode & _PERMISSIONS)
        if valid & _SET_SIZE:
            os.truncate(self._file(handle) if valid & _SET_HANDLE else self._nodes[node].path, size)
        if valid & (_SET_ATIME | _SET_MTIME) and not stat.S_ISLNK(before.st_mode):
            now = time.time_ns()
            atime = now if valid & _SET_ATIME_NOW else times[0] * 10**9 + times[2]
            mtime = now if valid & _SET_MTIME_NOW else times[1] * 10**9 + times[3]
            atime = atime if valid & _SET_ATIME else before.st_atime_ns
            mtime = mtime if valid & _SET_MTIME else before.st_mtime_ns
            os.utime(self._nodes[node].path, ns=(atime, mtime))
        return self._getattr(node, arguments)

    def _readlink(self, node: int, _: _Arguments) -> bytes:
        return os.readlink(b"", dir_fd=self._at(node))

    def _symlink(self, parent: int, arguments: _Arguments) -> bytes:
        name = arguments.name()
        os.symlink(arguments.text(), name, dir_fd=self._at(parent))
        return self._entry(parent, name)

    def _mknod(self, parent: int, arguments: _Arguments) -> bytes:
        (mode,), name = arguments.numbers("I12x"), arguments.name()
        if stat.S_IFMT(mode) not in (stat.S_IFREG, stat.S_IFIFO, stat.S_IFSOCK):
            raise _refuse(errno.EPERM)
        os.mknod(name, stat.S_IFMT(mode) | mode & _PERMISSIONS, dir_fd=self._at(parent))
        return self._entry(parent, name)

    def _mkdir(self, parent: int, arguments: _Arguments) -> bytes:
        (mode,), name = arguments.numbers("I4x"), arguments.name()
        os.mkdir(name, mode & _PERMISSIONS, dir_fd=self._at(parent))
        return self._entry(parent, name)

    def _unlink(self, parent: int, arguments: _Arguments) -> bytes:
        os.unlink(arguments.name(), dir_fd=self._at(parent))
        return b""

    def _rmdir(self, parent: int, arguments: _Arguments) -> bytes:
        os.rmdir(arguments.name(), dir_fd=self._at(parent))
        return b""

    def _rename(self, parent: int, arguments: _Arguments) -> bytes:
        (target,), old, new = arguments.numbers("Q"), arguments.name(), arguments.name()
        os.rename(old, new, src_dir_fd=self._at(parent), dst_dir_fd=self._at(target))
        return b""

    def _link(self, parent: int, arguments: _Arguments) -> bytes:
        (old,), name = arguments.numbers("Q"), arguments.name()
        os.link(self._nodes[old].path, name, dst_dir_fd=self._at(parent))
        return self._entry(parent, name)

    def _open(self, node: int, arguments: _Arguments) -> bytes:
        (flags,) = arguments.numbers("I")
        if not stat.S_ISREG(os.fstat(self._at(node)).st_mode):
            raise _refuse(errno.EPERM)
        return self._opened(os.open(self._nodes[node].path, flags & _OPEN_FLAGS))

    def _create(self, parent: int, arguments: _Arguments) -> bytes:
        (flags, mode), name = arguments.numbers("2I8x"), arguments.name()
        # O_EXCL follows no link, and opens no device. The guest has looked for the name already.
        flags = flags & _OPEN_FLAGS | os.O_CREAT | os.O_EXCL
        opened = self._opened(os.open(name, flags, mode & _PERMISSIONS, dir_fd=self._at(parent)))
        return self._entry(parent, name) + opened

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
        self._files.remove(handle)
        os.close(handle)
        return b""

    def _statfs(self, node: int, _: _Arguments) -> bytes:
        disk = os.statvfs(self._folders[b"0"] if node == _ROOT else self._at(node))
        counts = (disk.f_blocks, disk.f_bfree, disk.f_bavail, disk.f_files, disk.f_ffree)
        return struct.pack(">5Q3I28x", *counts, disk.f_bsize, disk.f_namemax, disk.f_frsize)

    def _opendir(self, _node: int, _: _Arguments) -> bytes:
        handle = self._next_number()
        self._listings[handle] = []
        return struct.pack(">Q8x", handle)

    def _list(self, node: int) -> list[bytes]:
        if node == _ROOT:
            return []
        own = os.fstat(self._at(node)).st_ino
        found: list[tuple[int, int, bytes]] = [
            (own, stat.S_IFDIR, b"."),
            (own, stat.S_IFDIR, b".."),
        ]
        with os.scandir(os.fsencode(self._nodes[node].path)) as entries:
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
