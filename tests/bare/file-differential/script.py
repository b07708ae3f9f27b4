"""What main.c is to do, and the data that it writes."""

import random
import struct
from enum import IntEnum

POOL_AT, SCRIPT_AT = 0x800000, 0x900000
CHUNK, RECORD_STRIDE = 7680, 64
STEP = struct.Struct(">HHIHHIIII")
DONE = 0x0C  # Channel end and device end.

# The pool has a part each of zeros, text and noise.
PART = 0x20000
_draw = random.Random(0)
_words = [bytes(_draw.choices(b"eetaoinshrdlu", k=_draw.randint(2, 9))) for _ in range(200)]
POOL = bytes(PART) + b" ".join(_draw.choices(_words, k=PART))[:PART] + _draw.randbytes(PART)


class Action(IntEnum):
    END = 0
    PAUSE = 1
    SET_OFFLINE = 2
    READ_RECORDS = 3
    FORMAT_RECORDS = 4
    UPDATE_RECORD = 5
    READ_BLOCKS = 6
    WRITE_BLOCKS = 7


def digest(data):
    """As main.c computes it with CHECKSUM."""
    total = len(data)
    data += bytes(-len(data) % 4)
    for at in range(0, len(data), CHUNK):
        part = sum(struct.unpack_from(f">{min(CHUNK, len(data) - at) // 4}I", data, at))
        total = (31 * total + (part and (part - 1) % 0xFFFFFFFF + 1)) & 0xFFFFFFFF
    return total


class Script:
    def __init__(self):
        self._steps = []
        self._judges = []

    def add(self, action, devnum=0, address=0, count=0, sizes=(0, 0), source=0, judge=None):
        """`judge` later gets the step's status and digest."""
        self._steps.append(STEP.pack(action, devnum, address, count, *sizes, source, 0, 0))
        self._judges.append(judge)

    def image(self):
        return b"".join(self._steps) + bytes(STEP.size)

    def judge(self, image):
        for judge, step in zip(self._judges, STEP.iter_unpack(image), strict=False):
            if judge:
                judge(*step[-2:])
