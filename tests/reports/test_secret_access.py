"""Holds `secrets who` to what really happens: whoever obtains a value is listed, and each listed path works."""

import itertools
import json

import pytest

from tests.support import bulk
from tests.support.api import external, manifest
from tests.support.pages import Visitor
from tests.support.queries import counted

VALUE = "planted-value"
TASK = {"secrets": ["key"], "queue": "vault"}


def who(api, query=""):
    return api.get(f"/admin/access/secrets/key?namespace=prod{query}").ok()


def paths(api):
    """Each subject's paths. One that comes with a condition ends in a question mark."""
    found = {}
    for row in who(api)["access"]:
        found.setdefault(row["subject"], set()).add(row["path"] + "?" * bool(row["only_if"]))
    return found


def reads(api, query=""):
    return {(each["actor"], each["via"]): each["reads"] for each in who(api, query)["reads"]}


def join_token(api, **bounds):
    return api.using(api.post("/admin/workers/join-tokens", bounds).ok()["token"])


def drain(worker):
    """Run each ready task as one that returns all that it can get. Returns what the tasks of each workflow got."""
    got = {}
    while worker.offers():
        attempt = worker.claim()
        started = attempt.run()
        if started.status == 200:
            found = started.text + attempt.read("key").text
            attempt.report(result=VALUE if VALUE in found else None).ok()
            workflow = attempt.workload["ti"]["dag_id"]
            got[workflow] = got.get(workflow, "") + found
    return got


@pytest.fixture
def prod(admin):
    admin.secret("key", VALUE, namespace="prod")
    admin.register("source", "prod", only=TASK)
    admin.post("/workflows", external("dag", "prod", work={"secrets": ["key"]})).ok()


CHOICES = (
    ([], ["secret:prod:key:use"]),
    ([], ["workflow:prod:mine-*:register"], ["workflow:prod:*:register"], ["workflow:team:*:register"]),
    ([], ["workflow:*:*:run"], ["workflow:prod:*:trigger"], ["workflow:team:*:run"]),
)
SAMPLE = [
    ["admin:secrets:read"],
    ["admin:secrets:manage", "secret:prod:key:manage", "config:*:read"],
    ["admin:principals:manage", "admin:roles:manage", "admin:workers:manage"],
    ["gate:prod:serve"],
    ["gate:prod:load", "gate:team:serve"],
    ["secret:prod:key:use", "workflow:prod:*"],
    ["secret:prod:other:use", "workflow:prod:*"],
    ["secret:prod:key:use", "workflow:team:*", "workflow:prod:source:trigger"],
    ["workflow:team:*", "workflow:prod:source:run"],
    ["workflow:*:*:run", "secret:*:*:use"],
    ["workflow:prod:source:*"],
]


def obtains(api, name, worker):
    """Try every way in with this credential alone, and return the paths that gave up the value."""
    gate = {"workflows": ["dag"], "name": "key"}
    tries = {
        "read": [api.get(f"/{each}/key?namespace=prod").text for each in ("admin/secrets", "configs")],
        "gate": [api.post("/gates/prod/read", gate | task).text for task in ({}, {"task": "work"})],
    }
    nesting = {"inner": {"workflow": "prod/source"}, "outer": {"needs": ["inner"], "queue": "vault"}}
    for path, namespace, tasks in (
        ("declare", "prod", {"only": TASK}),
        ("nest", "prod", nesting),
        ("nest", "team", nesting),
    ):
        registered = api.post("/workflows", manifest(name, namespace, **tasks))
        if registered.status == 200 and api.post(f"/workflows/{namespace}/{name}/run", None).status == 200:
            tries.setdefault(path, []).append(drain(worker).get(name, ""))
    return {path for path, texts in tries.items() if VALUE in "".join(texts)}


def every_combination():
    scopes = ("tenant", "namespace:prod", "namespace:team")
    roles = [[each for chosen in choice for each in chosen] for choice in itertools.product(*CHOICES)]
    return [*itertools.product([role for role in roles if role] + SAMPLE, scopes)]


