"""Turns a task's output into the plain text that a terminal would be left showing."""

import re
from collections.abc import Iterable, Iterator

from taskpass.cli.output import printable

_CONTROL = re.compile(
    r"""(
        [\r\b\a]
        | \x1b\[ [0-?]* [ -/]* [@-~]                        # colours, erasing and moving the cursor
        | \x1b[\]PX^_] [^\a\x1b]* (?: \a | \x1b\\ )         # titles, links and other strings
        | \x1b [ -/]* [0-OQ-WYZ\\`-~]                       # character sets and the like
    )""",
    re.VERBOSE,
)


def lines(pieces: Iterable[str]) -> Iterator[str]:
    """Yield the finished lines of a stream as they come, several at a time and each with its line feed.

    Colours are dropped, and a line that was redrawn shows its last state. Nothing can change an earlier line.
    """
    unfinished: list[str] = []
    for piece in pieces:
        finished, line_feed, rest = piece.rpartition("\n")
        if line_feed:
            yield printable("".join(f"{_draw(line)}\n" for line in "".join([*unfinished, finished]).split("\n")))
            unfinished.clear()
        unfinished.append(rest)
    if last := _draw("".join(unfinished)):
        yield printable(f"{last}\n")


def _draw(line: str) -> str:
    if not _CONTROL.search(line):
        return line
    cells: list[str] = []
    column = 0
    for index, part in enumerate(_CONTROL.split(line)):
        if index % 2 == 0:
            if part:
                cells += " " * (column - len(cells))
                cells[column : column + len(part)] = part
                column += len(part)
        elif part in ("\r", "\x1b[G", "\x1b[0G", "\x1b[1G"):
            column = 0
        elif part == "\b":
            column = max(0, column - 1)
        elif back := re.fullmatch(r"\x1b\[([0-9]{,5})D", part):
            column = max(0, column - int(back[1] or 1))
        elif part in ("\x1b[K", "\x1b[0K"):
            del cells[column:]
        elif part == "\x1b[2K":
            cells.clear()
    return "".join(cells)
