"""Each limit refuses within a memory cap, and the server answers afterwards."""

import json
import resource
import sys
from pathlib import Path

import jwt
import pytest

from app.attempts import task_logs
from tests.support.api import manifest
from tests.support.live import servers

pytestmark = [pytest.mark.service, pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit and /proc")]

MIB = 1024 * 1024
HEADROOM = 150 * MIB


def filled(start, piece, end):
    return start + piece * ((MIB - len(start + end)) // len(piece)) + end


@pytest.fixture(scope="module")
def capped(tmp_path_factory, template, database_kind):
    with servers(tmp_path_factory.mktemp("capped"), template, database_kind) as start:
        server = start()
        server.admin.register()
        parent = server.process.pid
        (child,) = map(int, Path(f"/proc/{parent}/task/{parent}/children").read_text().split())
        cap = int(Path(f"/proc/{child}/statm").read_text().split()[0]) * resource.getpagesize() + HEADROOM
        resource.prlimit(child, resource.RLIMIT_AS, (cap, cap))
        yield server
        assert Path(f"/proc/{child}").exists(), "the capped process was replaced"
        assert "MemoryError" not in server.log.read_text()


@pytest.fixture
def admin(capped):
    yield capped.admin
    capped.admin.get("/auth/me").ok()


RUN = "/workflows/default/flow/run"
REFUSED = {
    "body": (RUN, b" " * (MIB + 1), "body_too_large"),
    "sign-in body": ("/auth/token", b"a" * (MIB + 1), "body_too_large"),
    "depth": (RUN, b"[" * 65 + b"]" * 65, "json_too_deep"),
    "endless depth": (RUN, b"[" * MIB, "json_too_deep"),
    "wide, then deep": (RUN, filled(b"[", b"[],", b"[" * 64 + b"]" * 65), "json_too_deep"),
    "secret": ("/admin/secrets", json.dumps({"name": "s", "value": "é" * (32 * 1024 + 1)}), "secret_too_large"),
    "tasks": ("/workflows", json.dumps(manifest(**{f"t{n}": {} for n in range(1001)})), "too_many_tasks"),
    "tasks in TOML": ("/workflows", "".join(f"[tasks.t{n}]\n" for n in range(40_000)), "too_many_tasks"),
    "dotted key": ("/workflows", filled(b"", b"a.", b"a = 1"), "invalid_manifest"),
    "quoted dotted key": ("/workflows", filled(b"", b"'a'.", b"a = 1"), "invalid_manifest"),
    "tables": ("/workflows", "".join(f"[t{n}{'.a' * 15}]\n" for n in range(25_000)), "invalid_manifest"),
    "faults in a manifest": ("/workflows", filled(b'{"tasks": {"a": {"needs": [', b"1,", b"1]}}}"), "invalid_manifest"),
    "faults in a list": ("/admin/roles", filled(b'{"permissions": [', b"1,", b"1]}"), "validation_error"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_over_a_limit_is_refused(admin, case):
    path, data, code = REFUSED[case]
    assert admin.post(path, data=data).refusal[1] == code


def test_a_body_of_unstated_length_is_cut_off_at_the_limit(admin):
    assert admin.post(RUN, data=iter([b" " * MIB, b" " * 100])).refusal == (413, "body_too_large")


def test_forged_tokens_are_not_kept_in_memory(capped, admin):
    # Parsed, these would take more than the whole headroom.
    forged = (jwt.encode({"n": number, "filler": [{}] * 1900}, "k" * 32) for number in range(1500))
    assert {capped.using(token).get("/auth/me").refusal for token in forged} == {(401, "unknown_key")}


def test_nesting_is_limited_in_depth_and_in_breadth(admin):
    admin.register("level-0")
    for level in range(1, 17):
        admin.register(f"level-{level}", inner={"workflow": f"level-{level - 1}"})
    assert admin.post("/workflows", manifest("over", a={"workflow": "level-16"})).refusal[1] == "nesting_too_deep"
    admin.register("wide", **{f"t{n}": {"workflow": "level-0"} for n in range(1000)})
    wider = manifest("wider", **{f"t{n}": {"workflow": "wide"} for n in range(1000)})
    assert admin.post("/workflows", wider).refusal[1] == "too_many_tasks"


def test_a_log_is_cut_with_a_notice(capped, admin):
    run = admin.launch()
    attempt = capped.worker.start()
    for text in (*["x" * 1_000_000] * 12, "the end\n"):
        attempt.write_log(text).ok()
    head, tail = run.log().split(task_logs.CUT_NOTICE)
    assert (head, tail.lstrip("x")) == ("x" * (9 * MIB), "the end\n")
    assert MIB // 2 < len(tail) <= MIB


def test_a_long_chain_of_tasks_with_many_secrets_is_masked(capped, admin):
    admin.secret("0-0", "the first secret")
    tasks = {f"t{n}": {"needs": [f"t{n - 1}"][:n], "secrets": [f"{n}-{m}" for m in range(40)]} for n in range(1000)}
    run = admin.launch(**tasks)
    capped.worker.start().write_log("the first secret\n").ok()
    assert run.log("t0") == "***\n"


def test_secrets_that_overlap_everywhere_are_masked(capped, admin):
    admin.secret("stairs", "\n".join("a" * length for length in range(4, 300)))
    run = admin.launch(only={"secrets": ["stairs"]})
    capped.worker.start().write_log("a" * 1_000_000 + "\n").ok()
    assert run.log() == "***\n"


def test_large_roles_that_keep_changing_do_not_pile_up_in_memory(admin):
    hoarder = admin.tenant("hoarder")
    for role in ("a", "b", "c", "d", "e"):
        hoarder.post("/admin/roles", {"name": role, "permissions": [f"p{n}:{'x' * 590}" for n in range(1000)]}).ok()
        hoarder.post("/admin/principals/admin/roles", {"role": role}).ok()
    for _ in range(70):
        hoarder.post("/admin/principals/admin/roles", {"role": "admin"}).ok()


def test_large_versions_of_a_workflow_do_not_pile_up_in_memory(admin):
    author = admin.tenant("author")
    for number in range(200):
        tasks = {f"t{n}": {"script": f"# {number} {'x' * 50_000}"} for n in range(19)}
        author.launch(**tasks)
