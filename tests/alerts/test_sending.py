"""How alerts are signed, retried and kept, and how little a bad receiver can do."""

import json

import pytest
import standardwebhooks

from app import outbound
from app.alerts import outbox, sending
from app.clock import DAY
from app.runtime import reencrypt
from tests.support.certificates import make_certificate
from tests.support.harness import race
from tests.support.live import eventually
from tests.support.receiver import receiving, send_due, wait_for_senders


def newest(api, name, *keys):
    delivery = api.get(f"/webhooks/{name}/deliveries").ok()[0]
    return tuple(delivery[key] for key in keys)


def fail_a_run(server):
    server.admin.launch()
    server.worker.finish(state="failed")


def test_a_delivery_is_signed_and_retried_under_one_id_until_it_is_given_up(server, admin, receiver):
    secret = receiver.subscribe(admin, "flaky", events=["execution.failed"])
    receiver.subscribe(admin, "moved", events=["execution.failed"])
    receiver.statuses = {"/flaky": 500, "/moved": 307}
    fail_a_run(server)
    send_due(server)
    send_due(server, 8)
    assert newest(admin, "flaky", "state", "tries", "result") == ("pending", 1, "HTTP 500")
    del receiver.statuses["/flaky"]
    for seconds in sending.RETRY_SECONDS:
        send_due(server, seconds)
    assert newest(admin, "flaky", "state", "tries", "next_try_at") == ("delivered", 2, None)
    assert newest(admin, "moved", "state", "tries", "result") == ("failed", 8, "HTTP 307")
    assert [each["last_delivery"] for each in admin.get("/webhooks").ok()] == ["delivered", "failed"]
    assert "/elsewhere" not in receiver.requests
    (first, earlier), (body, headers) = receiver.requests["/flaky"]
    assert (first, earlier["webhook-id"]) == (body, headers["webhook-id"])
    assert int(headers["webhook-timestamp"]) - int(earlier["webhook-timestamp"]) >= 10
    assert standardwebhooks.Webhook(secret).verify(body, headers)["type"] == "execution.failed"
    with pytest.raises(standardwebhooks.WebhookVerificationError):
        standardwebhooks.Webhook(secret).verify(*receiver.requests["/moved"][0])


@pytest.mark.slow
def test_a_dripping_receiver_delays_nothing_else_and_is_cut_off(server, admin, receiver, monkeypatch):
    monkeypatch.setattr(outbound, "ANSWER_SECONDS", 100)
    for name in ("drip", "quick"):
        receiver.subscribe(admin, name)
    for count in (1, 2):
        fail_a_run(server)
        eventually(lambda n=count: server.housekeeper.tick() and len(receiver.requests["/quick"]) == n)
    assert eventually(lambda: len(receiver.requests["/drip"])) == 1
    receiver.released.set()
    wait_for_senders()
    send_due(server)
    assert len(receiver.requests["/drip"]) == 2

    receiver.released.clear()
    monkeypatch.setattr(outbound, "ANSWER_SECONDS", 0.1)
    admin.post("/webhooks/drip/test").ok()
    send_due(server)
    assert newest(admin, "drip", "state", "result") == ("failed", f"No answer from {receiver.host}: ReadTimeout")


@pytest.mark.slow
def test_a_delivery_outlives_its_sender_and_only_one_process_takes_it_over(server, admin, receiver, monkeypatch):
    def die(*arguments):
        raise RuntimeError

    receiver.subscribe(admin, "own")
    fail_a_run(server)
    with monkeypatch.context() as patch:
        patch.setattr(outbound, "post", die)
        send_due(server)
    send_due(server, sending.LEASE_SECONDS - 5)
    assert newest(admin, "own", "state", "tries") == ("pending", 1)
    server.skip(6)
    processes = [server, server.twin()]

    def start(number):
        with processes[number % 2].inside():
            sending.start_due()

    race(4, start)
    wait_for_senders()
    assert (newest(admin, "own", "state", "tries"), len(receiver.alerts("own"))) == (("delivered", 2), 1)


