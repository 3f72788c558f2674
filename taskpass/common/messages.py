"""Wording that several messages share."""

from collections.abc import Sequence


def first_few(names: Sequence[str], most: int = 10) -> str:
    """Join the first names of a list, and say how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
