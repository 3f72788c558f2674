"""DAGs as a team has them, which know nothing of Taskpass."""

from datetime import timedelta

from airflow.sdk import DAG, Asset, AssetWatcher, Connection, Variable, task
from lookups import Deferring, Watching, note

REGION = Variable.get("region")
orders = Asset("orders", watchers=[AssetWatcher("feed", Watching())])


def noting(name, key):
    return lambda context: note(name, Variable.get(key))


with DAG("sales", on_success_callback=noting("dag_callback", "pager")):

    @task(
        outlets=[orders],
        retries=1,
        retry_delay=timedelta(0),
        on_retry_callback=noting("retry_callback", "chat/hook"),
        on_success_callback=noting("success_callback", "chat/hook"),
    )
    def extract(ti=None):
        assert ti.try_number > 1
        Variable.set("cursor", Variable.get("api_key").upper())
        note("extract", [REGION, Variable.get("api_key"), Variable.get("tuning", "default")])

    @task
    def load(part):
        note(f"load_{part}", Connection.get("warehouse").password)

    extract()
    load.expand(part=[0, 1])
    Deferring(task_id="wait", conn_id="queue", key="topic")

with DAG("отчёт", schedule=[orders]):

    @task
    def publish():
        note("publish", Variable.get("cursor"))

    publish()
