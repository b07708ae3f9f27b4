"""A volume while Hercules runs: its statements, the guest's reads and writes, and the commands."""

import functools

from model import END_OF_FILE, LINUX, NO_KEY, PIECE_BLOCKS
from script import CHUNK, DONE, PART, RECORD_STRIDE, Action
from volume import MOST_SHADOWS

# The device numbers of each kind. The twin of a stock disk is zgear's, and the reverse.
STOCK, ADOPTED, NATIVE = 0x100, 0x200, 0x300


class Disk:
    def __init__(self, volume, index, script, spinhawk):
        self.volume, self._script = volume, script
        self._draw, self._model, self._shape = volume.draw, volume.model, volume.shape
        self.stock = self._draw.random() < 0.45
        ours = self._draw.choice((ADOPTED, NATIVE))
        self._devnum = (STOCK if self.stock else ours) + index
        self._twin = (ours if self.stock else STOCK) + index
        self._protected = volume.protected and volume.compressed
        self.on_thread = self.stock and spinhawk  # Its sf commands do not wait.
        self._blanks = volume.blanks
        self._force_wrecks = self._protected and (volume.big_endian(0) or volume.lacks_a_table)
        self._linux = volume.linux
        self._reuse = False  # The next sf+ keeps the shadow that sf- force left.

        # For a table that the base lacks, stock goes by the newest file's header and zgear by the
        # base's. The two differ once dasdcopy has replaced a base under its shadows.
        self._must_agree = not (
            volume.compressed
            and volume.blank_form(0) != volume.blank_form(self._model.shadows)
            and volume.lacks_a_table
        )
        if not self._must_agree:
            self._model.compact_as_stock(0, self._blanks)

        self.statements = [
            self._statement(self._twin, volume.make_twin(), not volume.compressed),
            self._statement(self._devnum, volume.folder, self._protected),
        ]
        volume.story.append(f"start with {self.statements[1]}")
        if self._protected and not self._model.shadows:
            self._model.add()

    def _statement(self, devnum, folder, read_only):
        word = self._shape.type if devnum < NATIVE else "FBA" if self._shape.fba else "ECKD"
        words = [f"{devnum:04X}", word, f"{folder}/base.img"]
        words += ["ro"] * (read_only and not self._shape.fba)
        return " ".join(words + [f"sf={folder}/s*.img"] * self.volume.compressed)

    def _read(self, devnum, track, judge):
        address = self._shape.address(track)
        if self._shape.fba:
            blocks = self._shape.pieces(track) * PIECE_BLOCKS
            self._script.add(Action.READ_BLOCKS, devnum, address, blocks, judge=judge)
        else:
            self._script.add(Action.READ_RECORDS, devnum, address, judge=judge)

    def _judge_read(self, where, track, contents, narrow, status, digest):
        matches = self._model.matches(track, contents, digest)
        if status != DONE:
            self.volume.faults.append(f"{where}: track {track} ends with {status:08X}")
        elif not matches:
            self.volume.faults.append(f"{where}: track {track} is not in {contents}")
        elif narrow:
            contents.clear()
            contents.update(matches)

    def verify(self, tracks, twin=False):
        """What the twin reads narrows the model, so stock and zgear must read the same."""
        for track in tracks:
            contents, narrow = self._model.view(track), twin and self._must_agree
            for devnum in (self._twin, self._devnum) if twin else (self._devnum,):
                where = f"{devnum:04X} after line {len(self.volume.story)}"
                judge = functools.partial(self._judge_read, where, track, contents, narrow)
                self._read(devnum, track, judge)

    def _write(self, action, track, content, offset=0, **operands):
        line = len(self.volume.story) + 1

        def judge(status, _digest):
            if status != DONE:
                self.volume.faults.append(f"line {line} ends with {status:08X}")

        self.volume.story.append(f"{action.name} on track {track}: {operands}")
        address = self._shape.address(track) + offset
        self._script.add(action, self._devnum, address, **operands, judge=judge)

        # Stock gives one number to both forms.
        confused = self.stock and self._linux and content == END_OF_FILE
        self._model.write(track, {content, LINUX} if confused else {content}, cached=self.stock)

    def _draw_source(self, records=None):
        """Stock takes a track that compresses to 37 bytes for blank, as one record of zeros can."""
        part = self._draw.choice((1, 1, 2) if records and records < 3 else (0, 1, 1, 2))
        return part and part * PART + self._draw.randrange(PART // 2)

    def _write_blocks(self, track, old):
        pieces, source = self._shape.pieces(track), self._draw_source()
        first, count = 0, pieces
        if old is not None and self._draw.random() < 0.7:
            first = self._draw.randrange(pieces)
            count = self._draw.randint(1, min(3, pieces - first))
        new = tuple(source and source + i * CHUNK for i in range(count))
        content = (old or ())[:first] + new + (old or ())[first + count :]
        operands = {"count": count * PIECE_BLOCKS, "source": source}
        self._write(Action.WRITE_BLOCKS, track, content, first * PIECE_BLOCKS, **operands)

    def _update(self, track, old):
        index, source = self._draw.randrange(len(old)), self._draw_source(len(old))
        key, (_, length) = old[index]
        content = (*old[:index], (key, (source, length)), *old[index + 1 :])
        operands = {"count": index + 1, "sizes": (0, length), "source": source}
        self._write(Action.UPDATE_RECORD, track, content, **operands)

    def _format(self, track):
        draw, pages = self._draw, self._shape.room // 4096
        few = draw.randint(1, 6)
        count, key, length, source = draw.choice(
            (
                (0, 0, 0, 0),
                (1, 0, 0, 0),
                (pages, 0, 4096, 0 if pages >= 3 else self._draw_source(pages)),
                (pages, 0, 4096, self._draw_source(pages)),
                (1, 0, draw.randint(1, self._shape.room), self._draw_source(1)),
                (few, 0, draw.randint(1, 1500 * 4 // max(few, 4)), self._draw_source(few)),
                (draw.randint(3, 20), draw.choice((8, 44)), 96, self._draw_source()),
            )
        )
        content = tuple(
            ((place, key) if key else NO_KEY, (place and place + key, length))
            for place in (source and source + i * RECORD_STRIDE for i in range(count))
        )
        operands = {"count": count, "sizes": (key, length), "source": source}
        self._write(Action.FORMAT_RECORDS, track, content, **operands)

    def write_some(self):
        if self._protected and not self._model.shadows:  # Stock, after sf- force.
            return
        for track in self._draw.choices(self.volume.busy_tracks, k=self._draw.randint(0, 4)):
            old, *others = self._model.view(track)
            if others or not isinstance(old, tuple):
                old = None
            if self._shape.fba:
                self._write_blocks(track, old)
            elif old and old != END_OF_FILE and self._draw.random() < 0.5:
                self._update(track, old)
            else:
                self._format(track)

    def _remove(self, operand, ours):
        model = self._model
        onto_protected = self._protected and model.shadows == 1
        if operand == "nomerge":
            self._script.add(Action.SET_OFFLINE, self._devnum)
            model.discard()
        elif onto_protected and operand != "force":
            return
        elif self.stock:
            model.merge_as_stock(self._blanks)
        else:
            model.merge()
        if onto_protected and (operand == "nomerge" or not self.stock):
            model.add()
        self._reuse |= onto_protected and operand == "force" and not self.stock and not ours

    def draw_command(self):
        """A console command or None. The model is then as after it."""
        draw, shadows = self._draw, self._model.shadows
        if not self.volume.compressed or draw.random() < 0.25:
            return None
        forms = [("sfc", "", "COMPACT # WAIT"), ("sfd", "", "LIST #")]
        forms += [("sfk", str(draw.randint(0, 3)), "CHECK # WAIT")]
        forms += [("sf+", "", "ADD #")] * 4 * (shadows < MOST_SHADOWS)
        if shadows:
            forms += [("sf-", "", "MERGE # WAIT"), ("sf-", "merge", "MERGE # WAIT")]
            forms += [("sf-", "force", "MERGE # FORCE WAIT"), ("sf-", "nomerge", "DISCARD #")]
        name, operand, verb = draw.choice(forms)
        if self.stock and operand == "force" and self._force_wrecks and shadows == 1:
            return None  # Stock neither swaps an `ro` base nor writes its directory.
        ours = not self.stock and draw.random() < 0.3
        if name != "sfd":
            self._model.flush()
        if name == "sf+" and self._reuse:
            self._reuse = False
        elif name == "sf+":
            self._model.add()
        elif name == "sfc" and self.stock:
            self._model.compact_as_stock(shadows, self._blanks)
        elif (name, operand) == ("sfk", "3") and self.on_thread:
            self._model.check_as_3_13(shadows, self._blanks)
        elif name == "sf-":
            self._remove(operand, ours)
        number = f"{self._devnum:04X}"
        command = f"{name} {number} {operand}".strip()
        if ours:
            command = f"ZGEAR SHADOW {verb.replace('#', number)}"
        self.volume.story.append(command)
        return command
