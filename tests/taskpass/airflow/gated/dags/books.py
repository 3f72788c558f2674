"""A DAG whose connection is a database login."""

from airflow.sdk import DAG, Connection, task
from lookups import note, wait_for


def uri():
    login = Connection.get("ledger")
    return f"postgresql://{login.login}:{login.password}@{login.host}:{login.port}/{login.schema}"


with DAG("books"):

    @task(on_success_callback=lambda context: note("login_of_callback", uri()))
    def post():
        note("login", uri())
        wait_for("posted")

    post()
