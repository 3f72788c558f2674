"""Gathers this host's settings for package indexes, proxies and certificates, in the form that uv reads."""

import configparser
import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

import uv

from taskpass.common import textfiles

_PASSED_ON = re.compile(
    r"(?i:(?:https?|all|no)_proxy)|SSL_(?:CERT_FILE|CERT_DIR|CLIENT_CERT)"
    r"|UV_(?:INDEX\w*|DEFAULT_INDEX|EXTRA_INDEX_URL|FIND_LINKS|INSECURE_HOST|NATIVE_TLS|SYSTEM_CERTS|OFFLINE|HTTP_\w+)"
)
# Uv reads none of pip's settings, which are what most hosts have.
_FROM_PIP = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
}
_LISTS = ("extra-index-url", "find-links", "trusted-host")


@dataclass(frozen=True)
class IndexSettings:
    """How uv is to be run on this host. Read when the worker starts, so that no task can steer a later install."""

    program: str
    variables: Mapping[str, str] = field(repr=False)
    arguments: Sequence[str]
    uv_toml: str = field(repr=False)
    netrc: str = field(repr=False)
    # The certificates and local package folders that the settings name, which the installer must reach.
    local_paths: Sequence[Path]

    @classmethod
    def read(cls, is_hidden: Callable[[Path], bool] = lambda _: False) -> "IndexSettings":
        """Read the host's settings. A file or folder that `is_hidden` from tasks is kept from the installer too."""
        variables, arguments = _variables_and_arguments()
        configs = (os.environ.get("UV_CONFIG_FILE"), _config_home() / "uv/uv.toml", "/etc/uv/uv.toml")
        uv_toml, netrc = _first_text(configs, is_hidden), _first_text([os.environ.get("NETRC", "~/.netrc")], is_hidden)
        named = (Path(os.path.realpath(path)) for path in _paths_in(" ".join((*variables.values(), uv_toml))))
        try:
            program = uv.find_uv_bin()
        except FileNotFoundError:
            # Only a task with dependencies needs it, and that one's log will say so.
            program = "uv"
        return cls(program, variables, arguments, uv_toml, netrc, [path for path in named if not is_hidden(path)])

    @property
    def passwords(self) -> list[str]:
        """The passwords in the settings, to be masked in the installer's output."""
        text = " ".join((*self.variables.values(), self.uv_toml, self.netrc))
        found = re.findall(r"://[^/\s:@]*:([^/\s@]+)@|\bpassword\s+(\S+)", text)
        return [*map("".join, found), *(value for name, value in self.variables.items() if name.endswith("_PASSWORD"))]


def _variables_and_arguments() -> tuple[dict[str, str], list[str]]:
    """Return the environment variables and the arguments that make uv install as this host's pip or uv would."""
    pip, variables = _pip_settings(), {}
    if bundle := os.environ.get("REQUESTS_CA_BUNDLE"):
        variables["SSL_CERT_FILE"] = bundle
    for name, variable in _FROM_PIP.items():
        # Pip passes over a local source that is missing, where uv would fail.
        words = [
            word for word in pip.get(name, "").split() if (path := _as_path(word)) is None or os.access(path, os.R_OK)
        ]
        if value := ("," if name == "find-links" else " ").join(words) if name in _LISTS else pip.get(name):
            variables[variable] = value
    variables |= {name: value for name, value in os.environ.items() if _PASSED_ON.fullmatch(name)}
    no_index = pip.get("no-index", "").lower() in ("1", "true", "yes", "on")
    return variables, ["--no-index"] if no_index else []


def _paths_in(text: str) -> Iterator[Path]:
    for word in re.split(r"""[\s,"'\[\]]+""", text):
        if (path := _as_path(word)) and len(path.parts) > 1:
            # The pages of a local index link to files beside it.
            yield path.parent if path.name == "simple" and len(path.parts) > 3 else path


def _pip_settings() -> dict[str, str]:
    """Read pip's configuration files and PIP_ variables, in pip's own order."""
    system = [Path(folder, "pip/pip.conf") for folder in os.environ.get("XDG_CONFIG_DIRS", "/etc/xdg").split(":")]
    users = [textfiles.expand("~/.pip/pip.conf"), _config_home() / "pip/pip.conf", Path(sys.prefix, "pip.conf")]
    named = os.environ.get("PIP_CONFIG_FILE", "")
    parser = configparser.RawConfigParser()
    for file in () if named == os.devnull else (*system, Path("/etc/pip.conf"), *users, Path(named)):
        with contextlib.suppress(configparser.Error, UnicodeError):
            parser.read(file)
    settings = [item for section in ("global", "install") if section in parser for item in parser.items(section)]
    settings += [(name[4:], value) for name, value in os.environ.items() if name.startswith("PIP_")]
    return {name.lower().replace("_", "-"): value for name, value in settings}


def _config_home() -> Path:
    return textfiles.expand(os.environ.get("XDG_CONFIG_HOME") or "~/.config")


def _first_text(names: Iterable[str | Path | None], is_hidden: Callable[[Path], bool]) -> str:
    """Return the text of the first file that can be read and is not hidden from tasks, or else nothing."""
    for file in (textfiles.expand(str(name)) for name in names if name):
        with contextlib.suppress(textfiles.UnreadableText):
            if os.path.isfile(file) and not is_hidden(file):  # noqa: PTH113
                return textfiles.read(file)
    return ""


def _as_path(word: str) -> Path | None:
    if word.startswith("file:"):
        return Path(unquote(urlsplit(word).path))
    return Path(word) if word.startswith("/") else None
