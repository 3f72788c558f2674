"""Registering a folder with the command line and the library, and running it on a real worker."""

import json

import pytest

from taskpass.client.rest import RestSession
from taskpass.common.code_limits import PART_BYTES
from tests.support.api import manifest
from tests.support.workers import unique


@pytest.mark.usefixtures("shared_worker")
def test_a_folder_is_uploaded_once_and_its_tasks_run_in_it(cli, client, tmp_path, monkeypatch):
    name, folder = unique("shipped"), tmp_path / "src"
    folder.mkdir()
    (folder / "large").write_bytes(bytes(range(256)) * (PART_BYTES // 256))
    (folder / ".env").write_text("KEY=hunter2")
    only = {"script": "ls -A; wc -c < large", "secrets": ["never-set"]}
    document = manifest(name, "tests", only=only) | {"code": {"path": "src"}}
    (tmp_path / "flow.json").write_text(json.dumps(document))
    registered = cli("workflow", "register", tmp_path / "flow.json")
    assert "Warning: Left out of the code, as environment files: .env" in registered.stderr
    assert "Warning: These declared secrets are not set: never-set" in registered.stderr
    execution = client.executions.wait(client.workflows.run(f"tests/{name}")["execution_id"])
    assert client.executions.logs(execution["execution_id"], "only").split() == ["large", str(PART_BYTES)]
    assert client.workflows.get(f"tests/{name}")["code"]["digest"] in cli("workflow", "show", f"tests/{name}").stdout

    methods, send = [], RestSession.send
    monkeypatch.setattr(RestSession, "send", lambda *given, **more: methods.append(given[1]) or send(*given, **more))
    monkeypatch.chdir(tmp_path)
    assert (client.workflows.register(document)["version"], methods) == (1, ["POST"])


@pytest.mark.parametrize(
    ("text", "message"),
    [("[code", "not valid TOML"), ("code = 1", "code: Invalid"), ("[code]\nexlude = []", "Did you mean exclude?")],
)
def test_faults_in_the_manifest_are_the_servers_to_describe(cli, tmp_path, text, message):
    (tmp_path / "flow.toml").write_text(f'name = "x"\ntasks.a.script = "true"\n{text}')
    assert message in cli("workflow", "register", tmp_path / "flow.toml", status=1).stderr
