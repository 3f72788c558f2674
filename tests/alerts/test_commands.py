"""The `taskpass webhooks` commands, against a real server with two processes."""

import json

import pytest
import standardwebhooks
from click.testing import CliRunner

from taskpass.cli import main
from tests.support.live import eventually

pytestmark = pytest.mark.service


def test_a_webhook_is_made_tested_used_and_deleted(start_server, receiver):
    live = start_server(TASKPASS_OUTBOUND__ALLOW=receiver.host, TASKPASS_SERVER__PROCESSES=2)

    def run(command, input=None, succeeds=True):
        environment = {"TASKPASS_URL": live.url, "TASKPASS_TOKEN": live.admin.token}
        result = CliRunner().invoke(main, ["webhooks", *command.split()], input, environment)
        assert (result.exit_code == 0) == succeeds, result.output
        return result.output

    assert receiver.url not in run(f"create own {receiver.url}/own", succeeds=False)
    secret = run("create own -n * --event execution.failed", f"{receiver.url}/own\n").split()[-1]
    assert run("test own -n *") == "The test was delivered: HTTP 200.\n"
    live.admin.launch()
    live.worker.finish(state="failed")
    eventually(lambda: run("deliveries own -n *").count("delivered") == 2)
    types = [standardwebhooks.Webhook(secret).verify(*each)["type"] for each in receiver.requests["/own"]]
    assert types == ["webhook.test", "execution.failed"]

    receiver.statuses["/gone"] = 404
    assert "whsec_" not in run("create gone --slack", f"{receiver.url}/gone")
    assert "was not delivered: HTTP 404" in run("test gone", succeeds=False)
    run("delete own -n *")
    (left,) = json.loads(run("list --format json"))
    assert (left["name"], left["format"], left["last_delivery"]) == ("gone", "slack", "failed")
