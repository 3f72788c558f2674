"""Parses the common and combined log formats, which nginx and Apache write."""

import re
from typing import NamedTuple

_LINE = re.compile(r'\S+ \S+ \S+ \[[^]]+\] "[A-Z]+ (?P<path>[^\s?"]+)[^"]*" (?P<status>\d{3}) (?P<size>\d+|-)')


class Request(NamedTuple):
    path: str
    status: int
    size: int


def parse(line: str) -> Request | None:
    """Return the request on a line, without its query, or None if the line is in another format."""
    found = _LINE.match(line)
    if found is None:
        return None
    return Request(found["path"], int(found["status"]), 0 if found["size"] == "-" else int(found["size"]))
