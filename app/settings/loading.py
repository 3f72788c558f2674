"""Reads settings from the environment and `taskpass.toml`, and reports all their faults together."""

import os
from collections.abc import Callable, Mapping
from dataclasses import Field, dataclass, fields
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, get_origin, get_type_hints

from app.errors import StartupError
from app.settings import conversion, foreign, rules
from app.settings.schema import SECTIONS, Settings
from app.validation import parse_toml, storable, suggestion
from taskpass.common import textfiles
from taskpass.common.home import settings_file

PROVIDER_GROUP = "taskpass.authenticators"
_PREFIX = "TASKPASS_"


@dataclass(frozen=True)
class _RawValue:
    """A setting as it was written, before conversion."""

    value: Any
    # The variable or the file in which it was written.
    origin: str
    # Relative paths start from the file that names them.
    folder: Path


def load(environ: Mapping[str, str] | None = None, *checks: Callable[[Settings], list[str]]) -> Settings:
    """Read and check the settings, from `environ` or else the process's environment, and from the settings file.

    Raises StartupError with every fault. `checks` find the faults that only a higher layer can see, so that those are
    reported with the rest.
    """
    environ = os.environ if environ is None else environ
    home = textfiles.expand(environ.get("TASKPASS_HOME") or "~/.taskpass").absolute()
    if not storable(str(home)):
        raise StartupError(
            f"The name of {str(home)!a} is not UTF-8. Rename it, or set TASKPASS_HOME to another folder."
        )
    loader = _Loader(environ, home)
    sections = {name: loader.section(name, kind) for name, kind in SECTIONS.items()}
    providers = loader.provider_sections(sections["auth"].providers)
    unused = loader.unused_providers()
    settings = Settings(home=home, providers=providers, unused_providers=unused, origins=loader.origins, **sections)
    faults = [
        *loader.faults,
        *loader.unknown_name_faults(),
        *(f for check in (rules.faults, *checks) for f in check(settings)),
    ]
    if faults:
        raise StartupError(*faults)
    return settings


def _variable_name(name: str) -> str:
    """Return the environment variable for a dotted name: TASKPASS_SERVER__BIND for server.bind."""
    return _PREFIX + name.upper().replace(".", "__")


