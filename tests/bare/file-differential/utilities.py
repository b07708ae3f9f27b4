"""What happens to a volume at rest: the utilities of either Hercules, and the zgear program."""

import collections
import dataclasses
import signal
import struct
import subprocess
from pathlib import Path

from model import EMPTY, END_OF_FILE, LINUX, Model
from volume import MOST_SHADOWS, WHOLE_3340

COMPRESSION = {"-z": "zlib", "-bz2": "bzip2", "-0": "none"}
REPAIRED = (0, 1)  # Exit statuses of cckdcdsk.
DASDCOPY_NAMES = {
    ("ckd", "cckd"): "ckd2cckd",
    ("cckd", "ckd"): "cckd2ckd",
    ("fba", "cfba"): "fba2cfba",
    ("cfba", "fba"): "cfba2fba",
    ("ckd64", "cckd64"): "ckd2cckd64",
    ("cckd64", "ckd64"): "cckd642ckd",
    ("fba", "cfba64"): "fba2cfba64",
    ("cfba64", "fba"): "cfba642fba",
}
TEMPLATE = "s*.img"


def draw_method(volume):
    """bzip2 is slow."""
    return volume.draw.choices(list(COMPRESSION), (9, 1, 3))[0]


class Utilities:
    def __init__(self, emulator, other_folder):
        self._zgear = emulator.zgear
        self._hyperion = emulator.family == "hyperion"
        self._folders = [Path(emulator.utility("dasdinit")).parent]
        if other_folder:
            self._folders.append(Path(other_folder))
        self._with_64 = [folder for folder in self._folders if (folder / "convto64").exists()]
        self.counts = collections.Counter()

    def _stock(self, volume, name, *words, bits64=False, statuses=(0,)):
        """Returns whether it was Hyperion's."""
        folder = volume.draw.choice(self._with_64 if bits64 else self._folders)
        name += "64" if bits64 and "64" not in name else ""
        self.counts[name] += 1

        # A copy can crash in its own threads. If the input is the cause, it crashes again.
        if "-r" in words and "new.img" in words:
            if volume.run(folder / name, *words, statuses=(0, -signal.SIGSEGV, -signal.SIGABRT)):
                self.counts["crashes of stock's copy that did not repeat"] += 1
                volume.run(folder / name, *words)
        else:
            volume.run(folder / name, *words, statuses=statuses)
        return folder in self._with_64

    def _ours(self, volume, command, *words):
        self.counts[f"zgear volume {command}"] += 1
        volume.run(self._zgear, "volume", *command.split(), *words)

    def _on_files(self, volume, command, *words):
        shadow = ["--shadow", TEMPLATE] if volume.model.shadows or "shadow" in command else []
        self._ours(volume, command, "base.img", *words, *shadow)

    def _draw_format(self, volume):
        """A plain copy of a large volume would cost more than it shows."""
        shape = volume.shape
        plain = volume.draw.random() < 0.2 and (not shape.wide or shape.type == "3330")
        name = ("" if plain else "c") + ("fba" if shape.fba else "ckd")
        bits64 = self._hyperion and name != "fba" and volume.draw.random() < 0.35
        return name + ("64" if bits64 else "")

    def make_keeper(self, path):
        subprocess.run(
            [self._zgear, "volume", "create", path, "3390", "--cylinders", "1"],
            stdout=subprocess.DEVNULL,
            check=True,
        )

    def create(self, volume):
        shape, draw = volume.shape, volume.draw
        if shape == WHOLE_3340 and draw.random() < 0.5:
            self._dasdconv(volume)
            return
        volume.format = self._draw_format(volume)
        method = draw_method(volume)
        maker = draw.choice(("dasdinit",) * 12 + ("zgear",) * 4 + ("dasdload",))
        if shape == WHOLE_3340:
            maker = "dasdload"
        elif maker == "dasdload" and not shape.fba and not shape.wide:
            volume.format = volume.format.replace("cckd", "ckd")
        elif maker == "dasdload":
            maker = "dasdinit"
        if maker == "zgear":
            size = "--blocks" if shape.fba else "--cylinders"
            options = [size, shape.size, *self._zgear_format(volume, volume.format, method)]
            self._ours(volume, "create", "base.img", shape.type, *options)
            volume.model = Model(shape, {EMPTY}, labelled=0)
            return
        options = [method] if volume.compressed else []
        if maker == "dasdload":
            control = f"LOADED {shape.type} {shape.size}\nSYSVTOC VTOC TRK 1\nA.B EMPTY TRK 1 0 0\n"
            (volume.folder / "control").write_text(control)
            self._stock(volume, maker, *options, "control", "base.img", 0, bits64=volume.bits64)
            volume.model = Model(shape, {EMPTY, END_OF_FILE}, labelled=3)
            return
        linux = shape.type == "3390" and draw.random() < 0.4
        raw = not linux and draw.random() < 0.3
        options += ["-linux"] * linux + ["-r"] * raw + ["base.img", shape.type]
        options += ["VOLUME"] * (not raw) + [shape.size]
        self._stock(volume, "dasdinit", *options, bits64=volume.bits64)
        volume.model = Model(shape, {LINUX} if linux else {EMPTY, END_OF_FILE}, labelled=1 + linux)

    def _dasdconv(self, volume):
        """From an HDR-30 image in which each track has its header and record zero."""
        shape = volume.shape = dataclasses.replace(volume.shape, size=350)
        device_code, track_size = 3, 0x2400
        with open(volume.folder / "hdr30", "wb") as file:
            for track in range(shape.tracks):
                address = shape.address(track)
                header = struct.pack(">H14xI28x4xIBBH", device_code, address, address, 0, 0, 8)
                file.write(header.ljust(track_size, b"\0"))
        volume.format = volume.draw.choice(("ckd", "ckd64")) if self._hyperion else "ckd"
        self._stock(volume, "dasdconv", "-q", "hdr30", "base.img", bits64=volume.bits64)
        (volume.folder / "hdr30").unlink()
        volume.model = Model(shape, {EMPTY}, labelled=0)

    def run_one(self, volume):
        choices = [self._copy, self._copy, self._convert, self._check]
        if volume.compressed:
            choices += [self._cckdcomp, self._cckdcdsk, self._cckdswap, self._compact] * 2
            choices += [self._shadow] * 3 + [self._recover, self._copy_base]
            choices += [self._convto64] * 2 * self._hyperion
        if self._with_64 and not volume.shape.fba and (self._hyperion or not volume.bits64):
            choices.append(self._dasdser)
        volume.draw.choice(choices)(volume)

    def _on_file(self, volume, name, level, *options, statuses=(0,)):
        force = ["-f"] * volume.left_open(level)
        words = [*force, *options, volume.file(level)]
        hyperion = self._stock(volume, name, *words, bits64=volume.bits64, statuses=statuses)
        if "-3" in options and "-ro" not in options and not hyperion:
            volume.model.check_as_3_13(level, volume.blanks)
            self._accept(volume)

    def _draw_level(self, volume):
        return volume.draw.randint(0, volume.model.shadows)

    def _cckdcomp(self, volume):
        level = self._draw_level(volume)
        self._on_file(volume, "cckdcomp", level, f"-{volume.draw.randint(0, 3)}")
        volume.model.compact_as_stock(level, volume.blanks)
        return level

    def _cckdswap(self, volume):
        self._on_file(volume, "cckdswap", self._draw_level(volume))

    def _cckdcdsk(self, volume):
        level = self._draw_level(volume)
        options = [f"-{volume.draw.randint(0, 3)}"] + ["-ro"] * (volume.draw.random() < 0.3)
        statuses = REPAIRED if volume.left_open(level) or volume.miscounted else (0,)
        self._on_file(volume, "cckdcdsk", level, *options, statuses=statuses)

    def _recover(self, volume):
        """Level 4 makes a new index from the tracks that it finds, so it knows no blank ones.

        Compacting first leaves it no old copies to find. It takes a minute over a large file.
        """
        level = self._cckdcomp(volume)
        if (volume.folder / volume.file(level)).stat().st_size > 40000:
            return
        self._on_file(volume, "cckdcdsk", level, "-4", statuses=REPAIRED)
        volume.model.lose_blanks(level, volume.blanks)
        self._accept(volume)

    def _convto64(self, volume):
        """It fails on a big-endian file, and leaves out the blank tracks of any.

        Stock cannot read an FBA base that lacks a group, so dasdcopy first stores them all.
        """
        if volume.shape.fba:
            self._copy_base(volume)
        for level in range(volume.model.shadows + 1):
            if volume.big_endian(level):
                self._on_file(volume, "cckdswap", level)
            volume.model.lose_blanks(level, volume.blanks)
            options = ["-q"] + ["-c"] * (volume.draw.random() < 0.5)
            self._stock(
                volume, "convto64", *options, volume.file(level), f"new{level}.img", bits64=True
            )
        for level in range(volume.model.shadows + 1):
            (volume.folder / f"new{level}.img").replace(volume.folder / volume.file(level))
        volume.format = volume.format.removesuffix("64") + "64"
        volume.miscounted = True

    def _dasdser(self, volume):
        self.counts["dasdser"] += 1
        volume.run(self._with_64[0] / "dasdser", "base.img", volume.draw.randrange(10**11, 10**12))
        self._accept(volume)

    def _accept(self, volume):
        """The manual asks for this once a base has a new serial number or other first tracks."""
        if volume.model.shadows:
            self._on_files(volume, "shadow accept", *self._force(volume))

    def _dasdcopy(self, volume, new_format, sources):
        name = DASDCOPY_NAMES.get((volume.format, new_format))
        options = ["-q", "-r"] if name else ["-q", "-r", "-o", new_format.upper()]
        if new_format.startswith(("cckd", "cfba")):
            options.append(draw_method(volume))
        linux = volume.linux
        bits64 = volume.bits64 or new_format.endswith("64")
        self._stock(volume, name or "dasdcopy", *options, *sources, "new.img", bits64=bits64)
        (volume.folder / "new.img").replace(volume.folder / "base.img")
        volume.format = new_format

        # In a Linux volume, stock gives one number to both forms.
        for level in range((volume.model.shadows + 1) * linux):
            volume.model.confuse(level, {END_OF_FILE}, {LINUX})

    def _drop_shadows(self, volume):
        for level in range(volume.model.shadows):
            (volume.folder / volume.file(level + 1)).unlink()
        volume.model.flatten()

    def _copy(self, volume):
        sources = ["base.img"] + [f"sf={TEMPLATE}"] * bool(volume.model.shadows)
        self._dasdcopy(volume, self._draw_format(volume), sources)
        self._drop_shadows(volume)

    def _copy_base(self, volume):
        """The shadows stay, over the copy, unless that would lack a table: see Disk."""
        if volume.model.shadows and volume.model.blank_tables(0, {END_OF_FILE}):
            return
        self._dasdcopy(volume, volume.format, ["base.img"])
        self._accept(volume)

    def _zgear_format(self, volume, new_format, method):
        packed = new_format.startswith(("cckd", "cfba"))
        return ["--format", new_format] + ["--compression", COMPRESSION[method]] * packed

    def _convert(self, volume):
        new_format = self._draw_format(volume)
        options = self._zgear_format(volume, new_format, draw_method(volume))
        self._on_files(volume, "convert", "new.img", *options)
        (volume.folder / "new.img").replace(volume.folder / "base.img")
        volume.format = new_format
        self._drop_shadows(volume)

    def _check(self, volume):
        self._on_files(volume, "check")

    def _force(self, volume):
        return ["--force"] * volume.left_open(volume.model.shadows)

    def _compact(self, volume):
        self._on_files(volume, "compact", *self._force(volume))

    def _shadow(self, volume):
        model = volume.model
        actions = ["add"] * (model.shadows < MOST_SHADOWS)
        action = volume.draw.choice(actions + ["merge", "merge", "discard"] * bool(model.shadows))
        force = ["--force"] if action == "merge" and volume.protected else self._force(volume)
        self._on_files(volume, f"shadow {action}", *force)
        getattr(model, action)()
