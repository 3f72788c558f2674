"""Runs `taskpass` with a wall clock that is off by the seconds in a file. No other process's clock changes."""

import mmap
import struct
import sys
import time
from pathlib import Path


def set_offset(file, seconds):
    file.touch()
    with file.open("r+b") as shared:
        shared.write(struct.pack("d", seconds))


if __name__ == "__main__":
    with Path(sys.argv.pop(1)).open("rb") as shared:
        offset = memoryview(mmap.mmap(shared.fileno(), 0, access=mmap.ACCESS_READ)).cast("d")
    real_time = time.time
    time.time = lambda: real_time() + offset[0]

    # Only now, so that the server takes up the changed clock.
    from taskpass.cli import main

    main(prog_name="taskpass")