@pytest.mark.parametrize(
    "cases",
    [
        [*((role, "tenant") for role in SAMPLE), (["*"], "namespace:team"), (["*"], "workflow:prod/someone-12")],
        pytest.param(every_combination(), marks=pytest.mark.slow),
    ],
    ids=["sample", "all"],
)
def test_those_listed_by_their_rights_are_exactly_those_who_can_get_it(server, admin, prod, cases):
    worker, apis = server.enroller.enrol(queues=["vault"]), {}
    for number, (permissions, scope) in enumerate(cases):
        name = f"someone-{number}"
        apis[name] = admin.account(
            name, permissions=[each.replace("mine-*", name) for each in permissions], scope=scope
        )
    # The workflow does return the secret, so that condition is met. Every other one needs someone's help.
    unaided = [row for row in who(admin)["access"] if row["only_if"] in (None, "that workflow returns it")]
    seen = set()
    for (name, api), case in zip(apis.items(), cases, strict=True):
        listed, obtained = {row["path"] for row in unaided if row["subject"] == name}, obtains(api, name, worker)
        assert listed == obtained - ({"nest"} if "declare" in obtained else set()), case
        seen |= listed
    assert seen == {"read", "gate", "declare", "nest"}


def test_paths_that_borrow_someone_elses_rights(server, admin, prod):
    worker = server.enroller.enrol(queues=["vault"])
    nesting = {"inner": {"workflow": "prod/source"}, "outer": {"needs": ["inner"], "queue": "vault"}}
    admin.account("robot", "operator")
    admin.register("relay", "team", **nesting)
    runner = ["workflow:team:*", "workflow:prod:source:run", "schedule:*"]
    people = {
        "author": ["workflow:prod:a:register", "secret:prod:key:use"],
        "editor": ["workflow:prod:b:register"],
        "neighbour": ["workflow:team:relay:register"],
        "scheduler": [*runner, "principal:robot:impersonate"],
        "stranger": ["workflow:far:c:register"],
    }
    apis = {name: admin.user(name, permissions=permissions) for name, permissions in people.items()}
    assert [paths(admin).get(name) for name in people] == [{"declare?"}, {"change?"}, {"change?"}, {"nest?"}, None]

    changed = nesting | {"outer": nesting["outer"] | {"retries": 1}}
    for name, namespace, workflow, tasks in (
        ("author", "prod", "a", {"only": TASK}),
        ("editor", "prod", "b", nesting),
        ("neighbour", "team", "relay", changed),
        ("stranger", "far", "c", nesting),
    ):
        apis[name].register(workflow, namespace, **tasks)
        assert "wrote?" in paths(admin)[name]
        admin.run(f"{namespace}/{workflow}")
        assert VALUE in drain(worker)[workflow]
    apis["scheduler"].register("d", "team", **nesting)
    schedule = {"name": "s", "workflow_namespace": "team", "workflow_name": "d", "run_as_service_account": "robot"}
    apis["scheduler"].post(
        "/schedules", schedule | {"schedule_config": {"type": "interval", "interval_seconds": 5}}
    ).ok()
    server.live_through(5)
    assert VALUE in drain(worker)["d"]


