"""The forms in which ordinary programs print a piece of text: escaped, quoted or encoded."""

import base64
import html
import json
import re
from collections.abc import Iterator
from urllib.parse import quote, quote_plus

_NEVER_ESCAPED = re.compile(r"[\w.-]*", re.ASCII)
# What is left unquoted by strict encoders, by `urllib.parse.quote`, by JavaScript, and by `requests` in a whole URL.
_SAFE_IN_URLS = ("", "/", "!*'()", "!#$%&'()*+,/:;=?@[]")
_GO_JSON = str.maketrans({"<": r"\u003c", ">": r"\u003e", "&": r"\u0026"})
_BASH_ESCAPES = {byte: f"\\{byte:03o}" for byte in (*range(32), *range(127, 256))} | {
    ord(character): f"\\{letter}" for character, letter in zip("\a\b\t\n\v\f\r\x1b\\'", "abtnvfrE\\'", strict=True)
}
_URL_SAFE_BASE64 = str.maketrans("+/", "-_")


def escaped(text: str) -> set[str]:
    """The text as it appears inside JSON, a Python or shell string, SQL, CSV, HTML and a URL."""
    if _NEVER_ESCAPED.fullmatch(text):
        return {text}
    data = text.encode(errors="replace")
    return {
        ascii(text)[1:-1],
        *_in_json(text),
        *_in_python(text, data),
        *_in_shell(text, data),
        *_in_documents(text),
        *_in_urls(data),
    }


def encoded(text: str) -> set[str]:
    """The text in hexadecimal, and in Base64 wherever it falls in the data that was encoded."""
    data = text.encode(errors="replace")
    forms = {base64.b64encode(data).decode().rstrip("=")}
    for before, shared in ((0, 0), (1, 2), (2, 3)):
        # Base64 takes three bytes at a time. The characters at each end also hold bits of the neighbouring bytes.
        forms.add(base64.b64encode(bytes(before) + data).decode()[shared : (before + len(data)) * 4 // 3])
    return forms | {form.translate(_URL_SAFE_BASE64) for form in forms} | {data.hex(), data.hex().upper()}


def _in_json(text: str) -> Iterator[str]:
    in_ascii, in_unicode = json.dumps(text)[1:-1], json.dumps(text, ensure_ascii=False)[1:-1]
    # PHP escapes slashes, and Go escapes what HTML would read.
    for form in {in_ascii, in_unicode, in_ascii.replace("/", r"\/"), in_unicode.translate(_GO_JSON)}:
        yield form
        # JSON that is itself inside a string.
        yield json.dumps(form, ensure_ascii=False)[1:-1]
        yield from _in_python(form, form.encode(errors="replace"))


def _in_python(text: str, data: bytes) -> Iterator[str]:
    yield from (repr(text)[1:-1], repr(data)[2:-1])
    # Python escapes an apostrophe only if a double quote is somewhere in the same string.
    yield from (repr(text + '"')[1:-2], repr(data + b'"')[2:-2])


def _in_shell(text: str, data: bytes) -> Iterator[str]:
    # `set -x` in bash and zsh, and `shlex.quote`.
    yield from (text.replace("'", r"'\''"), text.replace("'", "'\"'\"'"))
    # `export -p`, and `printf %q`.
    yield re.sub(r'["$`\\]', r"\\\g<0>", text)
    yield re.sub(r"""[ !"$&'()*,;<>?[\\\]^`{|}]|^[#~]""", r"\\\g<0>", text)
    # Bash's $'...', for text that is not printable in its locale.
    yield data.decode("latin-1").translate(_BASH_ESCAPES)
    yield "".join(character.translate(_BASH_ESCAPES) if character.isascii() else character for character in text)


def _in_documents(text: str) -> Iterator[str]:
    yield from (text.replace("'", "''"), text.replace('"', '""'))
    in_xml = html.escape(text, quote=False)
    yield from (in_xml, html.escape(text), in_xml.replace('"', "&#34;").replace("'", "&#39;"))


def _in_urls(data: bytes) -> Iterator[str]:
    for form in {quote_plus(data), *(quote(data, safe) for safe in _SAFE_IN_URLS)}:
        yield form
        yield re.sub("%[0-9A-F]{2}", lambda escape: escape[0].lower(), form)
