"""Faults that last a while. Through each of them, and after it, every server's probes must tell the truth."""

import contextlib
import time

import requests

from tests.chaos.cluster import HEARTBEAT_TIMEOUT
from tests.chaos.stepped_clock import set_offset

CLOCK_STEP_SECONDS = 120
# Only keeps a broken run from hanging.
_PATIENCE_SECONDS = 40


def fill_the_disk(cluster):
    with _episode(cluster, "disks filled"), cluster.database.full():
        _expect(cluster, "the disk was full", _names_a_full_disk)
        time.sleep(1)


def stall_the_database(cluster):
    with _episode(cluster, "database stalls"), cluster.database.stalled():
        long_enough = time.monotonic() + 1.5 * HEARTBEAT_TIMEOUT
        _expect(cluster, "writes were stalled", lambda reply: reply.status == 503)
        time.sleep(max(0, long_enough - time.monotonic()))


def lose_the_log_reader(cluster):
    with _episode(cluster, "log readers lost"), cluster.without_log_reader():
        for server in cluster.servers:
            # A refusal is logged, so each server meets the fault however quiet the load is.
            if (reply := server.using("wrong").get("/auth/me")).status == 500:
                cluster.untruths.append(f"with no log reader, a server that was ready answered {reply.text}")
        time.sleep(2)
        _expect(cluster, "the log had no reader", _is_working)


def step_the_clock(cluster):
    """The servers' clock jumps ahead, and is then set back."""
    with _episode(cluster, "clocks stepped ahead and back"):
        set_offset(cluster.clock_file, CLOCK_STEP_SECONDS)
        time.sleep(1)
        _expect(cluster, "the clock was ahead", _is_working)
        set_offset(cluster.clock_file, 0)


@contextlib.contextmanager
def _episode(cluster, name):
    _expect(cluster, f"nothing was wrong, before {name}", _is_working)
    yield
    cluster.injected[name] += 1
    _expect(cluster, f"all was mended, after {name}", _is_working)


def _is_working(reply):
    return reply.status == 200 and reply.json["housekeeping_age_seconds"] < 1.5


def _names_a_full_disk(reply):
    return reply.status == 503 and "disk is full" in reply.json["detail"]


def _expect(cluster, situation, is_true):
    """Note each server whose /ready does not come to say what is true."""
    for server in cluster.servers:
        deadline, reply = time.monotonic() + _PATIENCE_SECONDS, None
        while time.monotonic() < deadline:
            cluster.supervise()
            with contextlib.suppress(requests.RequestException):
                if is_true(reply := server.anonymous.get("/ready")):
                    cluster.truths += 1
                    break
            time.sleep(0.2)
        else:
            cluster.untruths.append(f"{situation}, but /ready said {reply and reply.text}")
