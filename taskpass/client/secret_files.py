"""Reads the secrets in Airflow's exports and in .env files. No message quotes a value."""

import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from taskpass.client import env_files
from taskpass.common import textfiles
from taskpass.common.textfiles import UnreadableText

_EXPORTED_FIELDS = {"conn_type", "description", "login", "password", "host", "port", "schema", "extra"}
_AIRFLOW_NAME = re.compile(r"AIRFLOW_(VAR|CONN)_(.+)")
_URI = re.compile(r"(?:[\w+.-]+:)?//\S*")
_YAML_START = re.compile(r"---|%YAML|\? |[^\n=]*:(?:\s|\Z)")


class Entry(NamedTuple):
    """A value to store. `kind` is None for a variable, which may be a secret or a config value."""

    name: str
    value: str
    kind: str | None


class _Object(dict[str, Any]):
    """A JSON object that remembers its members as they were written, repeated ones included."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.pairs = pairs


class _Decimal(float):
    """A JSON number that remembers how it was written."""

    def __init__(self, text: str) -> None:
        self.text = text


def read(path: Path, kind: str | None = None, config: Collection[str] = ()) -> tuple[list[Entry], list[str]]:
    """Return a file's entries, and warnings about how it was read. Raises UnreadableText.

    `kind` says whether the file holds secrets or connections, and `config` names the values that are config.
    """
    reader = _Reader(str(path), kind)
    try:
        reader.read(textfiles.read(path))
    except RecursionError:
        raise UnreadableText(f"{path}: a value is nested too deeply.") from None
    entries = reader.entries
    for name in config:
        if name not in entries or entries[name].kind:
            raise UnreadableText(f"{path} has no variable {name} to store as config.")
        entries[name] = entries[name]._replace(kind="config")
    return list(entries.values()), [f"{remark}: {', '.join(names)}" for remark, names in reader.remarks.items()]


class _Reader:
    """Collects one file's entries, and the names to which each remark applies."""

    def __init__(self, source: str, kind: str | None) -> None:
        self.entries: dict[str, Entry] = {}
        self.remarks: dict[str, list[str]] = {}
        self._source = source
        self._kind = kind

    def read(self, text: str) -> None:
        """Tell the format by the content, since Airflow writes any of them under any name."""
        leading = env_files.BLANKS_AND_COMMENTS.match(text)
        start = leading.end() if leading else 0
        if text.startswith(("```", "// ", "/*"), start):
            raise self._fault("it begins with a Markdown fence or a comment that is not marked by #. Remove that")
        if text.startswith(("{", "["), start):
            self._add_members(self._json_members(text))
        elif _YAML_START.match(text, start) and not env_files.ASSIGNMENT.match(text, start):
            self._add_members(self._yaml_members(text))
        else:
            self._add_assignments(list(env_files.assignments(text, self._source, self._note)))

    def _json_members(self, text: str) -> list[tuple[str, Any]]:
        try:
            document = json.loads(text, object_pairs_hook=_Object, parse_float=_Decimal, parse_constant=_Decimal)
        except json.JSONDecodeError as error:
            cause = error.msg.removesuffix(" at") + textfiles.lookalike(text, error.lineno, error.colno)
            raise self._fault(f"not valid JSON in column {error.colno}: {cause}", error.lineno) from None
        except ValueError:
            raise self._fault("a number is too long. Put it in quotes") from None
        if not isinstance(document, _Object):
            raise self._fault("expected an object of names and values, as Airflow's export commands write")
        return document.pairs

    def _yaml_members(self, text: str) -> list[tuple[str, Any]]:
        try:
            loader = yaml.SafeLoader(text)
            root = loader.get_single_node()
            if not isinstance(root, yaml.MappingNode) or not all(isinstance(key.value, str) for key, _ in root.value):
                raise yaml.YAMLError
            return [(key.value, _yaml_value(loader, node)) for key, node in root.value]
        # PyYAML's own messages quote the file, and a wrong tag makes it raise any of these.
        except (yaml.YAMLError, ValueError, TypeError, LookupError, AttributeError) as error:
            mark = getattr(error, "problem_mark", None)
            raise self._fault("not a valid YAML mapping of names to values", mark and mark.line + 1) from None

    def _add_members(self, members: list[tuple[str, Any]]) -> None:
        # Among an export's variables, a URI is just a value.
        connections = self._are_connections(members, [name for name, value in members if _has_fields(value)])
        for name, value in members:
            if isinstance(value, _Object) and len(value) < len(value.pairs):
                raise self._fault(f"{name} has the same field twice. Remove one")
            if connections:
                self._add(Entry(name, _as_text(value), "connection"))
            else:
                self._add(Entry(name, self._variable(name, value), None))

    def _variable(self, name: str, value: Any) -> str:
        """Return the text of an exported variable, which Airflow decodes if it is JSON and wraps if it is described."""
        if isinstance(value, dict) and value.keys() == {"value", "description"}:
            if value["description"]:
                self._note("Taskpass keeps no descriptions, so these were left out", name)
            value = value["value"]
        elif isinstance(value, dict) and "value" in value:
            self._note('These were kept whole, since their keys are not just "value" and "description"', name)
        if isinstance(value, float):
            self._note("Airflow's export rewrites decimal numbers, such as 1.10 to 1.1. Check these", name)
        elif isinstance(value, dict | list):
            self._note("Airflow's export rewrites JSON, so the spacing and the order of keys may differ in these", name)
        return _as_text(value)

    def _add_assignments(self, assignments: list[env_files.Assignment]) -> None:
        plain = [(name, _decoded(value)) for name, value, _ in assignments if not _AIRFLOW_NAME.fullmatch(name)]
        alike = [name for name, value in plain if isinstance(value, dict) or _URI.fullmatch(value)]
        # An application's settings, such as DATABASE_URL, may all be URIs too.
        is_export = len(plain) == len(assignments) and not all(name.isupper() for name, _ in plain)
        plain_kind = "connection" if self._are_connections(plain, alike, likely=is_export) else None
        for name, value, line in assignments:
            if not (prefixed := _AIRFLOW_NAME.fullmatch(name)):
                self._add(Entry(name, value, plain_kind), line)
                continue
            if re.match("_.+___", prefixed[2]):
                raise self._fault("this value is a team's. Rename it, and import it into that team's namespace", line)
            entry = Entry(prefixed[2].lower(), value, "connection" if prefixed[1] == "CONN" else None)
            self._note(
                "Names after AIRFLOW_VAR_ and AIRFLOW_CONN_ were made lower case. Check that DAGs ask so", entry.name
            )
            self._add(entry, line)

    def _are_connections(self, members: list[tuple[str, Any]], alike: list[str], *, likely: bool = True) -> bool:
        """Decide whether the members are connections, given those that look like one, and note any doubt."""
        if self._kind:
            return self._kind == "connection"
        exported = [isinstance(value, dict) and value.keys() == _EXPORTED_FIELDS for _, value in members]
        if all(exported):
            return True
        if likely and len(alike) == len(members):
            self._note("These were read as connections. If they are not, use --kind secret", *alike)
            return True
        if any(exported):
            other = members[exported.index(False)][0]
            raise self._fault(f"it holds exported connections, but {other} is not one. Correct that, or give --kind")
        self._note(
            "These were read as secrets. Import any connections from their own file, with --kind connection", *alike
        )
        return False

    def _add(self, entry: Entry, line: int | None = None) -> None:
        earlier = self.entries.setdefault(entry.name, entry)
        if earlier.kind != entry.kind:
            raise self._fault(f"{entry.name} is both a variable and a connection. Rename one of them", line)
        if earlier != entry:
            raise self._fault(f"{entry.name} is given twice, with different values. Remove one", line)

    def _note(self, remark: str, *names: str) -> None:
        for name in names:
            self.remarks.setdefault(remark, []).append(name)

    def _fault(self, cause: str, line: int | None = None) -> UnreadableText:
        return UnreadableText(f"{self._source}{f', line {line}' if line else ''}: {cause}.")


def _yaml_value(loader: yaml.SafeLoader, node: yaml.Node) -> Any:
    """Return a scalar as it is written, so that 0123 and `no` stay text, and anything else as JSON's types."""
    if isinstance(node, yaml.ScalarNode):
        return node.value
    keys = [key.value for key, _ in node.value] if isinstance(node, yaml.MappingNode) else []
    value = json.loads(json.dumps(loader.construct_object(node, deep=True)))
    return _Object([(key, value[key]) for key in keys]) if len(set(keys)) < len(keys) else value


def _has_fields(value: Any) -> bool:
    """Whether the value is a connection that is written as an object."""
    return isinstance(value, dict) and ("conn_type" in value or value.keys() - {"description"} == {"uri"})


def _decoded(text: str) -> Any:
    """Return the connection that the text holds as JSON, or else the text."""
    try:
        value = json.loads(text)
    except ValueError:
        return text
    return value if _has_fields(value) else text


def _as_text(value: Any) -> str:
    if isinstance(value, _Decimal):
        return value.text
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
