"""One sequence: a volume's files, its model, and the story of what has been done to it."""

import random
import shutil
import subprocess
from pathlib import Path

from model import EMPTY, END_OF_FILE, LINUX, Shape

WHOLE_3340 = Shape("3340", 348, 12, 6000)  # For the utilities that make only whole volumes.

# Each with how often it is drawn.
SHAPES = {
    Shape("3390", 1, 15, 49152): 18,
    Shape("3390", 18, 15, 49152): 4,
    Shape("3380", 1, 15, 36000): 3,
    Shape("3350", 1, 30, 15000): 3,
    Shape("3330", 14, 19, 10000): 3,
    Shape("9336", 720): 4,
    Shape("3370", 645): 5,
    Shape("9336", 31200): 1,
    WHOLE_3340: 0.1,
}
MOST_SHADOWS = 7  # Stock adds no eighth.

FLAGS_AT, OPEN_FLAG, BIG_ENDIAN_FLAG = 515, 0x80, 0x02
LINUX_FORM = 2
DIRECTORY_AT = 1024


class Broken(Exception):
    """Ends a sequence."""


class Volume:
    def __init__(self, number, scratch):
        self.number = number
        self.draw = random.Random(number)
        self.folder = Path(scratch, str(number))
        self.folder.mkdir()
        self.shape = self.draw.choices(list(SHAPES), list(SHAPES.values()))[0]
        self.protected = not self.shape.fba and self.draw.random() < 0.3
        self.format = self.model = None
        self.story = [f"{self.shape}"]
        self.faults = []
        self.miscounted = False  # convto64 can get the free space in a header wrong.

        # The guest writes few tracks, so that it writes them again.
        tracks = range(self.shape.tracks)
        edges = {0, 1, 255, 256, tracks[-1]}.intersection(tracks)
        self.busy_tracks = sorted(edges.union(self.draw.sample(tracks, 3)))

    @property
    def compressed(self):
        return self.format.startswith(("cckd", "cfba"))

    @property
    def bits64(self):
        return self.format.endswith("64")

    def file(self, level):
        """The shadows' name is not one that zgear would guess."""
        return f"s{level}.img" if level else "base.img"

    def _header(self, level):
        with open(self.folder / self.file(level), "rb") as file:
            return file.read(2 * DIRECTORY_AT)

    def left_open(self, level):
        return self.compressed and bool(self._header(level)[FLAGS_AT] & OPEN_FLAG)

    def big_endian(self, level):
        return bool(self._header(level)[FLAGS_AT] & BIG_ENDIAN_FLAG)

    @property
    def lacks_a_table(self):
        """In the base's index."""
        size, tables = 8 if self.bits64 else 4, -(-self.shape.tracks // 256)
        directory = self._header(0)[DIRECTORY_AT:]
        return any(directory[size * i : size * (i + 1)] == bytes(size) for i in range(tables))

    def blank_form(self, level):
        return self._header(level)[584 if self.bits64 else 556]

    @property
    def linux(self):
        """Its header says that blank tracks are formatted as Linux does it."""
        return self.compressed and self.blank_form(0) == LINUX_FORM

    @property
    def blanks(self):
        """The tracks for which stock stores only a number."""
        return {EMPTY, END_OF_FILE, LINUX} if self.linux else {EMPTY, END_OF_FILE}

    def count_shadows(self):
        found = sorted(path.name for path in self.folder.glob("s*"))
        if found != [self.file(level + 1) for level in range(self.model.shadows)]:
            self.faults.append(f"it has {found}, not {self.model.shadows} shadow files")

    def run(self, *words, statuses=(0,)):
        words = [str(word) for word in words]
        self.story.append(" ".join(words))
        done = subprocess.run(
            words,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=600,
            check=False,
        )
        if done.returncode not in statuses:
            output = done.stdout.decode(errors="replace")
            raise Broken(f"{words[0]} ended with {done.returncode}: {output[-600:]}")
        return done.returncode

    def make_twin(self):
        """A copy for the other kind of disk to read. Returns its folder."""
        if not self.compressed:
            return self.folder
        twin = self.folder / "twin"
        shutil.rmtree(twin, ignore_errors=True)
        twin.mkdir()
        for level in range(self.model.shadows + 1):
            shutil.copyfile(self.folder / self.file(level), twin / self.file(level))
        return twin
