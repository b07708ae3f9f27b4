"""What each track of a volume must hold, file by file. On FBA a track is a group of 120 blocks.

The model has a set of possible contents for each track. It is one content, except where stock
Hercules itself is not exact; each such place is a method here that says why.
"""

import functools
import struct
from dataclasses import dataclass

from script import CHUNK, POOL, digest

# A CKD track is a tuple of records (key, data), and each of those is (place in the pool, length).
NO_KEY = (0, 0)
EMPTY = ()
END_OF_FILE = ((NO_KEY, (0, 0)),)
LINUX = ((NO_KEY, (0, 4096)),) * 12

# A block group is a tuple of places in the pool, one for each piece.
PIECE_BLOCKS, GROUP_BLOCKS = CHUNK // 512, 120

BELOW = "what the file below has"
ANYTHING = "anything, such as a label"  # Once read, it is a blank track or else just its digest.
BLANKS = frozenset((EMPTY, END_OF_FILE, LINUX))


@dataclass(frozen=True)
class Shape:
    type: str
    size: int  # cylinders or blocks
    heads: int = 0
    room: int = 0  # for the data of a track, whatever the records

    @property
    def fba(self):
        return not self.heads

    @property
    def tracks(self):
        return -(-self.size // GROUP_BLOCKS) if self.fba else self.size * self.heads

    @property
    def wide(self):
        """It has a second table in its index."""
        return self.tracks > 256

    def address(self, track):
        if self.fba:
            return track * GROUP_BLOCKS
        return track // self.heads << 16 | track % self.heads

    def pieces(self, track):
        return min(GROUP_BLOCKS, self.size - track * GROUP_BLOCKS) // PIECE_BLOCKS


@functools.lru_cache(maxsize=4096)
def digest_of(content, address):
    if address is None:
        return digest(b"".join(POOL[place : place + CHUNK] for place in content))
    parts = [struct.pack(">IBBH8x", address, 0, 0, 8)]
    for number, (key, data) in enumerate(content, 1):
        parts.append(struct.pack(">IBBH", address, number, key[1], data[1]))
        parts += [POOL[place : place + length] for place, length in (key, data)]
    return digest(b"".join(parts))


def may_be(contents, kinds):
    return ANYTHING in contents or not contents.isdisjoint(kinds)


class Model:
    def __init__(self, shape, blanks, labelled):
        self.shape = shape
        self.files = [
            {
                track: {(0,) * shape.pieces(track)} if shape.fba else set(blanks)
                for track in range(shape.tracks)
            }
        ]
        for track in range(labelled):
            self.files[0][track] = {ANYTHING}
        self._unwritten = {}  # What the newest file had, where a stock disk has cached a write.

    @property
    def shadows(self):
        return len(self.files) - 1

    def view(self, track):
        """If one file decides it, this is that file's own set, which the caller may narrow."""
        contents = {BELOW}
        for file in reversed(self.files):
            if BELOW in contents and track in file:
                contents = file[track] if contents == {BELOW} else contents - {BELOW} | file[track]
        return contents

    def matches(self, track, contents, found):
        """Those of `contents` that have this digest."""
        address = None if self.shape.fba else self.shape.address(track)
        if ANYTHING in contents:
            return self.matches(track, () if self.shape.fba else BLANKS, found) or {found}
        return {
            content
            for content in contents
            if found == (content if isinstance(content, int) else digest_of(content, address))
        }

    def write(self, track, contents, cached):
        if cached:
            self._unwritten.setdefault(track, set()).update(self.files[-1].get(track, {BELOW}))
        self.files[-1][track] = contents

    def flush(self):
        self._unwritten = {}

    def lose_cache(self):
        """A stock disk that is killed has written any of a track's contents since its flush."""
        for track, contents in self._unwritten.items():
            self.files[-1][track] = self.files[-1][track] | contents
        self.flush()

    def add(self):
        self.files.append({})

    def discard(self):
        self.files.pop()

    def merge(self):
        below = self.files[-2]
        for track, contents in self.files.pop().items():
            old = below.get(track, {BELOW})
            below[track] = contents - {BELOW} | old if BELOW in contents else contents

    def flatten(self):
        while self.shadows:
            self.merge()

    def merge_as_stock(self, blanks):
        """Stock does not copy one blank track over another, whatever their forms.

        A table that it makes in the base has the form with an end of file for the other tracks.
        """
        top, below = self.files[-1], self.files[-2]
        for track, contents in top.items():
            if may_be(contents, blanks) and may_be(below.get(track, set()), blanks):
                top[track] = contents | {BELOW}
        if self.shadows == 1:
            self.confuse(0, {EMPTY}, {END_OF_FILE})
        self.merge()

    def confuse(self, level, old, new):
        """Any CKD track of that file that has one of `old` may now have one of `new`."""
        file = self.files[level]
        for track, contents in file.items():
            if not self.shape.fba and may_be(contents, old):
                file[track] = contents | new

    def blank_tables(self, level, blanks):
        """The tracks of each table of a CKD file's index that may have only those contents."""
        file, tracks = self.files[level], range(0 if self.shape.fba else self.shape.tracks)
        tables = [tracks[first : first + 256] for first in tracks[::256]]
        return [table for table in tables if all(may_be(file.get(t, set()), blanks) for t in table)]

    def compact_as_stock(self, level, blanks):
        """A table of only blank tracks may go, and they then have the file's usual form."""
        file = self.files[level]
        for table in self.blank_tables(level, blanks):
            file.update({track: file[track] | blanks for track in table})
            self._show_through(level + 1, blanks)

    def lose_blanks(self, level, blanks):
        """The file no longer says which blank form a track has, or a shadow that it has one."""
        if level == 0:
            self.confuse(0, blanks, blanks)
        self._show_through(max(level, 1), blanks)

    def check_as_3_13(self, level, blanks):
        """Level 3 takes a blank track that is stored for damage, and looks for an older copy.

        zgear stores one where stock's number for it would be wrong or be lost in a merge.
        """
        if level or LINUX in blanks:
            self.confuse(level, {EMPTY, END_OF_FILE} if level else {END_OF_FILE}, {ANYTHING})
        self.lose_blanks(level, blanks)

    def _show_through(self, first, blanks):
        """A shadow need not have a blank track that was the same below when it was written."""
        for level in range(first, len(self.files)):
            self.confuse(level, blanks, {BELOW})
