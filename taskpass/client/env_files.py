"""Reads the assignments of a .env file. Nothing is expanded, and no message quotes the file."""

import json
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from taskpass.common.textfiles import UnreadableText

# `declare -x` is how bash's `export -p` writes it.
ASSIGNMENT = re.compile(r"(?:(?:export|declare[ \t]+-x)[ \t]+)?([\w!()./-]+)[ \t]*=")
BLANKS_AND_COMMENTS = re.compile(r"(?:\s+|#.*)*+")
_REST_OF_LINE = re.compile(".*")
_QUOTED = re.compile(
    r"""[ \t]*(?:'(?P<single>[^']*)'|"(?P<double>(?:[^"\\]|\\.)*+)")[ \t]*(?:#[^\n]*)?(?=\n|\Z)""", re.S
)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ESCAPES = {'"': '"', "\\": "\\", "$": "$", "n": "\n", "r": "\r", "t": "\t"}
_WRAPPED_BASE64 = re.compile(r"[A-Za-z0-9+/]{60,}\n[A-Za-z0-9+/]+==?$", re.MULTILINE)


class Assignment(NamedTuple):
    name: str
    value: str
    line: int


def assignments(text: str, source: str, note: Callable[[str, str], None]) -> Iterator[Assignment]:
    """Yield the file's assignments. `note` is given a remark and a name where other tools would read another value."""
    position, line = 0, 1
    while True:
        start = _end_of(BLANKS_AND_COMMENTS, text, position)
        line += text.count("\n", position, start)
        if start == len(text):
            return
        try:
            if not (assignment := ASSIGNMENT.match(text, start)):
                raise ValueError("expected NAME=value. Put a value of several lines in quotes")
            value, position, remark = _value(text, assignment.end())
        except ValueError as error:
            raise UnreadableText(f"{source}, line {line}: {error}.") from None
        if remark:
            note(remark, assignment[1])
        yield Assignment(assignment[1], value, line)
        line += text.count("\n", start, position)


def _value(text: str, start: int) -> tuple[str, int, str | None]:
    """Return the value that begins at `start`, where its last line ends, and any remark on how it was read."""
    if quoted := _QUOTED.match(text, start):
        if quoted["double"] is None:
            return quoted["single"], quoted.end(), None
        remark = "In double quotes, \\n, \\r, \\t and \\$ were read as escapes. Use single quotes to keep the backslash"
        disputed = set(_ESCAPE.findall(quoted["double"])) & set("nrt$")
        value = _ESCAPE.sub(lambda escape: _ESCAPES.get(escape[1], escape[0]), quoted["double"])
        return value, quoted.end(), remark if disputed else None
    end = _end_of(_REST_OF_LINE, text, start)
    value = text[start:end].strip(" \t")
    if value.startswith(("'", '"')):
        raise ValueError("a quote is not closed, or more than a comment follows it")
    if value.startswith(tuple("\u2018\u2019\u201c\u201d\u201e")):
        raise ValueError("the value begins with a curly quote. Use plain quotes, around it if it is part of the value")
    if value != value.strip():
        raise ValueError("the value begins or ends with an unusual space. Remove that, or put the value in quotes")
    # Its last line would pass for a name with no value, and names are printed.
    if _WRAPPED_BASE64.match(text, start):
        raise ValueError("the value seems to go on in the next line. Put it in quotes")
    # Airflow writes JSON without quotes around it, whatever its strings hold.
    if (comment := re.search(r"[ \t]#", text[start:end])) and not _is_json(value):
        remark = "A # after a space was read as the start of a comment. Put the value in quotes if it belongs to it"
        return text[start : start + comment.start()].strip(" \t"), end, remark
    return value, end, None


def _end_of(pattern: re.Pattern[str], text: str, start: int) -> int:
    match = pattern.match(text, start)
    return match.end() if match else start


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True
