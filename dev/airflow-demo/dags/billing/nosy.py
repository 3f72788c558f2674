"""A DAG that asks for another team's key, and would go on with a default if it could."""

from airflow.sdk import DAG, Variable, task

with DAG("nosy"):

    @task
    def peek() -> int:
        return len(Variable.get("payroll_key", default=""))

    peek()
