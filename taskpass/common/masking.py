"""Replaces secret values in text, also when they straddle two chunks of a stream."""

import base64
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any
from urllib.parse import quote

MASK = "***"
# Masking anything shorter would garble the text, and show the value by where the gaps fall.
MIN_LENGTH = 4
_PREFILTER_THRESHOLD = 100
# A task's tokens change as it runs, so they are matched by pattern. Both JSON parts of a JWT begin with `eyJ`.
_JWT_LIKE = re.compile(r"eyJ[\w.-]*", re.ASCII)
_MIN_JWT_LENGTH, _MAX_JWT_LENGTH = 60, 8000

# The start and end of a series of back-to-back copies of one needle (a string to mask), and the needle's length.
_Span = tuple[int, int, int]


class Masker:
    """Replaces the given secrets, their common encodings, and anything that looks like a JWT with `***`."""

    def __init__(self, secrets: Iterable[str]) -> None:
        self._needles = {form for secret in secrets for form in _printed_forms(secret) if len(form) >= MIN_LENGTH}
        self._by_ending: dict[str, list[str]] = {}
        for needle in self._needles:
            self._by_ending.setdefault(needle[-MIN_LENGTH:], []).append(needle)

    def mask(self, text: str) -> str:
        tokens = [_span_of(token) for token in _JWT_LIKE.finditer(text) if _is_jwt(token[0])]
        return _mask_spans(text, sorted(self._spans(text) + tokens))

    def split(self, text: str) -> tuple[str, str]:
        """Mask one chunk of a stream, and return the text that is safe to pass on and an unmasked tail.

        The tail may be the start of a secret, so the caller must put it in front of the next chunk.
        """
        last_line = text[text.rfind("\n") + 1 :]
        unfinished = len(text) - max((_unfinished_length(last_line, needle) for needle in self._needles), default=0)
        spans = self._spans(text)
        for token in _JWT_LIKE.finditer(text):
            if token.end() == len(text) and len(token[0]) <= _MAX_JWT_LENGTH:
                unfinished = min(unfinished, token.start())
            elif _is_jwt(token[0]):
                spans.append(_span_of(token))
        # A secret that reaches into the tail is held back whole, but not those it overlaps: the tail must stay short.
        across = (unfinished - (unfinished - start) % size for start, end, size in spans if start < unfinished < end)
        cut = min(across, default=unfinished)
        return _mask_spans(text[:cut], sorted(span for span in spans if span[0] < cut)), text[cut:]

    def mask_json(self, value: Any) -> Any:
        """Mask the secrets in every key and value of a JSON document."""
        return self._mask_each(value) if self._needles or _JWT_LIKE.search(json.dumps(value)) else value

    def found_in(self, value: Any) -> set[str]:
        """The secrets that occur in a JSON value, in the encodings in which they occur."""
        if isinstance(value, dict | list):
            members = [*value, *value.values()] if isinstance(value, dict) else value
            return set().union(*map(self.found_in, members))
        if isinstance(value, str):
            return {value[start : start + size] for start, _, size in self._spans(value)}
        return self._needles & {str(value)}

    def _mask_each(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {self.mask(key): self._mask_each(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self._mask_each(item) for item in value]
        if isinstance(value, str):
            return self.mask(value)
        return MASK if str(value) in self._needles else value

    def _spans(self, text: str) -> list[_Span]:
        """Where the secrets occur in `text`, in order."""
        needles: Iterable[str] = self._needles
        if len(self._needles) > _PREFILTER_THRESHOLD:
            # Each line of a certificate bundle is a needle, and one pass over the text rules out most of them.
            endings = self._by_ending.keys() & (text[at : at + MIN_LENGTH] for at in range(len(text)))
            needles = (needle for ending in endings for needle in self._by_ending[ending])
        return sorted(span for needle in needles for span in _spans_of(text, needle))


def _mask_spans(text: str, spans: list[_Span]) -> str:
    """Replace each of the sorted spans with the mask. Overlapping spans share one, so that no part of either shows."""
    parts, position = [], 0
    for start, end, _ in spans:
        if start >= position:
            parts += [text[position:start], MASK]
        position = max(position, end)
    return "".join([*parts, text[position:]])


def _is_jwt(text: str) -> bool:
    return len(text) >= _MIN_JWT_LENGTH and "." in text.rstrip(".")


def _span_of(token: re.Match[str]) -> _Span:
    return token.start(), token.end(), len(token[0])


def _printed_forms(secret: str) -> Iterator[str]:
    """The forms in which programs commonly print a secret: each of its lines, escaped, URL-quoted and in base64."""
    yield from (line.strip() for line in secret.splitlines())
    if len(secret) >= MIN_LENGTH:
        yield from (json.dumps(secret)[1:-1], repr(secret)[1:-1], quote(secret, safe="", errors="replace"))
        yield base64.b64encode(secret.encode(errors="replace")).decode().rstrip("=")


def _spans_of(text: str, needle: str) -> Iterator[_Span]:
    end, size = 0, len(needle)
    while (start := text.find(needle, end)) >= 0:
        end = start + size
        while text.startswith(needle, end):
            end += size
        yield start, end, size


def _unfinished_length(line: str, needle: str) -> int:
    """The length of the longest end of `line` that more text could turn into `needle`."""
    start = max(0, len(line) - len(needle) + 1)
    while (start := line.find(needle[0], start)) >= 0:
        if needle.startswith(line[start:]):
            return len(line) - start
        start += 1
    return 0