def test_workers_and_those_who_can_make_one(server, admin, prod):
    makes_tokens = ["admin:workers:manage", "worker:*:*", "config:*:read", "execution:*:read"]
    maker = admin.user("maker", permissions=makes_tokens)
    keeper = admin.user("keeper", "worker", permissions=["admin:principals:manage"])
    shut_out = [
        join_token(admin, namespaces=["team"]).enrol("elsewhere", queues=["vault"]),
        join_token(admin, queues=["other"]).enrol("bounded"),
    ]
    free = join_token(admin)
    free.enrol("free", queues=["other"], instance_key="k" * 32)
    serving, unused = join_token(admin).enrol("serving", queues=["vault"]), join_token(maker)
    join_token(maker, queues=["other"])
    found = paths(admin)
    assert {name: found[name] for name in found.keys() - {"admin"}} == {
        "serving": {"worker"},
        "free": {"worker?"},
        "maker": {"enrol", "enrol?"},
        "keeper": {"enrol?"},
        "(bootstrap token)": {"enrol"},
    }
    assert sum("join token" in row["through"] for row in who(admin)["access"]) == 1

    second_key = server.using(keeper.post("/admin/principals/serving/keys", {"name": "second"}).ok()["key"])
    for worker in (
        serving,
        type(serving)(server.send, second_key.token, "serving"),
        free.enrol("free", queues=["vault"], instance_key="k" * 32),
        unused.enrol("late", queues=["vault"]),
        server.enroller.enrol("plain", queues=["vault"]),
    ):
        admin.run("prod/source")
        assert [each.offers() for each in shut_out] == [[], []]
        assert VALUE in drain(worker)["source"]
    admin.post("/admin/principals/serving/disable").ok()
    assert paths(admin)["serving"] == {"ran?"}
    admin.secret("key", "rotated", namespace="prod")
    assert "serving" not in paths(admin)


def test_those_who_are_one_right_short_of_a_path_are_not_listed(server, admin, prod):
    admin.post("/workflows", external("shared", "prod", ["key"])).ok()
    loader, bystander = (
        admin.account(name, permissions=[f"gate:{namespace}:load"])
        for name, namespace in (("loader", "prod"), ("bystander", "team"))
    )
    asked = {"workflows": ["shared"], "name": "key"}
    assert [api.post("/gates/prod/read", asked).status for api in (loader, bystander)] == [200, 403]

    demoted = server.enroller.enrol("demoted", queues=["vault"])
    admin.delete("/admin/principals/demoted/roles/worker").ok()
    assert demoted.get(f"{demoted.path}/connect").status == 403
    for name, more in (("manager", []), ("half", ["worker:*:*"])):
        maker = admin.user(name, permissions=["admin:workers:manage", *more])
        assert maker.post("/admin/workers/join-tokens", {}).status == 403

    # It may start the workflow, but has no `use` to lend to a workflow that nests it.
    admin.account("robot", permissions=["workflow:*:*:run"])
    borrows = ["workflow:team:*", "workflow:prod:source:run", "schedule:*", "principal:robot:impersonate"]
    admin.user("scheduler", permissions=borrows)
    found = paths(admin)
    assert {name: found[name] for name in found.keys() - {"admin", "(bootstrap token)"}} == {
        "loader": {"gate", "saw"},
        "half": {"enrol?"},
    }


def test_a_config_value_is_open_only_to_those_whose_rights_and_scope_reach_it(admin):
    admin.secret("key", VALUE, namespace="prod", kind="config")
    apis = {
        "reader": admin.account("reader", "viewer", scope="namespace:prod"),
        "elsewhere": admin.account("elsewhere", "viewer", scope="namespace:team"),
        "other": admin.account("other", permissions=["config:other:read"]),
    }
    assert [VALUE in api.get("/configs/key?namespace=prod").text for api in apis.values()] == [True, False, False]
    assert [paths(admin).get(name) for name in apis] == [{"read"}, {"read?"}, None]


def test_knowledge_and_keys_outlast_rights(server, admin, prod):
    dana = admin.user("dana", "admin")
    dana.secret("key", VALUE, namespace="prod")
    dana.get("/admin/secrets/key?namespace=prod").ok()
    reader = dana.account("reader", permissions=["admin:secrets:read"])
    dana.account("narrow", "reader", scope="namespace:prod")
    admin.post("/admin/principals/dana/disable").ok()
    assert (paths(admin)["dana"], paths(admin)["narrow"]) == ({"set", "saw", "key?"}, {"read?"})
    assert {(row["enabled"], row["through"]) for row in who(admin)["access"] if row["path"] == "key"} == {
        (False, "reader/key")
    }
    admin.secret("key", "rotated", namespace="prod")
    admin.post("/admin/principals/reader/keys/key/rotate", {"grace_seconds": 60}).ok()
    assert (paths(admin)["dana"], reader.get("/admin/secrets/key?namespace=prod").status) == ({"key?"}, 200)
    server.skip(61)
    assert ("dana" in paths(admin), reader.get("/admin/secrets/key?namespace=prod").status) == (False, 401)


