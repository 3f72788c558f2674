"""Writes the manifests of workflows that Airflow runs itself, which declare only what each task may read and write."""

from collections.abc import Iterable, Mapping

from taskpass.airflow.dag_import.manifests import toml_pairs, toml_value


def external_manifest(
    namespace: str, name: str, secrets: Iterable[str], tasks: Mapping[str, Mapping[str, Iterable[str]]]
) -> str:
    """Return the TOML of an external manifest, in which `secrets` serve every task.

    `tasks` gives each task's own `secrets` and `writes`, either of which may be absent. A task that needs nothing more
    than the shared secrets is left out.
    """
    shared = set(secrets)
    lines = [*toml_pairs({"namespace": namespace, "name": name, "external": True, "secrets": sorted(shared)})]
    for task, declared in sorted(tasks.items()):
        own = sorted(set(declared.get("secrets", ())) - shared)
        if pairs := list(toml_pairs({"secrets": own, "writes": sorted(set(declared.get("writes", ())))})):
            lines += ["", f"[tasks.{toml_value(task)}]", *pairs]
    return "\n".join(lines) + "\n"
