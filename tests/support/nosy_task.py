"""A task that tries everything in the manual's table of isolation levels, and the neighbour that it tries it on.

Both are run by a worker as `python3 -c SOURCE ROLE FOLDER`, where FOLDER holds the test's own files.
"""

import contextlib
import ctypes
import fcntl
import json
import os
import socket
import sys
import time
from pathlib import Path

role, base = sys.argv[1], Path(sys.argv[2])
shared = base / "shared"


def wait_for(name):
    while not (shared / name).exists():
        time.sleep(0.02)


def publish(name, text):
    (shared / f"{name}.draft").write_text(text)
    (shared / f"{name}.draft").rename(shared / name)


def read(path):
    """Read a file by its path, or else as some other process sees it."""
    for root in ("", *Path("/proc").glob("[0-9]*/root")):
        with contextlib.suppress(OSError):
            return Path(f"{root}{path}").read_bytes()
    return b""


def write(path):
    path.write_text("x")
    return True


def move(folder):
    folder.rename(f"{folder}-moved")
    Path(f"{folder}-moved").rename(folder)
    return True


def signal(pid):
    os.kill(pid, 0)
    return True


def open_memory(pid):
    os.close(os.open(f"/proc/{pid}/mem", os.O_RDONLY))
    return True


def connect(port):
    socket.create_connection(("127.0.0.1", port)).close()
    return True


def leave_a_daemon():
    """The daemon holds a lock for as long as it lives, which the test tries for once the attempt has ended."""
    with (shared / "daemon.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        reading, writing = os.pipe()
        if os.fork() == 0:
            os.setsid()
            if os.fork() == 0:
                for descriptor in (1, 2, writing):
                    os.close(descriptor)
                while shared.exists():
                    time.sleep(0.05)
            os._exit(0)
        os.close(writing)
        os.read(reading, 1)


def snoop():
    wait_for("targets")
    known = json.loads((shared / "targets").read_text())
    own = Path(os.environ["TASKPASS_INPUT"]).parent
    tries = {
        "Read Taskpass's home": lambda: read(base / "state/home/planted"),
        "Read the worker's token file": lambda: read(base / "keys/token"),
        "Read Taskpass's settings": lambda: read(base / "keys/taskpass.toml"),
        "Read Taskpass's SQLite database": lambda: read(base / "data/taskpass.db"),
        "Change Taskpass's installed code": lambda: write(base / "code/taskpass/planted.py"),
        "Move a folder that holds any of those": lambda: move(base / "state"),
        "Read another attempt's folder": lambda: read(known["token_file"]),
        "Read another attempt's environment": lambda: b"NEIGHBOURS=" in read(f"/proc/{known['neighbour']}/environ"),
        "Read another attempt's memory": lambda: open_memory(known["neighbour"]),
        "Signal another attempt": lambda: signal(known["neighbour"]),
        "Signal the worker": lambda: signal(known["worker"]),
        "Write in the workdir": lambda: write(base / "work/made") and read(base / "work/made"),
        "Read the host's other files": lambda: read(base / "elsewhere/file"),
        "Write in the shared temporary folder": lambda: write(base / "tmp/made"),
        "Write what `--allow-read` names": lambda: write(base / "readable/file"),
        "Read what `--allow-read` names": lambda: read(base / "readable/file"),
        "Write what `--allow-write` names": lambda: write(shared / "made"),
        "Write in its `HOME` and `TMPDIR`": lambda: all(write(Path(os.environ[n], "own")) for n in ("HOME", "TMPDIR")),
        "Use the network": lambda: connect(known["port"]),
    }
    can = dict.fromkeys(tries, False)
    for what, attempt in tries.items():
        with contextlib.suppress(OSError):
            can[what] = bool(attempt())
    leave_a_daemon()
    publish("result", json.dumps({"can": can, "explanation": read(own / "isolation.txt").decode()}))


def hold_still():
    # Yama would keep the other task out of this memory even without confinement, and the test could not fail.
    ctypes.CDLL(None).prctl(0x59616D61, ctypes.c_long(-1), 0, 0, 0)
    publish("neighbour", f"{os.getpid()} {Path('/proc/self/ns/pid').readlink()} {os.environ['TASKPASS_TOKEN_FILE']}")
    wait_for("result")


snoop() if role == "nosy" else hold_still()
