"""Fits a reply to the version of the Execution API that an Airflow Task SDK asks for."""

from collections.abc import Mapping
from typing import Any

HEADER = "Airflow-API-Version"
# The version that added each key of `dag_run`. An SDK rejects the whole reply for a key that it does not know.
_ADDED_IN = {"state": "2025-08-10", "triggering_user_name": "2025-11-05", "partition_key": "2026-04-06"}


def fit_run_context(context: Mapping[str, Any], version: str | None) -> dict[str, Any]:
    """Return the reply to a start without the keys that are newer than `version`, a date. None means the newest."""
    if not version:
        return dict(context)
    known = {key: value for key, value in context["dag_run"].items() if _ADDED_IN.get(key, "") <= version}
    return {**context, "dag_run": known}
