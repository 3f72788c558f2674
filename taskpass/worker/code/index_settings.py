"""Gathers this host's settings for package indexes, proxies and certificates, in the form that uv reads."""

import configparser
import contextlib
import os
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import unquote, urlsplit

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


def for_uv() -> tuple[dict[str, str], list[str]]:
    """Return the environment variables and the arguments that make uv install as this host's pip or uv would."""
    pip, variables = _pip_settings(), {}
    if bundle := os.environ.get("REQUESTS_CA_BUNDLE"):
        variables["SSL_CERT_FILE"] = bundle
    for name, variable in _FROM_PIP.items():
        # Pip passes over a local source that is missing, where uv would fail.
        words = [word for word in pip.get(name, "").split() if (path := _as_path(word)) is None or path.exists()]
        if value := ("," if name == "find-links" else " ").join(words) if name in _LISTS else pip.get(name):
            variables[variable] = value
    variables |= {name: value for name, value in os.environ.items() if _PASSED_ON.fullmatch(name)}
    no_index = pip.get("no-index", "").lower() in ("1", "true", "yes", "on")
    return variables, ["--no-index"] if no_index else []


def uv_toml() -> str:
    """Return the text of the user's or the system's uv.toml, which is empty if there is none."""
    named = os.environ.get("UV_CONFIG_FILE")
    return _first_text(*([Path(named)] if named else []), _config_home() / "uv/uv.toml", Path("/etc/uv/uv.toml"))


def netrc() -> str:
    return _first_text(textfiles.expand(os.environ.get("NETRC") or "~/.netrc"))


def local_paths(variables: Mapping[str, str], settings: str) -> Iterator[Path]:
    """Yield the certificates and local package folders that the settings name, which the installer must reach."""
    for word in re.split(r"""[\s,"'\[\]]+""", " ".join((*variables.values(), settings))):
        if (path := _as_path(word)) and len(path.parts) > 1:
            # The pages of a local index link to files beside it.
            yield path.parent if path.name == "simple" and len(path.parts) > 3 else path


def passwords(variables: Mapping[str, str], *texts: str) -> list[str]:
    """List the passwords in the settings, to be masked in the installer's output."""
    found = re.findall(r"://[^/\s:@]*:([^/\s@]+)@|\bpassword\s+(\S+)", " ".join((*variables.values(), *texts)))
    return [*map("".join, found), *(value for name, value in variables.items() if name.endswith("_PASSWORD"))]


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


def _first_text(*files: Path) -> str:
    for file in files:
        with contextlib.suppress(textfiles.UnreadableText):
            return textfiles.read(file)
    return ""


def _as_path(word: str) -> Path | None:
    if word.startswith("file:"):
        return Path(unquote(urlsplit(word).path))
    return Path(word) if word.startswith("/") else None
