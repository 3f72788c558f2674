"""Someone who is signed in to Airflow, with what Taskpass said they may do when their request arrived."""

from dataclasses import dataclass, field

from airflow.api_fastapi.auth.managers.models.base_user import BaseUser

from taskpass.airflow.workflow_names import workflow_name

ANY = "*"


@dataclass
class User(BaseUser):  # type: ignore[misc]
    """Lasts for one request. Taskpass has resolved roles, wildcards and scopes, so a decision is only a look-up."""

    # The application's token, or an API key.
    credential: str = field(repr=False)
    id: str = ""
    subject: str = ""
    permissions: frozenset[str] = frozenset()

    def get_id(self) -> str:
        return self.id

    def get_name(self) -> str:
        return self.subject

    def may(self, verb: str, namespace: str | None, dag_id: str) -> bool:
        """Return whether `verb` is allowed on a DAG. One with no namespace needs a permission for every namespace."""
        names = ((space, name) for space in (namespace or ANY, ANY) for name in (workflow_name(dag_id), ANY))
        return any(f"workflow:{space}:{name}:{verb}" in self.permissions for space, name in names)

    def may_on_some_dag(self, verb: str) -> bool:
        return any(each.startswith("workflow:") and each.endswith(f":{verb}") for each in self.permissions)
