"""power.py FOLDER SEED: cuts the power of the ext4 file system there.

Half of each file's pieces reach the disk first, as the host's own writing back might have it.
"""

import ctypes
import fcntl
import os
import random
import struct
import sys
from pathlib import Path

EXT4_IOC_SHUTDOWN = 0x8004587D
WITHOUT_LOG_FLUSH = 2
WRITE_AND_WAIT = 7
PIECE = 16384


def write_back_half(path, chance):
    libc = ctypes.CDLL(None, use_errno=True)
    with path.open("rb") as file:
        for offset in range(0, path.stat().st_size, PIECE):
            if chance.random() < 0.5 and libc.sync_file_range(
                file.fileno(), ctypes.c_int64(offset), ctypes.c_int64(PIECE), WRITE_AND_WAIT
            ):
                raise OSError(ctypes.get_errno(), "sync_file_range")


def main():
    folder = Path(sys.argv[1])
    chance = random.Random(int(sys.argv[2]))
    for path in sorted(folder.glob("*.img")):
        write_back_half(path, chance)
    fcntl.ioctl(
        os.open(folder, os.O_RDONLY), EXT4_IOC_SHUTDOWN, struct.pack("I", WITHOUT_LOG_FLUSH)
    )


main()
