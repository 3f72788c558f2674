"""Replaces secret values in text, also when they straddle two chunks of a stream."""

import json
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import accumulate
from typing import Any

from taskpass.common import printed_forms

MASK = "***"
# Masking anything shorter would garble the text, and show the value by where the gaps fall.
MIN_LENGTH = 4
# Up to this many needles (strings to mask), searching for each is quicker than ruling most of them out first.
_PREFILTER_THRESHOLD = 60
_PREFILTER_MIN_LENGTH = 1000
# Where a tool has wrapped Base64 or hexadecimal: a line's end, real or escaped, and any indentation.
_LINE_BREAK = re.compile(r"(\r\n? {0,40}|\n {0,40}|\\[rn]?)")
_LINE_BREAK_BYTES = b"\r\n \\rn"
# A task's tokens change as it runs, so they are matched by pattern. Both JSON parts of a JWT begin with `eyJ`.
_JWT_LIKE = re.compile(r"eyJ[\w.-]*", re.ASCII)
_MIN_JWT_LENGTH, _MAX_JWT_LENGTH = 60, 8000

# The start and end of a series of back-to-back copies of one needle, and the length of a copy.
_Span = tuple[int, int, int]


class Masker:
    """Replaces the given secrets, their common encodings, and anything that looks like a JWT with `***`."""

    def __init__(self, secrets: Iterable[str]) -> None:
        self._plain: set[str] = set()
        # These are found even when they are wrapped over several lines.
        self._encoded: set[str] = set()
        for secret in {form for given in secrets for form in (given, given.strip()) if len(form) >= MIN_LENGTH}:
            forms = {secret, *printed_forms.escaped(secret)}
            self._plain |= {line.strip() for form in forms for line in form.splitlines()}
            self._encoded |= printed_forms.encoded(secret)
        self._plain = {needle for needle in self._plain if len(needle) >= MIN_LENGTH}
        # `split` does not hold back a finished line for its last few characters, so the rest is a needle too.
        self._encoded |= {needle[MIN_LENGTH - 1 :] for needle in self._encoded if len(needle) > 2 * MIN_LENGTH}
        self._needles = self._plain | self._encoded

    def mask(self, text: str) -> str:
        tokens = [_span_of(token) for token in _JWT_LIKE.finditer(text) if _is_jwt(token[0])]
        return _mask_spans(text, sorted(self._spans(text) + tokens))

    def split(self, text: str) -> tuple[str, str]:
        """Mask one chunk of a stream, and return the text that is safe to pass on and an unmasked tail.

        The tail may be the start of a secret, so the caller must put it in front of the next chunk.
        """
        unfinished = self._unfinished_start(text)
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
        needles = self._candidates(text)
        spans = [span for needle in needles & self._plain for span in _spans_of(text, needle)]
        if encoded := needles & self._encoded:
            unwrapped = _Unwrapped(text)
            for needle in encoded:
                for start in _starts_of(unwrapped.text, needle):
                    first, last = unwrapped.position(start), unwrapped.position(start + len(needle) - 1)
                    spans.append((first, last + 1, last + 1 - first))
        return sorted(spans)

    def _candidates(self, text: str) -> set[str]:
        """The needles that may be in `text`. One pass rules out the others, however many there are."""
        if len(self._needles) <= _PREFILTER_THRESHOLD or len(text) < _PREFILTER_MIN_LENGTH:
            return self._needles
        samples, wanted = self._samples
        data = _without_line_breaks(text)
        seen = set().union(*(wanted.intersection(_words(data[shift:])) for shift in range(4)))
        return {needle for needle, words in samples.items() if seen.issuperset(words)}

    @cached_property
    def _samples(self) -> tuple[dict[str, list[int]], set[int]]:
        """Some words from the two ends of each needle, and all of those words together."""
        samples = {}
        for needle in self._needles:
            data = _without_line_breaks(needle)
            samples[needle] = [*_words(data[:24]), *_words(data[-12:])]
        return samples, set().union(*samples.values())

    def _unfinished_start(self, text: str) -> int:
        """Where the longest end of `text` starts that more text could turn into a needle."""
        start = self._prefixes.unfinished_start(text, text.rfind("\n") + 1)
        # Twice the length leaves room for line breaks, and still bounds what is held back.
        skipped = max(0, len(text) - 2 * self._prefixes.longest - 100)
        unwrapped = _Unwrapped(text[skipped:])
        wrapped = self._encoded_prefixes.unfinished_start(unwrapped.text)
        if len(unwrapped.text) - wrapped >= MIN_LENGTH:
            return min(start, skipped + unwrapped.position(wrapped))
        return start

    @cached_property
    def _prefixes(self) -> "_Prefixes":
        return _Prefixes(self._needles)

    @cached_property
    def _encoded_prefixes(self) -> "_Prefixes":
        return _Prefixes(self._encoded)


class _Prefixes:
    """Tells by binary search whether some text is the beginning of a needle."""

    def __init__(self, needles: Iterable[str]) -> None:
        self._sorted = sorted(needles)
        self._openings = {needle[:size] for needle in self._sorted for size in range(1, MIN_LENGTH + 1)}
        self.longest = max(map(len, self._sorted), default=0)

    def unfinished_start(self, text: str, earliest: int = 0) -> int:
        """Where the longest end of `text` starts that is a needle's beginning but not all of it, or else its length."""
        for start in range(max(earliest, len(text) - self.longest + 1), len(text)):
            if text[start : start + MIN_LENGTH] in self._openings:
                following = bisect_right(self._sorted, end := text[start:])
                if following < len(self._sorted) and self._sorted[following].startswith(end):
                    return start
        return len(text)


class _Unwrapped:
    """Text without its line breaks."""

    def __init__(self, original: str) -> None:
        self._pieces = _LINE_BREAK.split(original)
        self.text = "".join(self._pieces[::2])

    def position(self, index: int) -> int:
        """Where the character at `index` is in the original."""
        line_ends, removed = self._offsets
        return index + removed[bisect_right(line_ends, index)]

    @cached_property
    def _offsets(self) -> tuple[list[int], list[int]]:
        return list(accumulate(map(len, self._pieces[::2]))), [0, *accumulate(map(len, self._pieces[1::2]))]


def _without_line_breaks(text: str) -> bytes:
    """Drop every byte that a line break can hold. What is left of a needle is in what is left of any text with it."""
    return text.encode(errors="replace").translate(None, _LINE_BREAK_BYTES)


def _words(data: bytes) -> memoryview:
    """The data as integers of four bytes each, which a set can look up without a loop in Python."""
    return memoryview(data)[: len(data) // 4 * 4].cast("I")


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


def _starts_of(text: str, needle: str) -> Iterator[int]:
    for start, end, size in _spans_of(text, needle):
        yield from range(start, end, size)


def _spans_of(text: str, needle: str) -> Iterator[_Span]:
    end, size = 0, len(needle)
    while (start := text.find(needle, end)) >= 0:
        end = start + size
        while text.startswith(needle, end):
            end += size
        yield start, end, size
