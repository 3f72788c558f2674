"""What a gate in another orchestrator can have of the server."""

import pytest

from app.external import observations
from taskpass.airflow.workflow_names import workflow_name
from tests.support.api import external
from tests.support.pages import Visitor

LOAD = {"workflows": ["etl"], "task": "load", "run": "monday"}
FILE = {"workflows": ["unregistered", "etl"], "file": "etl.py"}


@pytest.fixture
def gate(admin):
    for name in ("region", "key", "other"):
        admin.secret(name, f"the {name}")
    admin.secret("db", "postgres://app:pw@host/ledger", kind="connection")
    tasks = {"load": {"secrets": ["key", "db", "unset"], "writes": ["cursor"]}, "next": {"secrets": ["other"]}}
    admin.post("/workflows", external(secrets=["region"], **tasks)).ok()
    return admin.account("gate", permissions=["gate:default:serve"], scope="namespace:default")


def ask(gate, route, asker=LOAD, **more):
    return gate.post(f"/gates/default/{route}", asker | more)


def test_a_gate_reads_only_what_the_asker_declares(admin, gate):
    assert ask(gate, "read", name="key").ok() == {"value": "the key"}
    assert ask(gate, "read", name="db", form="connection").ok()["value"]["password"] == "pw"
    for asker in (LOAD, LOAD | {"task": "unlisted"}, FILE):
        assert ask(gate, "read", asker, name="region").ok() == {"value": "the region"}
    for name, form in [("unset", "variable"), ("db", "variable"), ("key", "connection")]:
        assert ask(gate, "read", name=name, form=form).ok() == {"value": None}
    assert ask(gate, "names").ok() == {"names": ["key", "region"]}
    assert ask(gate, "names", FILE).ok() == {"names": ["region"]}

    admin.register("ordinary", load={"secrets": ["key"]})
    for changes, refusal in [
        ({"name": "other"}, (403, "undeclared_secret")),
        ({"name": "cursor"}, (403, "undeclared_secret")),
        ({"task": None}, (403, "undeclared_secret")),
        ({"running": False}, (403, "attempt_not_running")),
        ({"workflows": ["ordinary"]}, (403, "not_external")),
        ({"workflows": ["unregistered"]}, (403, "not_external")),
        ({"workflows": ["etl", "ordinary"]}, (422, "validation_error")),
    ]:
        assert ask(gate, "read", LOAD | {"name": "key"} | changes).refusal == refusal
    assert ask(gate, "names", running=False).refusal == (403, "attempt_not_running")
    assert gate.post("/gates/elsewhere/read", LOAD | {"name": "key"}).refusal == (403, "missing_permission")
    assert gate.get("/admin/secrets/key").refusal == (403, "missing_permission")

    loader = admin.account("loader", permissions=["gate:default:load"])
    assert ask(loader, "read", FILE, name="region").ok() == {"value": "the region"}
    assert ask(loader, "read", name="key").refusal == ask(loader, "names").refusal == (403, "missing_permission")

    admin.post("/workflows", external()).ok()
    assert ask(gate, "read", name="key").refusal == (403, "undeclared_secret")


def test_writes_follow_the_manifest_and_every_event_names_the_asker(server, admin, gate):
    ask(gate, "write", name="cursor", value="page 7").ok()
    assert admin.get("/admin/secrets/cursor").ok()["value"] == "page 7"
    for asker, name in [(LOAD, "key"), (LOAD | {"task": "next"}, "cursor"), (FILE, "region")]:
        assert ask(gate, "write", asker, name=name, value="new").refusal == (403, "undeclared_secret")
        assert ask(gate, "delete", asker, name=name).refusal == (403, "undeclared_secret")
    ask(gate, "delete", name="cursor").ok()
    assert admin.get("/admin/secrets/cursor").status == 404
    whose = {"workflow": "etl", "run": "monday", "task": "load"}
    changes = admin.events(actor="gate", outcome="success")
    assert [(event["action"], event["details"]) for event in changes] == [
        ("secret.delete", whose | {"version": 1}),
        ("secret.set", whose | {"kind": "secret", "version": 1}),
    ]

    ask(gate, "read", FILE, name="region").ok()
    ask(gate, "read", name="unset").ok()
    # More than are stored one by one for a single asker.
    for number in range(12):
        ask(gate, "read", name="other", run=str(number))
    *refused, unset, loaded = admin.events(actor="gate", action="secret.read")
    assert loaded["target"] == "default/region"
    assert loaded["details"] == {"workflow": "etl", "file": "etl.py", "version": 1}
    assert (unset["outcome"], unset["reason"], unset["details"]) == ("refused", "not_found", whose)
    assert [event["details"] for event in refused] == [whose | {"run": str(n)} for n in reversed(range(12))]

    browser = Visitor(server)
    browser.sign_in()
    assert ">external<" in browser.get("/ui/workflows").text
    page = browser.get("/ui/workflows/default/etl").text
    assert ("cursor" in page, "Run it" in page) == (True, False)


