"""Decides which files of a folder stay out of a workflow's code."""

import contextlib
import fnmatch
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pathspec import GitIgnoreSpec

from taskpass.common import textfiles
from taskpass.errors import TaskpassError

TASKPASS_FILES = "Taskpass's own files and tokens"
_PRIVATE_KEYS = "private keys"
_NAMES = {
    "Git's history": ".git",
    "environment files": ".env .env.* .envrc",
    "credentials": ".aws .git-credentials .netrc .pgpass .pypirc secrets.toml",
    _PRIVATE_KEYS: ".gnupg .ssh id_dsa id_ecdsa id_ed25519 id_rsa id_*_sk *.jks *.key *.keystore *.p12 *.pfx *.ppk",
    TASKPASS_FILES: ".taskpass bootstrap-token master-key taskpass.db* taskpass.toml *.token",
}
_NAME_PATTERNS = {kind: re.compile("|".join(map(fnmatch.translate, names.split()))) for kind, names in _NAMES.items()}
# The key's body must follow, so that a program which only mentions the header is still shipped.
_ARMOURED_KEY = re.compile(rb"BEGIN [A-Z0-9 ]{0,30}PRIVATE KEY(?: BLOCK)? ?----.{0,400}?[A-Za-z0-9+/]{60}", re.DOTALL)
_SERVICE_ACCOUNT = re.compile(rb'\s*\{(?=.*"type"\s*:\s*"service_account")(?=.*"private_key"\s*:)', re.DOTALL)
_TOKEN = re.compile(rb"\s*(?:tp[jrx]?_[\w-]{30,}|eyJ[\w-]+\.[\w-]+\.[\w-]+)\s*")


class IgnoreRules:
    """The .gitignore patterns in force in one folder, and the manifest's `exclude`, which overrides them."""

    def __init__(self, top: Path, inherited: GitIgnoreSpec, exclude: GitIgnoreSpec) -> None:
        """Every pattern has been rewritten to be relative to `top`."""
        self._top, self._inherited, self._exclude = top, inherited, exclude
        self._all = inherited + exclude

    @classmethod
    def above(cls, root: Path, exclude: Sequence[str]) -> "IgnoreRules":
        """Return the rules that `root` inherits from its parents, up to the root of its repository if it has one."""
        top = next((folder for folder in (root, *root.parents) if os.path.lexists(folder / ".git")), root)
        try:
            rules = cls(top, GitIgnoreSpec([]), _compile(exclude, root.relative_to(top)))
        except (ValueError, re.error):
            raise TaskpassError("code.exclude has a pattern that .gitignore would not accept.") from None
        for folder in reversed(root.parents):
            rules = rules.within(folder) if folder.is_relative_to(top) else rules
        return rules

    def within(self, folder: Path) -> "IgnoreRules":
        """Return these rules with those of the folder's own .gitignore added."""
        file = folder / ".gitignore"
        if not file.is_file():
            return self
        try:
            text = textfiles.read(file)
        except textfiles.UnreadableText:
            # Git takes the file as bytes, so a comment in another encoding does no harm.
            text = os.fsdecode(file.read_bytes())
        patterns = list(self._inherited.patterns)
        for line in text.splitlines():
            # Git passes over a malformed pattern too.
            with contextlib.suppress(ValueError, re.error):
                patterns += _compile([line], folder.relative_to(self._top)).patterns
        return IgnoreRules(self._top, GitIgnoreSpec(patterns), self._exclude)

    def ignores(self, path: Path, is_folder: bool) -> bool:
        return self._all.match_file(path.relative_to(self._top).as_posix() + ("/" if is_folder else ""))


def _compile(lines: Iterable[str], folder: Path) -> GitIgnoreSpec:
    """Compile patterns that were written for `folder`, so that they match paths from the top."""
    prefix = "".join(re.sub(r"[][*?\\]", r"\\\g<0>", part) + "/" for part in folder.parts)
    moved = []
    for line in lines:
        pattern = line.removeprefix("!")
        if pattern.strip("/ ") and not line.startswith("#"):
            depth = "" if "/" in pattern.rstrip("/ ") else "**/"
            # To Git, `a/**` matches what is in the folder but not the folder, so a later pattern can bring a file back.
            inside = "/*" if pattern.endswith("/**") else ""
            moved.append(f"{'!' if line.startswith('!') else ''}/{prefix}{depth}{pattern.removeprefix('/')}{inside}")
    return GitIgnoreSpec.from_lines(moved)


def is_generated(path: Path) -> bool:
    """Whether this is Python's bytecode cache, or a virtual or Conda environment."""
    return path.name == "__pycache__" or any(os.path.lexists(path / mark) for mark in ("pyvenv.cfg", "conda-meta"))


def secret_by_name(name: str) -> str | None:
    """Return the kind of secret that a file or folder of this name usually holds, or None."""
    return next((kind for kind, pattern in _NAME_PATTERNS.items() if pattern.match(name.lower())), None)


def secret_by_content(data: bytes) -> str | None:
    """Return the kind of secret that a file with this content holds, or None."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16", "replace").encode()
    data = data.removeprefix(b"\xef\xbb\xbf")
    if data.startswith(b"PuTTY-User-Key-File-") or _ARMOURED_KEY.search(data) or _SERVICE_ACCOUNT.match(data):
        return _PRIVATE_KEYS
    return TASKPASS_FILES if _TOKEN.fullmatch(data) else None
