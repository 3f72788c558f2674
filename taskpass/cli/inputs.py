"""What commands take in: the client, JSON, durations, lists, and secrets that stay off the command line."""

import json
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from taskpass.cli import output
from taskpass.common import textfiles

if TYPE_CHECKING:
    from taskpass.client import Client

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_SECONDS_IN = {"s": 1, "m": 60, "h": 3600, "d": 86400}


def client() -> "Client":
    """Create a Client that prints the server's warnings, and is closed when the current command ends."""
    from taskpass.client import Client

    return click.get_current_context().with_resource(Client(on_warning=output.warn))


def read_secret(prompt: str, file: Path | None = None, *, confirm: bool = False) -> str:
    """Read a secret from the file, else from piped standard input, else from a prompt that does not echo."""
    if file is None and sys.stdin.isatty():
        typed: str = click.prompt(prompt, hide_input=True, confirmation_prompt=confirm, err=True)
        return typed
    source = str(file or "standard input")
    try:
        data = file.read_bytes() if file else sys.stdin.buffer.read()
    except OSError as error:
        raise click.ClickException(f"{source}: {error.strerror}.") from None
    if textfiles.is_binary(data):
        raise click.ClickException(
            f"{prompt}: {source} is binary, or is not valid UTF-8. Save text as UTF-8. "
            "Encode anything else as Base64, as in `base64 < FILE`, and decode it where it is used."
        )
    text = textfiles.decode(data, source, keep_line_ends=True)
    if not text.strip():
        raise click.ClickException(f"{prompt}: {source} is empty.")
    line = textfiles.only_line(text)
    if line and line != line.strip():
        click.echo(f"{prompt}: {source} begins or ends with a space, which was kept.", err=True)
    # Several lines, such as a PEM key, are kept exactly.
    return line or text


def split_commas(context: click.Context, parameter: click.Parameter, values: Iterable[str]) -> list[str]:
    """Flatten the values of an option that may be repeated or comma-separated. A click callback."""
    return [item.strip() for value in values for item in value.split(",") if item.strip()]


def duration(text: str) -> int:
    """Parse an option such as 15m into seconds."""
    match = re.fullmatch(r"([0-9]{1,9})([smhd]?)", text.strip().lower())
    if match is None:
        raise click.BadParameter(f"{text!r} is not a duration such as 30s, 15m, 12h or 90d.")
    return int(match[1]) * _SECONDS_IN[match[2] or "s"]


def days(text: str) -> int:
    """Parse an option such as 90d into whole days. A bare number also means days."""
    whole, rest = divmod(duration(f"{text}d" if text.isdecimal() else text), _SECONDS_IN["d"])
    if rest:
        raise click.BadParameter(f"{text!r} is not a whole number of days, such as 90d.")
    return whole


def json_or_file(text: str) -> Any:
    """Parse an option that is JSON itself, @FILE, or @- for standard input."""
    source = "The value"
    try:
        if text == "@-":
            source = "Standard input"
            text = textfiles.decode(sys.stdin.buffer.read(), source)
        elif text.startswith("@"):
            source = text[1:]
            text = textfiles.read(textfiles.expand(source))
        value = json.loads(text)
        # Python reads NaN and Infinity, which JSON cannot carry.
        json.dumps(value, allow_nan=False)
    except textfiles.UnreadableText as error:
        raise click.BadParameter(str(error)) from None
    except json.JSONDecodeError as error:
        hint = textfiles.lookalike(text, error.lineno, error.colno)
        raise click.BadParameter(f"{source} is not valid JSON: {error}{hint}.") from None
    except (ValueError, RecursionError) as error:
        raise click.BadParameter(f"{source} is not valid JSON: {error}.") from None
    return value
