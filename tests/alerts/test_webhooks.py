"""Who may make a webhook, and to which addresses. No test here sends anything."""

import pytest

from app import factory
from app.alerts import webhooks
from app.errors import StartupError
from tests.support.pages import Visitor

URL = "https://hooks.invalid/hunter2"


@pytest.fixture
def server(make_server):
    return make_server(outbound__allow="Hooks.invalid:443, any-port.invalid, [::1]:8443")


def create(api, name="own", **more):
    return api.post("/webhooks", {"name": name, "url": URL, **more})


def test_only_a_plain_url_of_a_listed_host_is_accepted(server, admin):
    accepted = {
        "https://HOOKS.invalid/a?b=c@other.invalid": "hooks.invalid:443",
        "http://any-port.invalid:81": "any-port.invalid:81",
        "https://[::1]:8443/x": "[::1]:8443",
    }
    for number, (url, host) in enumerate(accepted.items()):
        assert create(admin, f"w{number}", url=url).ok()["host"] == host
    unlisted = ["http://hooks.invalid", "https://hooks.invalid:444", "https://[::1]", "https://hooks.invalid."]
    unlisted += [
        "https://a.hooks.invalid",
        "https://hooks.invalid.other.invalid",
        "https://other.invalid?hooks.invalid",
    ]
    odd = ["hooks.invalid", "ftp://hooks.invalid", " https://hooks.invalid", "https:///hooks.invalid"]
    hosts = ["hooks.invalid@other.invalid", "other.invalid\\@hooks.invalid", "hooks.invalid\\.other.invalid"]
    hosts += ["other.invalid#@hooks.invalid", "hoo\tks.invalid", "hoo\u212as.invalid", "hooks%2einvalid", "[::1%25lo]"]
    hosts += ["hooks.invalid:0", "hooks.invalid:65979", "hooks.invalid:", "hooks.invalid/\r\nHost: other.invalid"]
    for code, urls in (("host_not_allowed", unlisted), ("invalid_url", odd + [f"https://{host}" for host in hosts])):
        for url in urls:
            reply = create(admin, url=f"{url}/hunter2")
            assert (reply.refusal, "hunter2" in reply.text) == ((400, code), False), url
    assert create(server.twin(outbound__allow="").using(admin.token)).refusal == (400, "host_not_allowed")
    for entry in (URL, "*.invalid", "hooks.invalid:70000"):
        with pytest.raises(StartupError, match=r"outbound\.allow: entry 1 must be HOST or HOST:PORT"):
            factory.load_settings(server.environ | {"TASKPASS_OUTBOUND__ALLOW": entry})


def test_a_team_manages_its_own_webhooks_and_hears_only_what_it_may_read(server, admin, monkeypatch):
    def missing(reply):
        return reply.json["detail"]["missing_permissions"]

    team = admin.user("team", permissions=["webhook:finance:manage", "workflow:finance:*:read"])
    narrow = admin.user("narrow", permissions=["webhook:finance:manage", "workflow:finance:one:read"])
    wide = admin.user("wide", "viewer", permissions=["webhook:*:manage"])
    create(team, namespace="finance").ok()
    create(wide, namespace="hr").ok()
    create(wide, namespace="*", events=["execution.failed"]).ok()
    assert missing(create(team, namespace="hr")) == ["webhook:hr:manage"]
    assert missing(create(team, namespace="*")) == ["webhook:*:manage"]
    assert missing(create(wide, "more", namespace="*")) == ["admin:principals:read", "admin:workers:read"]
    assert missing(create(narrow, "more", namespace="finance")) == ["workflow:finance:*:read"]
    assert missing(narrow.get("/webhooks/own/deliveries?namespace=finance")) == ["workflow:finance:*:read"]
    assert create(admin.account("scoped", "admin", scope="namespace:hr"), "more", namespace="*").status == 403
    assert [each["namespace"] for each in team.get("/webhooks").ok()] == ["finance"]
    assert [each["namespace"] for each in wide.get("/webhooks?namespace=*").ok()] == ["*"]
    assert team.delete("/webhooks/own?namespace=hr").status == 403
    assert admin.events(action="webhook.delete", outcome="refused")[0]["target"] == "hr/own"

    assert create(team, namespace="finance").refusal == (409, "already_exists")
    for fault in ({"events": []}, {"events": ["failed"]}, {"event": []}, {"format": "xml"}, {"namespace": "a:b"}):
        assert create(admin, **fault).status == 422, fault
    monkeypatch.setattr(webhooks, "MAX_PER_NAMESPACE", 1)
    assert create(team, "more", namespace="finance").refusal == (409, "too_many_webhooks")


def test_the_console_shows_the_secret_once_and_never_the_url(server, admin):
    admin.user("team", permissions=["webhook:finance:manage", "workflow:finance:*:read"])
    admin.user("viewer", "viewer")
    team, viewer = Visitor(server), Visitor(server)
    team.sign_in("team", "pw")
    viewer.sign_in("viewer", "pw")
    assert ["/ui/webhooks" in each.get("/ui").text for each in (team, viewer)] == [True, False]
    assert ["New webhook" in each.get("/ui/webhooks").text for each in (team, viewer)] == [True, False]
    form = {"name": "own", "url": URL, "format": "slack", "events": ["key.expiring", "execution.failed"]}
    refused, made = (team.submit("/ui/webhooks", namespace=namespace, **form) for namespace in ("hr", "finance"))
    assert (refused.status, "whsec_" in made.text, "hunter2" in refused.text + made.text) == (403, True, False)
    assert admin.get("/webhooks").ok()[0]["events"] == ["execution.failed", "key.expiring"]
    page = team.get(team.submit("/ui/webhooks/own/test?namespace=finance").headers["Location"]).text
    assert ("This is a test" in page, "whsec_" in page) == (True, False)
    team.submit("/ui/webhooks/own/delete?namespace=finance")
    assert admin.get("/webhooks").ok() == []
