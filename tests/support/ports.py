"""Loopback ports for the servers that tests start.

A port that the system chose for a probe can go to any other socket before the server binds it, or while the
server is down. So these come from below the range that systems hand out, which starts at 32768 or higher.
"""

import socket
import threading

_FIRST, _END, _BLOCK = 20_000, 32_750, 50
_held = []
_lock = threading.Lock()


def free_port():
    """A port that nothing uses, and that no other test process is given."""
    with _lock:
        return next(_unused)


def _unused_ports():
    for start in range(_FIRST, _END, _BLOCK):
        # A UDP socket on its first number marks a block as ours, and goes when this process does.
        if marker := _bound(socket.SOCK_DGRAM, start):
            _held.append(marker)
            for port in range(start, start + _BLOCK):
                if probe := _bound(socket.SOCK_STREAM, port):
                    probe.close()
                    yield port
    raise RuntimeError(f"No loopback port is free between {_FIRST} and {_END}")


def _bound(kind, port):
    candidate = socket.socket(socket.AF_INET, kind)
    try:
        candidate.bind(("127.0.0.1", port))
    except OSError:
        candidate.close()
        return None
    return candidate


_unused = _unused_ports()
