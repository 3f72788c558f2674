"""The commands that roll back, withdraw and archive, and a pipeline that may only trigger."""

import json

from tests.support.workers import unique


def test_a_workflow_is_rolled_back_withdrawn_and_archived(cli, client, register):
    workflow = register({"only": {"command": ["true"]}})
    namespace, name = workflow.split("/")
    client.workflows.register({"namespace": namespace, "name": name, "tasks": {"only": {"command": ["false"]}}})
    assert "latest version is now 3" in cli("workflow", "rollback", workflow).stdout
    assert "cannot be undone" in cli("workflow", "withdraw", workflow, 2, input="n\n", status=1).stderr
    assert not any(each["withdrawn_at"] for each in client.workflows.versions(workflow))
    cli("workflow", "withdraw", workflow, 2, "--yes")
    listed = json.loads(cli("workflow", "versions", workflow, "--format", "json").stdout)
    assert [(each["version"], bool(each["withdrawn_at"])) for each in listed] == [(3, False), (2, True), (1, False)]
    assert "was withdrawn" in cli("workflow", "rollback", workflow, 2, status=1).stderr

    assert "Nobody will be able" in cli("workflow", "archive", workflow, input="n\n", status=1).stderr
    assert name in cli("workflow", "list").stdout
    cli("workflow", "archive", workflow, input="y\n")
    assert [name in cli("workflow", "list", *flags).stdout for flags in ((), ("--archived",))] == [False, True]
    assert "archived since" in cli("workflow", "show", workflow).stderr
    cli("workflow", "unarchive", workflow)
    assert name in cli("workflow", "list").stdout


def test_trigger_is_enough_to_wait_for_a_result(cli, register, shared_worker, monkeypatch):
    workflow, account = register({"only": {"script": 'echo 42 > "$TASKPASS_OUTPUT"'}}), unique("ci")
    cli("roles", "create", account, "--permissions", f"workflow:{workflow.replace('/', ':')}:trigger")
    cli("principals", "create", account, "--type", "service_account", "--role", account)
    monkeypatch.setenv("TASKPASS_TOKEN", cli("principals", "create-key", account, "--key-name", "k").stdout.strip())
    assert json.loads(cli("workflow", "run", workflow, "--wait").stdout) == {"only": 42}