def test_a_disabled_tenants_alerts_wait_and_a_test_goes_ahead_of_them(server, admin, receiver):
    foreign = admin.tenant("foreign")
    receiver.subscribe(foreign, "own", "*")
    foreign.account("robot", expires_in_days=5)
    server.live_through(0)
    foreign.post("/webhooks/own/test?namespace=*").ok()
    admin.post("/admin/tenants/foreign/disable").ok()
    send_due(server)
    assert receiver.alerts("own") == []
    admin.post("/admin/tenants/foreign/enable").ok()
    send_due(server)
    assert [alert["type"] for alert in receiver.alerts("own")] == ["webhook.test", "key.expiring"]


@pytest.mark.slow
def test_the_host_and_its_certificate_are_checked_at_each_call(server, admin, tmp_path, monkeypatch):
    certificate = make_certificate(tmp_path / "receiver.pem")
    with receiving(certificate) as secure:
        allowing = server.twin(outbound__allow="127.0.0.1")
        secure.subscribe(allowing.using(admin.token), "own")

        def result_from(sender):
            admin.post("/webhooks/own/test").ok()
            send_due(sender, 6)
            return newest(admin, "own", "result")[0]

        assert f"may not call {secure.host}" in result_from(server)
        assert "its certificate was refused" in result_from(allowing)
        assert secure.alerts("own") == []
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
        assert result_from(allowing) == "HTTP 200"


@pytest.mark.slow
def test_the_url_and_secret_are_never_shown_again_and_survive_a_new_master_key(make_server, receiver, capfd):
    server = make_server(outbound__allow=receiver.host, server__log_level="debug")
    old, new = (server.home / "master-key").read_text().strip(), "n" * 32
    secret = receiver.subscribe(server.admin, "own", url=f"{receiver.url}/hunter2")
    with server.twin(security__master_key=f"{new},{old}").inside():
        reencrypt.reencrypt_stored_values()
    server = server.twin(security__master_key=new)
    receiver.statuses["/hunter2"] = 404
    server.admin.post("/webhooks/own/test").ok()
    send_due(server)
    assert standardwebhooks.Webhook(secret).verify(*receiver.requests["/hunter2"][0])["type"] == "webhook.test"
    paths = ("/webhooks", "/webhooks/own/deliveries", "/ui/webhooks", "/ui/webhooks/own", "/admin/audit/export")
    shown = [server.admin.get(path).text for path in paths]
    shown += [repr(server.sql("SELECT * FROM webhook")), capfd.readouterr().err]
    assert all("own" in text or "webhook.test" in text for text in shown)
    assert [text for text in shown if "hunter2" in text or secret[6:] in text] == []


def test_deliveries_are_bounded_in_number_and_age(server, admin, receiver, monkeypatch):
    monkeypatch.setattr(outbox, "KEPT_PER_WEBHOOK", 2)
    for name in ("busy", "quiet"):
        receiver.subscribe(admin, name)
    admin.account("robot", scope="namespace:default", expires_in_days=5)
    send_due(server)
    sent = [admin.post("/webhooks/busy/test").ok()["id"] for _ in range(4)]
    for _ in range(2):
        send_due(server, 61)
    kept = admin.get("/webhooks/busy/deliveries").ok()
    assert ([each["id"] for each in kept[:2]], [each["event"] for each in kept[2:]]) == (sent[:1:-1], ["key.expiring"])
    assert json.dumps(receiver.alerts("busy")).count("key.expiring") == 1
    admin.delete("/webhooks/busy").ok()
    assert server.sql("SELECT count(*) FROM webhook_delivery") == [(1,)]
    send_due(server, outbox.KEPT_DAYS * DAY)
    assert server.sql("SELECT count(*) FROM webhook_delivery") == [(0,)]
