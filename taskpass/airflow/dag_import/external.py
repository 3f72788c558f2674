"""Imports a file or a folder of DAGs as external manifests, whatever features they use."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from taskpass.airflow.dag_import import loading, references
from taskpass.airflow.dag_import.manifests import listing
from taskpass.airflow.external_manifests import external_manifest
from taskpass.airflow.workflow_names import workflow_name
from taskpass.common import textfiles
from taskpass.errors import TaskpassError


@dataclass
class ExternalImport:
    """Each DAG's manifest by its workflow's name, advice on them, and whatever went wrong."""

    manifests: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def only_manifest(self) -> str:
        if len(self.manifests) > 1:
            names = ", ".join(sorted(self.manifests))
            raise TaskpassError(f"Name a folder with --output, or choose one of these with --dag-id: {names}.")
        return next(iter(self.manifests.values()))

    def save(self, target: Path) -> int:
        """Write the manifests into a folder, or the only one to a .toml file, and return how many are new.

        A file that exists is never changed, since it may have been edited. It is a failure if it lacks a declaration.
        """
        if target.suffix == ".toml":
            return self._save(target, self.only_manifest())
        return sum(self._save(target / f"{name}.toml", toml) for name, toml in self.manifests.items())

    def _save(self, file: Path, toml: str) -> bool:
        try:
            if not file.exists():
                file.parent.mkdir(parents=True, exist_ok=True)
                with file.open("x", encoding="utf-8") as new:
                    new.write(toml)
                return True
            lacking = _lacking(tomllib.loads(textfiles.read(file)), tomllib.loads(toml))
        except OSError as error:
            self.failures.append(f"Cannot write {file}: {error.strerror}.")
        except (ValueError, TypeError, AttributeError):
            self.failures.append(f"{file} was kept, but is not a valid manifest. Delete it to have it written again.")
        else:
            if lacking:
                self.failures.append(listing(f"{file} was kept. Add these, or delete it and import again:", lacking))
        return False


def import_external(python: str, path: Path, dags_folder: Path, dag_id: str | None, namespace: str) -> ExternalImport:
    """Load a file or a folder with `python`, and convert all its DAGs, or only the one named `dag_id`."""
    imported = ExternalImport()
    definitions: dict[str, dict[str, Mapping[str, Any]]] = {}
    for file, found in loading.load_each(python, path, dags_folder).items():
        if found["errors"]:
            imported.failures.append(loading.failure(file, found))
        elif advice := loading.unset_advice(found["loading"]):
            imported.notes.append(f"{file}: {advice}")
        for name, dag in loading.dags_of(found).items():
            if dag_id in (None, name):
                definitions.setdefault(name, {})[file] = dag
    for name, by_file in sorted(definitions.items()):
        if len(by_file) > 1:
            imported.failures.append(listing(f"{name} was left out, because several files define it:", [*by_file]))
        else:
            _convert(imported, *by_file.values(), namespace=namespace)
    if not imported.manifests:
        raise TaskpassError(
            "\n".join([*imported.notes, *imported.failures, f"{path} has no {dag_id or 'DAG'} to import."])
        )
    return imported


def _convert(imported: ExternalImport, dag: Mapping[str, Any], *, namespace: str) -> None:
    name = workflow_name(dag["dag_id"])
    at_loading, callbacks = references.of_loading(dag), references.of_task(dag, dag["callbacks"])
    shared = at_loading | callbacks
    computed = [f"the DAG: {lookup}" for lookup in sorted(shared.computed)]
    tasks = {}
    for task_id, task in dag["tasks"].items():
        # Each task loads the file again, and so repeats whatever that writes.
        found = references.of_task(dag, task) | at_loading
        computed += (f"{task_id}: {lookup}" for lookup in sorted(found.computed - shared.computed))
        tasks[task_id] = {"secrets": found.reads, "writes": found.writes}
    imported.manifests[name] = external_manifest(namespace, name, shared.reads, tasks)
    notes = (
        listing(f"{name} computes these names as it runs. Add them to `secrets` or `writes`:", computed),
        listing(f"{name} writes these outside its tasks, where no manifest can allow it:", sorted(shared.writes)),
    )
    imported.notes += filter(None, notes)


def _lacking(kept: Mapping[str, Any], wanted: Mapping[str, Any]) -> list[str]:
    """List what the wanted manifest declares and the kept one does not."""
    lacking = [f"{key}: {wanted[key]}" for key in ("namespace", "name") if kept.get(key, "default") != wanted[key]]
    if kept.get("external") is not True:
        lacking.append("external: true")
    shared = kept.get("secrets", [])
    lacking += (f"secrets: {name}" for name in wanted.get("secrets", ()) if name not in shared)
    for task, declared in wanted.get("tasks", {}).items():
        own = kept.get("tasks", {}).get(task, {})
        held = {"secrets": [*shared, *own.get("secrets", ())], "writes": own.get("writes", ())}
        lacking += (f"{key} of {task}: {name}" for key in declared for name in declared[key] if name not in held[key])
    return lacking
