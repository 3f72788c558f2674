"""Warns about a new password that is easy to guess. Nothing is refused, and no warning quotes the password."""

import threading

MIN_LENGTH = 12
# The estimate's cost grows steeply with length, and a strong start is enough.
_JUDGED_LENGTH = 32
_GOOD_SCORE = 3
_ADVICE = "Several unrelated words, or a password manager's choice, would be safer"

# zxcvbn keeps the names that it is given in a global table.
_estimating = threading.Lock()


def warnings(password: str | None, *names: str) -> list[str]:
    """Return what to tell someone who sets this password for the account with these names. Hold no lock."""
    if password is None:
        return []
    if short := length_warnings(password):
        return short
    # Its word lists take 13 MB.
    from zxcvbn import zxcvbn

    with _estimating:
        score = zxcvbn(password[:_JUDGED_LENGTH], [*names, "taskpass"])["score"]
    if score >= _GOOD_SCORE:
        return []
    return [f"The password is weak: it is made of common words, patterns or the account's name. {_ADVICE}"]


def length_warnings(password: str) -> list[str]:
    if len(password) >= MIN_LENGTH:
        return []
    return [f"The password is weak: it has fewer than {MIN_LENGTH} characters. {_ADVICE}"]