class _Loader:
    """Builds the sections one at a time, collecting faults as it goes. The environment wins over the file."""

    def __init__(self, environ: Mapping[str, str], home: Path) -> None:
        self.faults: list[str] = []
        self.origins: dict[str, str] = {}
        self.known: set[str] = set()
        self.unused_provider_prefixes: list[str] = []
        self.environ = environ
        self.from_environment = {
            name.removeprefix(_PREFIX).lower().replace("__", "."): _RawValue(value, name, Path.cwd())
            for name, value in environ.items()
            if name.startswith(_PREFIX) and "__" in name
        }
        self.from_file = self._read_file(home)

    def section(self, name: str, kind: Any) -> Any:
        """Build the dataclass `kind` from the settings under `name`. A faulty setting keeps its default."""
        given = {}
        hints = get_type_hints(kind)
        for declared in fields(kind):
            dotted = f"{name}.{declared.name}"
            try:
                if raw := self._find(dotted, declared, hints[declared.name]):
                    self.origins[dotted] = raw.origin
                    given[declared.name] = conversion.convert(raw.value, declared, hints[declared.name], raw.folder)
            except textfiles.UnreadableText as error:
                self.faults.append(f"{dotted}_file: {error}")
            except ValueError as error:
                self.faults.append(f"{dotted} ({self.origins[dotted]}) {error}.")
        return kind(**given)

    def provider_sections(self, listed: tuple[str, ...]) -> dict[str, Any]:
        """Import each listed provider, and return the section of each one that has settings, by its name."""
        installed = {entry.name: entry for entry in entry_points(group=PROVIDER_GROUP)}
        # A provider that is switched off may keep its settings.
        self.unused_provider_prefixes = [f"auth.{name}." for name in installed if name not in listed]
        sections = {}
        for name in listed:
            if name == "none":
                continue
            if name not in installed:
                known = ", ".join(sorted(installed))
                self.faults.append(
                    f"auth.providers names {name}, which is not one of {known}.{suggestion(name, installed)}"
                )
                continue
            try:
                provider = installed[name].load()
            except ImportError as error:
                self.faults.append(f"auth.providers names {name}, which needs {error.name}. Install the {name} extra.")
                continue
            if provider.settings_class is not None:
                sections[name] = self.section(f"auth.{name}", provider.settings_class)
                self.faults += provider.check_settings(sections[name])
        return sections

    def unused_providers(self) -> tuple[str, ...]:
        """Return the providers that have settings but are not listed. Call this after `provider_sections`."""
        written = [name for name, raw in (*self.from_environment.items(), *self.from_file.items()) if raw.value != ""]
        used = (prefix for prefix in self.unused_provider_prefixes if any(name.startswith(prefix) for name in written))
        return tuple(sorted(prefix.split(".")[1] for prefix in used))

    def unknown_name_faults(self) -> list[str]:
        """Return a fault for each name that was set but is no setting. Call this after building every section."""
        faults = []
        variables = {_variable_name(name) for name in self.known}
        for name, raw in (*self.from_environment.items(), *self.from_file.items()):
            if name in self.known or name.startswith(tuple(self.unused_provider_prefixes)):
                continue
            if raw.origin.startswith(_PREFIX):
                faults.append(
                    f"{raw.origin} is not a setting.{foreign.hint(name) or suggestion(raw.origin, variables)}"
                )
            elif not isinstance(raw.value, dict) and name.rpartition(".")[0] not in self.known:
                faults.append(
                    f"{name} ({raw.origin}) is not a setting.{foreign.hint(name) or suggestion(name, self.known)}"
                )
        one_underscore = {variable.replace("__", "_"): variable for variable in variables}
        for name in sorted(one_underscore.keys() & self.environ.keys()):
            faults.append(f"{name} is not a setting. Did you mean {one_underscore[name]}?")
        return faults

    def _find(self, dotted: str, declared: Field[Any], kind: Any) -> _RawValue | None:
        """Return what was written for a setting, or None. A secret may be in the file that its `_file` form names."""
        names = [dotted, f"{dotted}_file"] if declared.metadata.get("secret") else [dotted]
        self.known.update(names)
        for source in (self.from_environment, self.from_file):
            present = [name for name in names if name in source]
            if len(present) == 2:
                self.faults.append(f"{dotted} and {dotted}_file are both set. Keep one.")
            if dotted in present:
                return source[dotted]
            if present:
                path = source[present[0]].folder / textfiles.expand(str(source[present[0]].value))
                text = _read_secret(path, dotted)
                return _RawValue(text.split("\n") if get_origin(kind) is tuple else text, str(path), path.parent)
        return None

    def _read_file(self, home: Path) -> dict[str, _RawValue]:
        """Return the settings file's values by dotted name."""
        path = settings_file(self.environ, home)
        if path is None:
            return {}
        try:
            document = parse_toml(textfiles.read(path))
        except textfiles.UnreadableText as error:
            self.faults.append(str(error))
        except ValueError as error:
            self.faults.append(f"{path} is not valid TOML: {error}.")
        else:
            return {name: _RawValue(value, str(path), path.parent) for name, value in _flatten(document).items()}
        return {}


def _read_secret(path: Path, setting: str) -> str:
    """Return the secret in a file, trimmed unless it is a password. Raises UnreadableText if the file is blank."""
    text = textfiles.read(path)
    if not text.strip():
        raise textfiles.UnreadableText(f"{path} is empty.")
    # Only in a password might a space at either end be meant.
    return (textfiles.only_line(text) if setting.endswith("password") else None) or text.strip()


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return a TOML table's values by dotted name. Inner tables are kept too, since some settings are tables."""
    flat = {}
    for key, value in table.items():
        flat[prefix + key] = value
        if isinstance(value, dict) and prefix.count(".") < 2:
            flat |= _flatten(value, f"{prefix}{key}.")
    return flat
