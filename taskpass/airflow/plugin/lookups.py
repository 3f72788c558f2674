"""The requests of Airflow's Execution API that touch variables or connections."""

import re
from dataclasses import dataclass

# Wider than Airflow's own routes, so that no spelling of a path can reach them and not the gate.
_PATH = re.compile(r"/*(?P<form>variable|connection)s(?:/(?P<name>.*))?", re.DOTALL)
# Before this version of the API, /variables/keys is the variable named "keys".
_LISTS_KEYS_SINCE = "2026-06-30"
# Too long for a secret's name, and short enough for Taskpass to record its refusal.
_MAX_NAME_LENGTH = 300


@dataclass(frozen=True)
class Lookup:
    method: str
    # "variable" or "connection".
    form: str
    name: str
    lists_keys: bool

    @classmethod
    def parse(cls, method: str, path: str, api_version: str) -> "Lookup | None":
        """Return the lookup that a decoded path within the Execution API stands for, or None if it is none."""
        if not (match := _PATH.fullmatch(path)):
            return None
        form, name = match["form"], (match["name"] or "")[:_MAX_NAME_LENGTH].replace("\0", "?")
        lists_keys = (method, form, name) == ("GET", "variable", "keys") and api_version >= _LISTS_KEYS_SINCE
        return cls(method, form, name, lists_keys)
