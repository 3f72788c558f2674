"""What the worker asks of a supervisor. It travels as one line of JSON."""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

# The descriptor on which bubblewrap reports the process id of its init.
BWRAP_INFO_FD = 20


class Request(NamedTuple):
    """One process to start in a sandbox."""

    command: Sequence[str]
    environment: Mapping[str, str]
    working_folder: str
    # Seconds between SIGTERM and SIGKILL.
    grace: float
    strict: bool
    # Bubblewrap's command line. Without one, a Landlock ruleset comes with the request.
    bwrap: Sequence[str] | None
    # The attempt's folder and its scratch folder, if the sandbox shows every attempt's and the others must be covered.
    own_folders: tuple[str, str] | None
    # The compiled seccomp filter, in hexadecimal.
    seccomp: str
    # The uid, gid and further groups of `--run-as`.
    user: tuple[int, int, Sequence[int]] | None
    # For a trial of the mechanism: instead of running the command, exit with 0 if this file cannot be read.
    canary: str | None

    def encode(self) -> bytes:
        return json.dumps(self).encode() + b"\n"

    @classmethod
    def decode(cls, line: bytes) -> "Request":
        return cls(*json.loads(line))
