"""One attempt to run, as the server hands it out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from taskpass.errors import TaskpassError


@dataclass(frozen=True)
class Workload:
    """The token, identity and task definition that a worker needs to run one attempt."""

    token: str = field(repr=False)
    attempt_id: str
    try_number: int
    namespace: str
    workflow: str
    execution_id: str
    task: str
    definition: Mapping[str, Any]
    # The part that is Airflow's `ExecuteTask` message, without the token.
    message: Mapping[str, Any] = field(default_factory=dict, repr=False)
    # The digest, size and requirements of the workflow's code, if it has any.
    code: Mapping[str, Any] | None = None
    # The level that the workflow demands, if it demands one.
    isolation: str | None = None

    @classmethod
    def parse(cls, document: Any) -> "Workload":
        """Build a workload from a claim's reply or a broker message. Raises TaskpassError if a field is missing."""
        try:
            attempt, extension = document["ti"], document["taskpass"]
            return cls(
                token=document["token"],
                attempt_id=attempt["id"],
                try_number=attempt["try_number"],
                namespace=extension["namespace"],
                workflow=extension["workflow"],
                execution_id=extension["execution_id"],
                task=extension["task"],
                definition=extension["definition"],
                message={key: value for key, value in document.items() if key not in ("token", "taskpass")},
                code=extension.get("code"),
                isolation=extension.get("isolation"),
            )
        except (KeyError, TypeError) as error:
            raise TaskpassError(f"This is not a Taskpass workload: {error!r}.") from None

    def __str__(self) -> str:
        return f"{self.namespace}/{self.workflow} {self.task} (try {self.try_number}, execution {self.execution_id})"