def test_a_rollback_brings_back_those_who_knew_the_value(server, admin):
    first, second, undoer = (
        admin.user(name, permissions=["admin:secrets:*"]) for name in ("first", "second", "undoer")
    )
    for api in (first, second):
        api.secret("key", api.token, namespace="prod")
        api.get("/admin/secrets/key?namespace=prod").ok()
    # Enough of them that the first version is no longer kept, and only the audit log leads back to it.
    for version in (1, 1, *range(3, 13)):
        undoer.post("/admin/secrets/rollback", {"name": "key", "namespace": "prod", "version": version}).ok()
        if version in (1, 12):
            found = paths(admin)
            assert [found[name] - {"read"} for name in ("first", "second", "undoer")] == [{"set", "saw"}, set(), set()]
            assert reads(admin) == {("first", "direct"): 1}
    assert reads(admin, "&since=2000-01-01T00:00:00") == {("first", "direct"): 1, ("second", "direct"): 1}


def test_a_value_that_a_task_set_is_known_to_its_author_and_worker_but_not_its_starter(admin, worker):
    admin.user("author", "admin").register("renew", "prod", only={"writes": ["key"]})
    admin.user("starter", permissions=["workflow:prod:renew:run"]).run("prod/renew")
    worker.start().put("/execution/variables/key", {"val": VALUE}).ok()
    assert {name for name, found in paths(admin).items() if "set" in found} == {"author", "w1"}


def test_an_old_author_stays_listed_while_their_version_can_run(server, admin, prod):
    for name in ("idle", "restartable", "copied"):
        admin.user(name, "operator").register(name, "prod", only=TASK)
        admin.delete(f"/admin/principals/{name}").ok()
    admin.post(f"{admin.run('prod/restartable').path}/cancel").ok()
    for name in ("idle", "restartable", "copied"):
        admin.register(name, "prod")
    admin.register("copied", "prod", only=TASK)
    assert {"idle", "restartable", "copied"} <= paths(admin).keys()
    admin.secret("key", "rotated", namespace="prod")
    assert {"idle", "restartable", "copied"} & paths(admin).keys() == {"restartable", "copied"}


def test_archiving_and_withdrawing_close_the_paths_through_a_workflow(server, admin, prod):
    worker = server.enroller.enrol(queues=["vault"])
    admin.user("author", "operator").register("source", "prod", only=TASK | {"retries": 1})
    admin.post("/admin/principals/author/disable").ok()
    nester = admin.user("nester", permissions=["workflow:prod:*", "gate:prod:serve"])
    assert [paths(admin)[name] for name in ("nester", "w1")] == [{"nest?", "gate"}, {"worker"}]
    for path in ("source/versions/1/withdraw", "source/versions/2/withdraw", "dag/archive"):
        admin.post(f"/workflows/prod/{path}").ok()
    assert (paths(admin).keys(), obtains(nester, "mine", worker)) == ({"admin", "author"}, set())
    assert admin.get("/admin/principals/author/offboard").ok()["workflows"] == []
    admin.secret("key", "rotated", namespace="prod")
    assert paths(admin).keys() == {"admin"}


