"""Reads text files in the encodings and line endings that editors produce, and writes private files atomically."""

import codecs
import os
import re
import tempfile
import unicodedata
from pathlib import Path

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_IN_TEXT = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")


class UnreadableText(ValueError):
    """A file cannot be read as text. The message gives the file, line and cause, and never quotes the content."""


def decode(data: bytes, source: str, *, keep_line_ends: bool = False) -> str:
    """Decode UTF-8, UTF-16 or UTF-32, and normalise line endings. `source` names the data in an error."""
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise UnreadableText(f"{source}, line {line}: not valid {encoding.upper()}. Save the file as UTF-8.") from None
    return text if keep_line_ends else text.replace("\r\n", "\n").replace("\r", "\n")


def is_binary(data: bytes) -> bool:
    """Whether the data is something other than text, such as a raw key, even if it happens to decode."""
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        return True
    if _NOT_IN_TEXT.search(text):
        return True
    # Nearly any bytes are valid UTF-16. Without a mark, they are believed only if much of the result is ASCII.
    if encoding in ("utf-16-le", "utf-16-be"):
        return 2 * sum(map(str.isascii, text)) < len(text)
    return encoding != "utf-8" and any(unicodedata.category(character) in ("Cn", "Co") for character in text)


def read(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise UnreadableText(f"{path}: {error.strerror}.") from None
    except ValueError:
        raise UnreadableText(f"{str(path)!r} cannot be a file's name.") from None
    return decode(data, str(path))


def expand(name: str) -> Path:
    """Expand a leading `~` in a path. As in a shell, `~name` is left alone if there is no such user."""
    try:
        return Path(name).expanduser()
    except (RuntimeError, ValueError):
        return Path(name)


def only_line(text: str) -> str | None:
    """The text's single non-blank line, or None if it has none or several."""
    lines = [line for line in text.replace("\r", "\n").split("\n") if line.strip()]
    return lines[0] if len(lines) == 1 else None


def lookalike(text: str, line: int, column: int) -> str:
    """A hint to add to a syntax error if the character there only looks like ASCII, as a curly quote does.

    Empty for any other character.
    """
    found = "".join(text.split("\n")[line - 1 : line])[column - 1 : column]
    if found.isascii() or unicodedata.category(found) not in ("Zs", "Cf", "Pd", "Pi", "Pf", "Po"):
        return ""
    return f", where it has a {unicodedata.name(found, 'special character').lower()}. Type that again as plain text"


def write_private(
    path: Path, text: str, *, replace: bool = True, owner: int | None = None, durable: bool = True
) -> bool:
    """Write an owner-only file so that no reader sees half of it. False if it exists and may not be replaced."""
    descriptor, temporary = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            if owner is not None:
                os.fchown(descriptor, owner, -1)
            if durable:
                os.fsync(descriptor)
        (os.replace if replace else os.link)(temporary, path)
    except FileExistsError:
        return False
    finally:
        Path(temporary).unlink(missing_ok=True)
    return True


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero byte beside its first, ASCII, character.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"
