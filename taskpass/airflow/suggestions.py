"""Turns what a gate has observed into manifests, and into a list of what it would refuse if it enforced."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath
from typing import Any

from taskpass.airflow.dag_import.manifests import toml_pairs
from taskpass.airflow.external_manifests import external_manifest
from taskpass.airflow.workflow_names import workflow_name
from taskpass.client import Client
from taskpass.client.responses import Observation
from taskpass.errors import NotFound

_REMEDIES = {
    "undeclared": "Declare it",
    "not_set": "Import or set its value",
    "invalid_name": "No secret may have this name. Rename it",
    "ordinary_workflow": "Taskpass runs a workflow of this name. Rename one of them",
}


def refused(observed: Iterable[Observation]) -> list[Observation]:
    """Return the observations that enforcement would not serve, in order, less those that another one accounts for."""
    observed = list(observed)
    # A file is known by its own name only until it has loaded once. That name may also be a DAG's, which has tasks.
    dags = {each["workflow"] for each in observed if not _is_named_after_file(each)}
    loaded = {(each["file"], each["name"]) for each in observed if each["workflow"] in dags}
    needed = [each for each in observed if each["workflow"] in dags or (each["file"], each["name"]) not in loaded]
    # Each task loads its file again, and so repeats that file's lookups.
    shared = {_what(each) for each in needed if each["task"] is None and not each["writing"]}
    return sorted(
        (each for each in needed if each["verdict"] != "served" and not (each["task"] and _what(each) in shared)),
        key=lambda each: (each["workflow"], each["task"] or "", each["name"], each["writing"]),
    )


def remedy(refusal: Observation) -> str:
    if refusal["verdict"] == "undeclared" and not _can_be_declared(refusal):
        return "Only a task may write. Move this into one"
    return _REMEDIES.get(refusal["verdict"], refusal["verdict"])


def manifests(api: Client, namespace: str, refusals: Sequence[Observation]) -> dict[str, str]:
    """Return a manifest for each workflow that lacks a declaration, by name. It keeps all that is registered."""
    lacking = defaultdict(list)
    for each in filter(_can_be_declared, refusals):
        lacking[each["workflow"]].append(each)
    return {name: _manifest(api, namespace, name, observed) for name, observed in lacking.items()}


def _manifest(api: Client, namespace: str, name: str, lacking: Sequence[Observation]) -> str:
    try:
        registered: dict[str, Any] = dict(api.workflows.get(f"{namespace}/{name}"))
    except NotFound:
        registered = {"secrets": [], "tasks": {}}
    shared, tasks = registered["secrets"], registered["tasks"]
    for each in lacking:
        if each["task"] is None:
            shared.append(each["name"])
        else:
            task = tasks.setdefault(each["task"], {"secrets": [], "writes": []})
            task["writes" if each["writing"] else "secrets"].append(each["name"])
    description = toml_pairs({"description": registered.get("description")})
    return "".join(f"{line}\n" for line in description) + external_manifest(namespace, name, shared, tasks)


def _can_be_declared(refusal: Observation) -> bool:
    return refusal["verdict"] == "undeclared" and not (refusal["writing"] and refusal["task"] is None)


def _is_named_after_file(seen: Observation) -> bool:
    return seen["file"] is not None and seen["workflow"] == workflow_name(PurePosixPath(seen["file"]).stem)


def _what(seen: Observation) -> tuple[str, str, str, bool]:
    return seen["workflow"], seen["name"], seen["form"], seen["writing"]
