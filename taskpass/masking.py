"""Replaces secret values in text, also when they straddle two chunks of a stream."""

import base64
import json
from collections.abc import Iterable, Iterator
from typing import Any
from urllib.parse import quote

MASK = "***"
# Masking anything shorter would garble the text, and show the value by where the gaps fall.
MIN_LENGTH = 4


class Masker:
    def __init__(self, secrets: Iterable[str]) -> None:
        self._needles = {form for secret in secrets for form in _forms(secret) if len(form) >= MIN_LENGTH}

    def mask(self, text: str) -> str:
        parts, position = [], 0
        for start, end in self._spans(text):
            parts += [text[position:start], MASK]
            position = end
        return "".join([*parts, text[position:]])

    def split(self, text: str) -> tuple[str, str]:
        """The masked text that is safe to pass on, and a raw tail to put in front of the next chunk."""
        cut = min((_unfinished_from(text, needle) for needle in self._needles), default=len(text))
        cut = next((start for start, end in self._spans(text) if start < cut < end), cut)
        return self.mask(text[:cut]), text[cut:]

    def mask_json(self, value: Any) -> Any:
        if not self._needles:
            return value
        if isinstance(value, dict):
            return {self.mask(key): self.mask_json(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.mask_json(item) for item in value]
        if isinstance(value, str):
            return self.mask(value)
        return MASK if str(value) in self._needles else value

    def _spans(self, text: str) -> list[tuple[int, int]]:
        """Where the secrets are. Overlapping ones are joined, so that masking one leaves no part of another."""
        joined: list[tuple[int, int]] = []
        for start, end in sorted(span for needle in self._needles for span in _occurrences(text, needle)):
            if joined and start < joined[-1][1]:
                joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
            else:
                joined.append((start, end))
        return joined


def _forms(secret: str) -> Iterator[str]:
    """The spellings in which programs commonly print a value. Lines are matched one by one, whatever ends them."""
    yield from (line.strip() for line in secret.splitlines())
    if len(secret) >= MIN_LENGTH:
        yield from (json.dumps(secret)[1:-1], repr(secret)[1:-1], quote(secret, safe="", errors="replace"))
        yield base64.b64encode(secret.encode(errors="replace")).decode().rstrip("=")


def _occurrences(text: str, needle: str) -> Iterator[tuple[int, int]]:
    start = text.find(needle)
    while start >= 0:
        yield start, start + len(needle)
        start = text.find(needle, start + len(needle))


def _unfinished_from(text: str, needle: str) -> int:
    """Where the longest end of `text` begins that more text could turn into `needle`."""
    start = max(0, len(text) - len(needle) + 1, text.rfind("\n") + 1)
    while (start := text.find(needle[0], start)) >= 0:
        if needle.startswith(text[start:]):
            return start
        start += 1
    return len(text)
