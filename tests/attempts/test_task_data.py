"""What a running task may read and write."""

import base64
import json
from urllib.parse import quote

import pytest

from app.attempts import task_logs


@pytest.fixture
def run(admin):
    admin.secret("stripe/key", "sk_live_123456")
    admin.secret("other", "not-for-this-task")
    return admin.launch(only={"secret_env": {"KEY": "stripe/key"}, "secrets": ["db", "absent"], "writes": ["cursor"]})


@pytest.fixture
def attempt(run, worker):
    return worker.start()


def test_a_task_reads_what_it_declared(attempt):
    assert attempt.read("stripe/key").ok() == {"key": "stripe/key", "value": "sk_live_123456"}
    assert attempt.read("absent").json["detail"]["reason"] == "not_found"


@pytest.mark.parametrize("family", ["variables", "connections"])
@pytest.mark.parametrize("name", ["other", "does-not-exist", "cursor"])
def test_an_undeclared_name_is_refused_whether_it_exists_or_not(admin, attempt, family, name):
    assert attempt.get(f"/execution/{family}/{name}").refusal == (403, "undeclared_secret")
    (event,) = admin.events(outcome="refused")
    assert (event["action"], event["target"], event["attempt_id"]) == ("secret.read", f"default/{name}", attempt.id)


def test_a_task_sees_only_its_own_namespace(admin, attempt):
    admin.secret("absent", "elsewhere", namespace="billing")
    assert attempt.read("absent").status == 404


def test_a_read_is_audited_once_for_each_attempt_and_name(admin, attempt):
    for _ in range(3):
        attempt.read("stripe/key").ok()
    assert [event["target"] for event in admin.events(action="secret.read")] == ["default/stripe/key"]


@pytest.mark.parametrize(
    "value",
    [
        "postgresql://app:p%40ssword@Db.example:5432/ledger?sslmode=require",
        {"conn_type": "postgres", "host": "Db.example", "port": 5432, "login": "app", "password": "p@ssword"}
        | {"schema": "ledger", "extra": {"sslmode": "require"}},
    ],
)
def test_a_connection_is_served_in_airflows_shape(admin, attempt, value):
    admin.secret("db", value, kind="connection")
    assert attempt.get("/execution/connections/db").ok() == {
        "conn_id": "db",
        "conn_type": "postgres",
        "host": "Db.example",
        "schema": "ledger",
        "login": "app",
        "password": "p@ssword",
        "port": 5432,
        "extra": '{"sslmode": "require"}',
    }
    assert attempt.get("/execution/connections/stripe/key").status == 404


def test_a_task_changes_only_what_it_lists_in_writes(admin, attempt):
    assert attempt.put("/execution/variables/stripe/key", {"val": "x"}).refusal == (403, "undeclared_secret")
    assert attempt.delete("/execution/variables/stripe/key").refusal == (403, "undeclared_secret")
    assert attempt.put("/execution/variables/cursor", {"val": "42", "description": None}).status == 201
    assert admin.get("/admin/secrets/cursor").ok()["value"] == "42"
    assert attempt.delete("/execution/variables/cursor").status == 204
    assert admin.get("/admin/secrets").ok() == ["other", "stripe/key"]


def test_xcoms_are_read_within_the_execution_and_written_by_their_own_task(admin, worker):
    admin.launch(a={}, b={})
    a, b = worker.start("a"), worker.start("b")
    admin.run()
    stranger = worker.start("a")
    a.post(a.xcom("x/y"), {"n": 1}).ok()
    assert b.get(a.xcom("x/y")).ok() == {"key": "x/y", "value": {"n": 1}}
    assert b.get(a.xcom("x/y/slice")).ok() == [b.get(a.xcom("x/y/item/0")).ok()] == [{"n": 1}]
    assert b.request("HEAD", a.xcom("x/y")).headers["Content-Range"] == "map_indexes 1"
    assert b.post(a.xcom("x/y"), 2).refusal == b.delete(a.xcom("x/y")).refusal == (403, "wrong_task")
    assert stranger.get(a.xcom("x/y")).refusal == stranger.post(a.xcom("x/y"), 2).refusal == (403, "wrong_execution")
    a.delete(a.xcom("x/y")).ok()
    assert (b.get(a.xcom("x/y")).status, b.get(a.xcom("x/y/slice")).ok()) == (404, [])


