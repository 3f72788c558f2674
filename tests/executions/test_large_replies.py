"""Showing, waiting for and watching an execution cost little, however large its results."""

import json
import tracemalloc
from urllib.parse import urlencode

import pytest

from app.executions import values
from blueprints.workflows import execution_replies
from taskpass.client.workflows import Executions

BIG = 50_000


class Rest:
    """Gives the client's methods the in-process server. As release 0.1.0, that never hears of the query."""

    def __init__(self, api, is_old=False):
        self.api, self.is_old, self.lengths = api, is_old, []

    def call(self, method, path, params):
        reply = self.api.request(method, path if self.is_old else f"{path}?{urlencode(params)}")
        self.lengths.append(len(reply.text))
        return reply.ok()

    def fetch(self, response_type, *arguments, **options):
        return self.call(*arguments, **options)


def give_result(attempt, value):
    attempt.post(attempt.xcom("return_value"), value).ok()


def finish_with(worker, value):
    attempt = worker.start()
    give_result(attempt, value)
    attempt.report().ok()


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(execution_replies, "_CHUNK_LENGTH", BIG)
    monkeypatch.setattr(values, "_BATCH_LENGTH", BIG)


def open_reply(server, path):
    return server.app.test_client().get(path, headers={"Authorization": f"Bearer {server.admin.token}"})


@pytest.mark.parametrize("is_old", [False, True])
def test_watching_yields_each_change_as_the_whole_reply_has_it(admin, worker, monkeypatch, is_old):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    admin.register(a={"retries": 1, "retry_delay": 0}, b={"needs": ["a"]}, c={"needs": ["b"]})
    run = admin.run(run_input={"day": 1})
    changes = Executions(Rest(admin, is_old)).watch(run.id, timeout=30)
    assert next(changes) == run.show()
    attempt = worker.start()
    for change in (
        lambda: None,
        lambda: attempt.put(f"{attempt.path}/progress", {"value": 1}).ok(),
        lambda: attempt.put(f"{attempt.path}/progress", {"value": 2}).ok(),
        lambda: give_result(attempt, "one"),
        lambda: give_result(attempt, "two"),
        lambda: attempt.delete(attempt.xcom("return_value")).ok(),
        lambda: attempt.report("failed").ok(),
        lambda: finish_with(worker, "three"),
        lambda: admin.post(f"{run.path}/tasks/a/restart").ok(),
        lambda: worker.finish(state="skipped"),
    ):
        change()
        assert next(changes) == run.show()
    assert list(changes) == []


def test_a_result_is_sent_once_to_a_watcher_and_only_at_the_end_to_one_who_waits(admin, worker, monkeypatch):
    run = admin.launch(a={}, b={}, c={})
    finish_with(worker, "x" * BIG)
    watcher, follower, waiter = Rest(admin), Rest(admin), Rest(admin)
    watches = [Executions(watcher).watch(run.id), Executions(follower).watch(run.id, results=False)]
    assert [next(each)["tasks"][0]["result"] for each in watches] == ["x" * BIG, None]
    worker.finish()
    assert [next(each)["tasks"][1]["state"] for each in watches] == ["success"] * 2
    assert [sum(rest.lengths) // BIG for rest in (watcher, follower)] == [1, 0]
    steps = iter([lambda: None, worker.finish, lambda: None])
    monkeypatch.setattr("time.sleep", lambda seconds: next(steps)())
    assert Executions(waiter).wait(run.id) == run.show() == next(watches[1])
    assert [length > 1000 for length in waiter.lengths] == [False, False, False, True]


def test_parts_are_chosen_by_name_and_tasks_by_position(admin):
    run = admin.launch(a={}, b={}, c={})
    summary = admin.get("/executions").ok()["executions"][0]
    assert admin.get(f"{run.path}?include=").ok() == summary
    assert admin.get(f"{run.path}?include=tasks&positions=2,0,9").ok() == summary | {
        "tasks": [run.task("c"), run.task("a")]
    }
    assert [admin.get(f"{run.path}?{bad}").status for bad in ("include=all", "positions=-1", "positions=a")] == [
        422
    ] * 3


@pytest.mark.parametrize("path", ["/executions/{}", "/workflows/default/flow/status/{}", "/ui/executions/{}"])
def test_no_reply_holds_all_the_results_at_once(server, admin, worker, small_chunks, path):
    run = admin.launch(**{f"t{n}": {} for n in range(4)})
    for _ in range(4):
        finish_with(worker, 0)

    def peak_with(count):
        text = json.dumps("x" * 10 * BIG)
        server.sql("UPDATE task_value SET masked = :text, size = NULL WHERE task < :end", text=text, end=f"t{count}")
        del text
        tracemalloc.start()
        try:
            with open_reply(server, path.format(run.id)) as reply:
                assert (reply.status_code, sum(map(len, reply.response)) > 20_000) == (200, True)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    open_reply(server, path.format(run.id)).close()
    assert peak_with(2) + 10 * BIG > peak_with(4)


def test_a_long_reply_is_whole_or_else_broken_off(server, admin, worker, small_chunks):
    run = admin.launch(a={}, b={}, c={})
    results = {"a": "é" * BIG, "b": None, "c": {"rows": ["x" * BIG]}}
    for result in results.values():
        finish_with(worker, result)
    shown = run.show()
    assert shown["output"] == {task["name"]: task["result"] for task in shown["tasks"]} == results
    with open_reply(server, run.path) as reply:
        server.twin().admin.post(f"{run.path}/tasks/c/restart").ok()
        with pytest.raises(RuntimeError, match="restarted"):
            reply.get_data()
