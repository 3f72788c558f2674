"""A DAG that asks for what is not its own."""

from airflow.sdk import DAG, Connection, Variable, get_parsing_context, task
from airflow.sdk.execution_time.secrets.execution_api import ExecutionAPISecretsBackend
from lookups import NOTES, Deferring, note, outcome, wait_for

# Only in the DAG processor, and not when a task loads the file.
if (NOTES / "enforcing").exists() and get_parsing_context().task_id is None:
    note("loading", [outcome(Variable.get, key, "default") for key in ("region", "own")])

with DAG("nosy"):

    @task
    def snoop():
        outcome(Variable.set, "api_key", "overwritten")
        seen = [
            outcome(Variable.get, "own"),
            outcome(Variable.get, "api_key", "default"),
            outcome(Connection.get, "warehouse"),
            outcome(ExecutionAPISecretsBackend().get_variable, "api_key"),
        ]
        note("snoop", seen)
        wait_for("outage")
        note("in_outage", outcome(Variable.get, "own", "default"))

    snoop()
    Deferring(task_id="lurk", conn_id="queue", key="own")