@pytest.mark.parametrize("key", ["/data/x.csv", "//host/share/", "s3://bucket/a b", "two\nlines", "/"])
def test_an_xcom_key_may_be_any_text(attempt, key):
    path = attempt.xcom(quote(key))
    attempt.post(path, 7).ok()
    assert (attempt.get(path).ok(), attempt.get(f"{path}/slice").ok()) == ({"key": key, "value": 7}, [7])


def test_a_secret_in_a_result_is_masked_for_people_and_whole_for_the_next_task(server, admin, worker):
    admin.secret("key", "hunter2")
    run = admin.launch(a={"secrets": ["key"]}, b={"needs": ["a"]})
    a = worker.start()
    a.put(f"{a.path}/progress", {"value": "at hunter2"}).ok()
    a.report(result={"dsn": "u:hunter2@h"}, reason="hunter2").ok()
    assert (run.task("a")["result"], run.task("a")["progress"], run.task("a")["reason"]) == (
        {"dsn": "u:***@h"},
        "at ***",
        "***",
    )
    assert worker.start().context["taskpass"]["needs"] == {"a": {"dsn": "u:hunter2@h"}}
    assert "hunter2" not in str(server.sql("SELECT * FROM task_value"))


def test_a_tasks_own_token_is_masked_in_all_that_it_reports(server, admin, worker):
    run = admin.launch(a={}, b={"needs": ["a"]})
    attempt = worker.start()
    token = attempt.token
    for kind in ("progress", "checkpoint"):
        attempt.put(f"{attempt.path}/{kind}", {"value": {"sent": [f"Bearer {token}"]}}).ok()
    assert run.task("a")["progress"] == {"sent": ["Bearer ***"]}
    attempt.write_log(token).ok()
    attempt.report(result=token, reason=token).ok()
    assert (run.task("a")["result"], run.task("a")["reason"], run.log("a")) == ("***", "***", "***")
    assert worker.start().context["taskpass"]["needs"] == {"a": token}
    for table in ("task_value", "task", "attempt", "audit_event"):
        assert not any(token in str(column) for row in server.sql(f"SELECT * FROM {table}") for column in row)