def test_reads_are_counted_by_period_and_a_cut_log_is_owned_up_to(make_server):
    server = make_server(retention__audit_days=1)
    admin = server.admin
    admin.secret("key", VALUE, namespace="prod")
    admin.register("source", "prod", only={"secrets": ["key"]})
    admin.post("/workflows", external("dag", "prod", ["key"])).ok()
    gate, auditor = admin.account("gate", permissions=["gate:prod:load"]), admin.account("a", "admin")
    admin.run("prod/source")
    drain(server.worker)
    server.skip(100)
    middle = admin.events(action="secret.read")[0]["time"][:19]
    for _ in range(2):
        gate.post("/gates/prod/read", {"workflows": ["dag"], "name": "key"}).ok()
    assert gate.get("/admin/secrets/key?namespace=prod").status == 403
    assert reads(admin) == {("gate", "gate"): 2, ("admin", "task"): 1}
    later = admin.events(action="secret.read", outcome="success")[-2]["time"][:19]
    assert (reads(admin, f"&since={later}"), reads(admin, f"&since={middle}&until={later}")) == (
        {("gate", "gate"): 2},
        {("admin", "task"): 1},
    )
    assert (paths(admin)["gate"], "saw" in paths(admin)["admin"], who(admin)["warnings"]) == (
        {"gate", "saw"},
        False,
        [],
    )
    assert admin.events(action="secret.who")[0]["target"] == "prod/key"

    server.live_through(2 * 86400)
    assert ("holds nothing from before" in who(auditor)["warnings"][0], reads(auditor)) == (True, {})
    assert "set?" in paths(auditor)["admin"]


def test_config_values_brokers_and_provider_groups(server, unanswered):
    server.admin.secret("key", VALUE, namespace="prod", kind="config")
    viewer = server.admin.user("vera", "viewer")
    assert (paths(server.admin)["vera"], paths(server.admin)["(bootstrap token)"]) == ({"read"}, {"enrol"})
    for api in (viewer, server.worker):
        assert api.get("/configs/key?namespace=prod").ok()["value"] == VALUE

    server.admin.delete("/admin/secrets/key?namespace=prod").ok()
    server.admin.secret("key", VALUE, namespace="prod")
    server.admin.register("source", "prod", only=TASK)
    for role, permission in (("uses", "secret:prod:*:use"), ("writes", "workflow:prod:*:register")):
        server.admin.post("/admin/roles", {"name": role, "permissions": [permission]}).ok()
    # Neither the provider nor the broker is ever called.
    configured = server.twin(
        auth__providers="password,api_keys,oidc",
        auth__oidc__issuer=f"http://{unanswered}",
        auth__oidc__audience="api",
        auth__oidc__group_roles=json.dumps({"a": "uses", "b": "writes", "c": "viewer"}),
        celery__broker_url=f"redis://{unanswered}/0",
        celery__queues="vault",
    )
    assert {name: found for name, found in paths(configured.using(server.admin.token)).items() if name != "admin"} == {
        "(Celery broker)": {"worker"},
        "(oidc group b)": {"change?"},
        "(several oidc groups together)": {"declare?"},
    }


def test_only_an_auditor_of_the_tenant_may_ask_and_bad_questions_are_refused(admin, prod):
    path = "/admin/access/secrets/key?namespace=prod"
    lead = admin.user("lead", permissions=["secret:prod:*", "workflow:prod:*"])
    auditor, foreign = admin.user("auditor", permissions=["admin:audit:read"]), admin.tenant("other")
    assert [api.get(path).status for api in (lead, auditor, foreign)] == [403, 200, 404]
    assert VALUE not in auditor.get(path).text
    foreign.secret("key", "theirs", namespace="prod")
    assert paths(foreign) == {"admin": {"set", "read", "declare"}}
    assert admin.get(f"{path}&since=2030-01-02T00:00:00&until=2030-01-01T00:00:00").refusal == (400, "invalid_value")
    assert admin.get("/admin/access/secrets/a:b").refusal == (400, "invalid_name")


def test_more_principals_cost_no_more_queries_and_the_console_pages_them(server, admin, prod):
    admin.account("robot", "operator")
    who(admin)
    with counted(server) as few:
        who(admin)
    with server.inside():
        bulk.add_history(principals=300)
    with counted(server) as many:
        assert len(paths(admin)) > 300
    assert len(many) == len(few)

    visitor = Visitor(server)
    visitor.sign_in()
    page = "/ui/who?namespace=prod&name=key"
    assert ">old299<" not in visitor.get(page).text
    assert "offset=25" in visitor.get(page).text
    assert ">old299<" in visitor.get(f"{page}&q=OLD299").text
    missing = visitor.get("/ui/who?name=<b>")
    assert (missing.status, "Secret &lt;b&gt;" in missing.text) == (404, True)
