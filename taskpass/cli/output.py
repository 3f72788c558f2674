"""Prints results as tables or JSON. Whatever came from the server stays text: never markup or terminal control."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from rich.console import Console, RenderableType
    from rich.table import Table

_Command = TypeVar("_Command", bound=Callable[..., Any])
_FORMAT = "taskpass.format"
# Control characters but tab and line feed, the marks that reorder text, and halves of surrogate pairs.
_UNPRINTABLE = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]"
_TIME = r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(?:\.\d+)?(?:Z|\+00:00)"
_STYLES = {"success": "green", "failed": "red", "upstream_failed": "red", "running": "cyan", "paused": "yellow"}


def format_option(command: _Command) -> _Command:
    """Add the --format option, which `show` and `done` obey."""
    return click.option(
        "--format",
        type=click.Choice(["table", "json"]),
        default="table",
        help="How to print the result.",
        expose_value=False,
        callback=lambda context, _, value: context.meta.__setitem__(_FORMAT, value),
    )(command)


def wants_json() -> bool:
    context = click.get_current_context(silent=True)
    return context is not None and context.meta.get(_FORMAT) == "json"


def show(data: Mapping[str, Any] | Iterable[Mapping[str, Any]], *columns: str) -> None:
    """Print one record or a list. `columns` picks the keys for a table; JSON always has them all."""
    if wants_json():
        show_json(data if isinstance(data, Mapping) else list(data))
    elif isinstance(data, Mapping):
        _print(_record_table(data, columns or list(data)))
    elif rows := list(data):
        _print(table(rows, columns or list(rows[0])))
    else:
        note("Nothing to list.")


def show_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2))


def done(message: str, data: Any = None) -> None:
    """Confirm a change: in words, or with --format json as `data`."""
    if wants_json():
        show_json({"status": "success", "message": message} if data is None else data)
    else:
        click.echo(printable(message))


def note(message: str) -> None:
    """Print a message to standard error, so that it stays out of piped output."""
    click.echo(printable(message), err=True)


def warn(message: str) -> None:
    note(f"Warning: {message}")


def printable(text: str) -> str:
    """Escape the characters that could control a terminal or reorder its text."""
    return re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], text.replace("\r\n", "\n"))


def cell(value: Any) -> str:
    """Format any value as one printable line, for a table."""
    if value is None or value in ("", [], {}):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        value = ", ".join(value)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
    if time := re.fullmatch(_TIME, text):
        return f"{time[1]} {time[2]}Z"
    return printable(text).replace("\n", "\\n").replace("\t", "\\t")


def table(rows: Iterable[Mapping[str, Any]], columns: Sequence[str]) -> "Table":
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=None, pad_edge=False, header_style="bold")
    for column in columns:
        # Never wrap an id, because people copy it.
        grid.add_column(column.replace("_", " ").upper(), overflow="fold", no_wrap=column.endswith("id"))
    for row in rows:
        texts = {column: cell(row.get(column)) for column in columns}
        grid.add_row(
            *(Text(text, _STYLES.get(text, "") if column == "state" else "") for column, text in texts.items())
        )
    return grid


def console(*, stderr: bool = False) -> "Console":
    """Create a rich Console that interprets no markup."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    # A pipe has no width, and wrapped lines would defeat grep.
    return Console(file=stream, width=None if stream.isatty() else 100_000, markup=False, emoji=False, highlight=False)


def _record_table(data: Mapping[str, Any], keys: Sequence[str]) -> "Table":
    from rich.table import Table
    from rich.text import Text

    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for key in keys:
        grid.add_row(Text(cell(key).replace("_", " ").capitalize()), Text(cell(data.get(key))))
    return grid


def _print(renderable: "RenderableType") -> None:
    screen = console()
    with screen.capture() as captured:
        screen.print(renderable)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))
