"""Another team's DAG, which the billing team does not see."""

from airflow.sdk import DAG, Variable, task

with DAG("payroll"):

    @task
    def pay() -> int:
        return len(Variable.get("payroll_key"))

    pay()
