"""The `[taskpass]` section of Airflow's configuration."""

import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass

from airflow.configuration import conf
from airflow.exceptions import AirflowConfigException

from taskpass.common import urls

SECTION = "taskpass"


@dataclass(frozen=True)
class Namespaces:
    """Which namespace each DAG bundle belongs to: the same one for all, or one for each bundle that is listed."""

    configured: str | Mapping[str, str]

    def of(self, bundle: str | None) -> str | None:
        """Return the bundle's namespace, or None if the map leaves the bundle out."""
        if isinstance(self.configured, str):
            return self.configured
        return self.configured.get(bundle) if bundle else None

    @property
    def all(self) -> list[str]:
        return [self.configured] if isinstance(self.configured, str) else sorted(set(self.configured.values()))


def option(name: str) -> str:
    """Return an option of the section, or empty text if it is not set."""
    return str(conf.get(SECTION, name, fallback="") or "").strip()


def required(name: str) -> str:
    if not (value := option(name)):
        raise AirflowConfigException(f"Taskpass needs the option [{SECTION}] {name}.")
    return value


def url() -> str:
    return urls.normalise(required("url"))


@functools.cache
def namespaces() -> Namespaces:
    text = option("namespace") or "default"
    if not text.startswith("{"):
        return Namespaces(text)
    try:
        by_bundle = json.loads(text)
    except ValueError:
        by_bundle = None
    if not by_bundle or not all(isinstance(name, str) and name for name in by_bundle.values()):
        raise AirflowConfigException(f'Write [{SECTION}] namespace as a name, or as {{"BUNDLE": "NAMESPACE", ...}}.')
    return Namespaces(by_bundle)


def wants_gate() -> bool:
    """Return whether the gate is configured, even in part. `url` alone may be for the auth manager."""
    return bool(option("mode") or option("token_file"))


def mode() -> str:
    if (chosen := option("mode")) not in ("observe", "enforce"):
        raise AirflowConfigException(f"Set [{SECTION}] mode to observe or enforce.")
    return chosen
