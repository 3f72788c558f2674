import codecs

import pytest

from tests.support.api import manifest

TOML = '''
namespace = "billing"
name = "invoice"

[tasks.fetch]
script = """
echo "café"
"""
secret_env = { API_KEY = "stripe/key" }
retries = 2

[tasks.charge]
needs = ["fetch"]
command = ["python3", "charge.py"]
auth_exempt = true
'''


@pytest.mark.parametrize(
    "data",
    [
        TOML.encode(),
        codecs.BOM_UTF8 + TOML.encode(),
        TOML.replace("\n", "\r\n").encode(),
        TOML.encode("utf-16"),
        TOML.encode("utf-16-be"),
    ],
    ids=["plain", "bom", "crlf", "utf-16", "utf-16-unmarked"],
)
def test_a_manifest_reads_the_same_however_it_was_saved(admin, data):
    assert admin.post("/workflows", data=data).ok()["version"] == 1
    shown = admin.get("/workflows/billing/invoice").ok()
    assert (shown["tasks"]["fetch"]["script"], shown["auth_exempt_tasks"]) == ('echo "café"\n', ["charge"])


def test_sending_the_latest_version_again_changes_nothing(admin):
    assert [admin.register(only={"retries": retries})["version"] for retries in (1, 1, 2, 1)] == [1, 1, 2, 3]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (TOML.encode("cp1252"), "line 7: not valid UTF-8"),
        (b'name = "a"\n[tasks.x\n', "line 2"),
        (b'{"name": "a",\n"tasks": }', "line 2"),
        (b'{"name": "a", "name": "b"}', "'name' twice"),
        (b"", "Missing data"),
        (b"a = " + b"[" * 5000, "too deep"),
    ],
    ids=range(6),
)
def test_an_unreadable_manifest_names_the_cause(admin, data, cause):
    reply = admin.post("/workflows", data=data)
    assert reply.refusal[0] in (400, 422)
    assert cause in reply.text


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (manifest(a={"needs": ["b"]}, b={"needs": ["a"]}), "cycle"),
        (manifest(a={"needs": ["a"]}), "cycle"),
        (manifest(fetch={}, b={"needs": ["fecth"]}), "Did you mean fetch?"),
        (manifest(a={"retires": 1}), "Did you mean retries?"),
        (manifest(a={"command": ["x"], "script": "x"}), "exactly one"),
        (manifest(a={"command": "echo hi"}), "Not a valid list"),
        (manifest(a={"command": ["a\0"]}), "zero byte"),
        (manifest(a={"retries": -1}), "greater than or equal to 0"),
        (manifest(a={"restricted": "no"}), "boolean"),
        (manifest(a={"restricted": True, "auth_exempt": True}), "both"),
        (manifest(a={"workflow": "x/y", "auth_exempt": True}), "cannot have auth_exempt"),
        (manifest(a={"workflow": "ops/none"}), "ops/none"),
        (manifest(a={"workflow": "flow"}), "cycle"),
        (manifest(a={"secrets": ["a:*"]}), "secret's name"),
        (manifest(a={"env": {"TASKPASS_URL": "x"}}), "set by the worker"),
        (manifest(a={"env": {"A=B": "x"}}), "environment variable"),
        (manifest(a={"audiences": ["taskpass"]}), "cannot be Taskpass"),
        (manifest(name="a:run"), "letters, digits"),
        (manifest(namespace="*"), "letters, digits"),
        (manifest(**{"a\n": {}}), "letters, digits"),
        (manifest(**{f"t{number}": {} for number in range(1001)}), "1000 tasks"),
    ],
)
def test_a_faulty_manifest_names_the_cause_and_changes_nothing(admin, document, cause):
    reply = admin.post("/workflows", document)
    assert reply.refusal[0] in (400, 422)
    assert cause in reply.text
    assert admin.get("/workflows").ok() == []


def test_every_fault_is_reported_with_its_place(admin):
    reply = admin.post("/workflows", manifest(a={"timeout": 0}, b={"queue": ""}))
    assert [fault["loc"] for fault in reply.json["detail"]] == [
        ["body", "tasks", "a", "timeout"],
        ["body", "tasks", "b", "queue"],
    ]


def test_registering_needs_use_of_each_secret_and_manage_of_each_write(admin):
    author = admin.account("author", permissions=["workflow:default:*:register", "secret:default:mine:use"])
    reply = author.post(
        "/workflows", manifest(a={"secrets": ["mine"], "secret_env": {"K": "theirs"}, "writes": ["mine"]})
    )
    assert reply.json["detail"]["missing_permissions"] == ["secret:default:theirs:use", "secret:default:mine:manage"]
    assert author.post("/workflows", manifest(namespace="other")).refusal == (403, "missing_permission")
    author.register(a={"secrets": ["mine"]})
