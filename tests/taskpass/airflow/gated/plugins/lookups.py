"""What the DAGs beside this share. Airflow puts this folder on the path of every component."""

import asyncio
import json
import os
import time
from pathlib import Path

from airflow.sdk import BaseOperator, Connection, Variable
from airflow.triggers.base import BaseEventTrigger, BaseTrigger, TriggerEvent

NOTES = Path(os.environ["AIRFLOW_HOME"], "notes")


def note(name, value):
    """Tell the test what was seen."""
    draft = NOTES / f".{name}"
    draft.write_text(json.dumps(value))
    draft.rename(NOTES / name)


def wait_for(name):
    while not (NOTES / name).exists():
        time.sleep(0.1)


def outcome(lookup, *arguments, **options):
    try:
        return lookup(*arguments, **options)
    except Exception as error:
        return type(error).__name__


class Reading(BaseTrigger):
    def __init__(self, conn_id, key):
        super().__init__()
        self.conn_id, self.key = conn_id, key

    def serialize(self):
        return "lookups.Reading", {"conn_id": self.conn_id, "key": self.key}

    async def run(self):
        try:
            password = (await Connection.async_get(self.conn_id)).password
        except Exception as error:
            password = type(error).__name__
        value = await asyncio.to_thread(outcome, Variable.get, self.key, "default")
        # Airflow 3.2 fails a task that resumes before the scheduler has heard that its first process ended.
        task = self.task_instance
        heard = f"TaskInstance Finished: dag_id={task.dag_id}, task_id={task.task_id}, run_id={task.run_id},"
        while heard not in (NOTES.parent / "scheduler.log").read_text():
            await asyncio.sleep(0.2)
        yield TriggerEvent([password, value])


class Watching(BaseEventTrigger):
    def serialize(self):
        return "lookups.Watching", {}

    async def run(self):
        note("watcher", Variable.get("feed"))
        await asyncio.Event().wait()
        yield TriggerEvent(None)


class Deferring(BaseOperator):
    def __init__(self, conn_id, key, **options):
        super().__init__(**options)
        self.trigger = Reading(conn_id, key)

    def execute(self, context):
        self.defer(trigger=self.trigger, method_name="resume")

    def resume(self, context, event):
        note(self.task_id, event)