class TestLogs:
    def test_a_secret_is_masked_however_the_text_is_split(self, server, run, attempt):
        for character in "key=sk_live_123456.\n":
            attempt.write_log(character).ok()
        assert run.log() == "key=***.\n"
        assert "sk_" not in str(server.sql("SELECT * FROM log_chunk"))

    def test_common_encodings_and_parts_of_a_secret_are_masked(self, admin, run, attempt):
        admin.secret("absent", 'line "one"\nline two')
        admin.secret("db", "postgres://app:p%40ssword@db/ledger", kind="connection")
        forms = [
            base64.b64encode(b"sk_live_123456").decode().rstrip("="),
            json.dumps('line "one"\nline two')[1:-1],
            "line two",
            "p@ssword",
        ]
        attempt.write_log(" ".join(forms) + "\n").ok()
        assert run.log() == "*** *** *** ***\n"

    def test_a_secret_stays_masked_after_it_is_changed(self, admin, run, attempt):
        attempt.read("stripe/key").ok()
        admin.secret("stripe/key", "sk_live_new")
        attempt.write_log("sk_live_123456 sk_live_new\n").ok()
        assert run.log() == "*** ***\n"

    def test_an_innocent_last_character_is_not_lost(self, run, attempt):
        attempt.write_log("many thanks").ok()
        attempt.report().ok()
        assert run.log() == "many thanks"

    def test_a_repeated_chunk_adds_nothing(self, run, attempt):
        for offset, text in ((0, "one\n"), (0, "one\n"), (0, "one\ntwo\n"), (8, "é\0\n")):
            attempt.write_log(text, offset=offset).ok()
        assert run.log() == "one\ntwo\né\ufffd\n"

    def test_logs_stay_open_for_a_minute_after_the_end(self, server, attempt):
        attempt.report().ok()
        server.skip(59)
        attempt.write_log("late\n").ok()
        server.skip(2)
        assert attempt.write_log("later\n").refusal == (403, "attempt_not_running")

    def test_a_long_log_keeps_its_start_and_its_end(self, admin, run, attempt, monkeypatch):
        monkeypatch.setattr(task_logs, "HEAD_BYTES", 50_001)
        monkeypatch.setattr(task_logs, "MAX_BYTES", 150_000)
        pieces = ["".join(f"é{piece}.{line}\n" for line in range(5000)) for piece in range(10, 18)]
        for count, piece in enumerate(pieces, 1):
            assert attempt.write_log(piece).ok() == {"full": False}
            if count == 3:
                followed = admin.get(f"{run.path}/tasks/only/logs").ok()
                assert followed["text"] == "".join(pieces[:3])
        head, end = run.log().split(task_logs.CUT_NOTICE)
        assert ("".join(pieces).startswith(head), "".join(pieces).endswith(end)) == (True, True)
        assert len(head.encode()) >= 50_000
        assert 130_000 < len((head + end).encode()) <= 150_000
        rest = admin.get(f"{run.path}/tasks/only/logs?after={followed['next']}").ok()["text"]
        assert rest == task_logs.CUT_NOTICE + end

    def test_pages_follow_on_and_each_try_keeps_its_own(self, admin, worker):
        run = admin.launch(only={"retries": 1})
        first = worker.start()
        first.write_log("one\n").ok()
        page = admin.get(f"{run.path}/tasks/only/logs").ok()
        first.write_log("two\n").ok()
        assert admin.get(f"{run.path}/tasks/only/logs?after={page['next']}").ok()["text"] == "two\n"
        first.report("failed").ok()
        worker.start().write_log("again\n").ok()
        assert (run.log(), admin.get(f"{run.path}/tasks/only/logs?try_number=1").ok()["text"]) == (
            "again\n",
            "one\ntwo\n",
        )

    def test_every_value_that_was_read_stays_masked(self, admin, run, attempt):
        for value in ("first value", '{"k": "\\ud83d, second"}'):
            admin.secret("absent", value)
            attempt.read("absent").ok()
        admin.delete("/admin/secrets/absent").ok()
        attempt.write_log('first value {"k": "\\ud83d, second"}\n').ok()
        assert (run.log(), len(admin.events(action="secret.read"))) == ("*** ***\n", 2)

    def test_a_secret_that_came_in_a_result_is_masked_downstream(self, admin, worker):
        admin.secret("key", "hunter2")
        run = admin.launch(a={"secrets": ["key"]}, b={"needs": ["a"]})
        worker.finish(result="hunter2")
        worker.finish(result="got hunter2").write_log("hunter2\n").ok()
        assert (run.log("b"), run.show()["output"]) == ("***\n", {"b": "got ***"})

    def test_what_another_task_passed_stays_masked_after_a_rotation(self, admin, worker):
        admin.secret("key", "hunter2")
        run = admin.launch(a={"secrets": ["key"]}, sibling={})
        worker.finish("a", result={"dsn": "u:hunter2@h"})
        admin.secret("key", "rotated")
        reader = worker.start()
        reader.write_log(reader.get(reader.xcom("return_value", "a")).ok()["value"]["dsn"] + "\n").ok()
        assert run.log("sibling") == "u:***@h\n"

    def test_what_a_nested_workflow_hands_back_stays_masked(self, admin, worker):
        admin.secret("key", "hunter2")
        admin.register("inner", only={"secrets": ["key"]})
        run = admin.launch(sub={"workflow": "inner"}, after={"needs": ["sub"]})
        worker.finish(result="hunter2")
        worker.start().write_log("hunter2\n").ok()
        assert run.log("after") == "***\n"

    def test_a_checkpoints_secret_stays_masked_in_the_next_try(self, admin, worker):
        admin.secret("key", "hunter2")
        run = admin.launch(only={"secrets": ["key"], "retries": 1})
        first = worker.start()
        first.put(f"{first.path}/checkpoint", {"value": "hunter2"}).ok()
        first.report("failed").ok()
        admin.secret("key", "rotated")
        worker.start().write_log("hunter2\n").ok()
        assert run.log() == "***\n"

    @pytest.mark.parametrize("guesser", [{}, {"writes": ["key"]}], ids=["downstream", "writer"])
    def test_a_log_gives_no_hint_of_a_secret_that_the_task_may_not_read(self, admin, worker, guesser):
        admin.secret("key", "hunter2")
        run = admin.launch(a={"secrets": ["key"]}, b={"needs": ["a"], **guesser})
        worker.finish()
        worker.start().write_log("hunter2 hunt").ok()
        assert run.log("b") == "hunter2 hunt"

    def test_what_a_task_wrote_is_masked(self, admin, worker):
        run, attempt = admin.launch(only={"writes": ["key"]}), worker.start()
        attempt.put("/execution/variables/key", {"val": "hunter2"}).ok()
        attempt.write_log("hunter2\n").ok()
        assert (run.log(), admin.events(action="secret.read")) == ("***\n", [])