def test_the_record_of_observations_is_judged_by_current_manifests_and_is_bounded(server, admin, gate, monkeypatch):
    def report(*seen, by=gate):
        each = [{"workflow": "etl", "task": "load"} | changes for changes in seen]
        return by.post("/gates/default/observations", {"observations": each})

    def verdicts(reader, query=""):
        return {each["name"]: each["verdict"] for each in reader.get(f"/gates/default/observations{query}").ok()}

    admin.register("ordinary")
    cases = [
        ({"name": "key"}, "served"),
        ({"name": "cursor", "writing": True}, "served"),
        ({"name": "unset"}, "not_set"),
        ({"name": "db"}, "not_set"),
        ({"name": "other"}, "undeclared"),
        ({"name": "new", "workflow": "unregistered"}, "undeclared"),
        ({"name": "a:b"}, "invalid_name"),
        ({"name": "ours", "workflow": "ordinary"}, "ordinary_workflow"),
    ]
    report(*(seen for seen, _ in cases), {"name": "key"}).ok()
    assert verdicts(admin) == {seen["name"]: verdict for seen, verdict in cases}
    shown = verdicts(admin.account("reader", permissions=["workflow:default:etl:read"]))
    assert (shown["unset"], "new" in shown) == ("served", False)
    assert verdicts(gate) == verdicts(admin.tenant("other")) == {}
    loader = admin.account("loader", permissions=["gate:default:load"])
    assert report({"name": "key"}, by=loader).refusal == (403, "missing_permission")

    server.skip(60)
    monkeypatch.setattr(observations, "MAX_PER_TENANT", 2)
    report({"name": "unset", "found": False}).ok()
    report({"name": "region", "task": None}, by=loader).ok()
    assert verdicts(admin) == {"unset": "served", "region": "served"}
    assert "is full" in admin.get("/gates/default/observations").headers["Taskpass-Warnings"]
    assert verdicts(admin, "?since=2100-01-01T00:00:00Z") == {}


def test_a_flood_of_observations_does_not_push_out_another_namespaces(server, admin, monkeypatch):
    monkeypatch.setattr(observations, "MAX_PER_TENANT", 3)
    for namespace, names in (("quiet", "a"), ("noisy", "ab"), ("noisy", "cd")):
        seen = [{"workflow": "etl", "task": "load", "name": name} for name in names]
        admin.post(f"/gates/{namespace}/observations", {"observations": seen}).ok()
        server.skip(1)
    kept = [{each["name"] for each in admin.get(f"/gates/{name}/observations").ok()} for name in ("quiet", "noisy")]
    assert kept == [{"a"}, {"c", "d"}]


def test_every_dag_id_has_a_workflow_name_of_its_own(admin):
    names = {workflow_name(dag_id) for dag_id in ("a.b-c", "_a", "-a", ".a", "отчёт", "отчет", "a" * 250, "a" * 249)}
    assert (len(names), {"a.b-c", "_a"} <= names) == (8, True)
    for name in names:
        admin.post("/workflows", external(name)).ok()


def test_only_someone_who_may_read_an_external_workflow_learns_of_it_by_nesting_it(admin):
    admin.post("/workflows", external()).ok()
    nesting = {"namespace": "team", "name": "outer", "tasks": {"only": {"workflow": "default/etl"}}}
    assert admin.post("/workflows", nesting).refusal[1] == "external_workflow"
    stranger = admin.account("stranger", permissions=["workflow:team:*"])
    assert stranger.post("/workflows", nesting).status == 200
