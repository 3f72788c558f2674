"""A small file system of a test's own, which it may fill. Needs root."""

import contextlib
import errno
import os
import subprocess
import tempfile
from pathlib import Path


@contextlib.contextmanager
def small_disk(megabytes):
    with tempfile.TemporaryDirectory(prefix="taskpass-disk-") as folder:
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={megabytes}m,mode=700", "tmpfs", folder], check=True)
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextlib.contextmanager
def filled(disk):
    assert disk.is_mount()
    with tempfile.TemporaryFile(dir=disk) as filler:
        for size in (1 << 20, 4096):
            try:
                while True:
                    os.write(filler.fileno(), bytes(size))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
        yield
