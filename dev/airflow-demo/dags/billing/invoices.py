"""An ordinary DAG, which knows nothing of Taskpass."""

from airflow.sdk import DAG, Connection, Variable, task

with DAG("invoices"):

    @task
    def fetch() -> int:
        return len(Variable.get("billing_api_key"))

    @task
    def load() -> str:
        return str(Connection.get("warehouse").host)

    fetch() >> load()
