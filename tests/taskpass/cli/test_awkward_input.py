"""Binary files, proxies, terminal codes, pasted manifests and a user's own `app`."""

import json
import random
import subprocess
import sys

import click
import pytest

from app import outbound
from app.errors import Invalid
from app.workflows import parsing
from taskpass.cli import inputs, terminal
from taskpass.common import proxies
from taskpass.common.transport import Transport
from taskpass.errors import TaskpassError
from tests.support.api import manifest
from tests.support.live import REPOSITORY, outside_environment
from tests.support.ports import free_port
from tests.support.stub import stub_server


@pytest.mark.parametrize("start", [b"", b"\0", b"k\0", b"\0k", b"\0\0"])
def test_a_raw_key_is_refused_with_the_advice_to_use_base64(tmp_path, start):
    chance = random.Random(0)
    for key in [bytes(range(1, 33)), *(chance.randbytes(32) for _ in range(50))]:
        (tmp_path / "key").write_bytes((start + key)[:32])
        with pytest.raises(click.ClickException, match="Base64"):
            inputs.read_secret("Value", tmp_path / "key")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_secret_in_any_editors_encoding_is_still_read(tmp_path, encoding):
    (tmp_path / "key").write_bytes("Tr0ub4dör€\r\n".encode(encoding))
    assert inputs.read_secret("Value", tmp_path / "key") == "Tr0ub4dör€"


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("\x1b[1;32mok\x1b(B\x1b[m\r\n\n", "ok\n\n"),
        (" 10%\r 50%\r100%\ndone", "100%\ndone\n"),
        ("downloading\r\x1b[Kdone\n", "done\n"),
        ("12345\rab\n|\b/\b-\n", "ab345\n-\n"),
        ("\x1b]8;;https://a.test\x1b\\link\x1b]8;;\x1b\\\x1b]0;title\a\n", "link\n"),
        ("kept\n\x1b[1A\x1b[2K\x1b[2J\x1bcnext\n", "kept\nnext\n"),
        ("\x1b]52;unended \x9b2J \u202e\n", "\\x1b]52;unended \\x9b2J \\u202e\n"),
    ],
)
def test_a_log_shows_what_a_terminal_would_leave(written, shown):
    assert "".join(terminal.lines([written])) == "".join(terminal.lines(written)) == shown


@pytest.mark.parametrize(
    ("text", "language"), [("```json\n{}\n```", "JSON"), ("Here it is:\n\n~~~\nname = 'a'\n~~~", "TOML")]
)
def test_a_manifest_in_a_markdown_fence_is_named_as_such(text, language):
    with pytest.raises(Invalid, match=f"{language} inside a Markdown fence"):
        parsing.parse(text.encode())


@pytest.mark.service
def test_the_command_shows_a_warning_about_a_secret(cli):
    assert "kind config" in cli("secrets", "set", "common-word", input="prod").stderr


@pytest.fixture
def proxy(monkeypatch):
    with stub_server() as stub:
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("http_proxy", stub.url.replace("//", "//ada:hunter2@"))
        yield stub


def test_loopback_bypasses_the_proxy(proxy):
    with stub_server() as server:
        server.answer("/health", (200, {"status": "healthy"}))
        assert Transport(server.url).call("GET", "/health", token="t") == {"status": "healthy"}
        assert outbound.get_json(f"{server.url}/health", "a provider", bearer="t") == {"status": "healthy"}
    assert not proxy.asked
    assert all(proxies.for_url(f"http://{host}:1") == {} for host in ("localhost", "127.8.8.8", "[::1]", "0.0.0.0"))


def test_an_error_names_the_proxy_without_its_password(proxy, monkeypatch):
    # Only the proxy is ever connected to.
    for port in (proxy.server_port, free_port()):
        monkeypatch.setenv("http_proxy", f"http://ada:hunter2@127.0.0.1:{port}")
        with pytest.raises(TaskpassError, match=rf"\(through the proxy 127.0.0.1:{port}\)") as caught:
            Transport("http://taskpass.invalid", retries=0).call("GET", "/health")
        assert "hunter2" not in str(caught.value)


@pytest.mark.service
def test_a_users_own_app_and_a_proxy_get_in_nobodys_way(tmp_path, proxy):
    project = tmp_path / "project"
    (project / "app").mkdir(parents=True)
    (project / "app/settings.py").write_text("OWNER = 'the user'")
    for name in ("app.py", "blueprints.py", "templates.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    script = """#!/usr/bin/env python3
import os, sys, requests
# Where an ordinary installation puts the server's packages: on the path, after the task's own folder.
sys.path.append(os.environ["INSTALLED"])
from app.settings import OWNER
from taskpass import current_task
current_task().set_result([OWNER, requests.get(os.environ["TASKPASS_URL"]).status_code])
"""
    only = {"script": script, "env": {"HTTP_PROXY": proxy.url, "INSTALLED": str(REPOSITORY)}}
    (project / "flow.json").write_text(json.dumps(manifest(only=only) | {"code": {}}))
    done = subprocess.run(
        [sys.executable, "-m", "taskpass", "workflow", "test", "project/flow.json"],
        cwd=tmp_path,
        env=outside_environment() | {"HOME": str(tmp_path), "HTTP_PROXY": proxy.url},
        capture_output=True,
        text=True,
    )
    assert (json.loads(done.stdout or "0"), proxy.asked) == ({"only": ["the user", 401]}, {}), done.stderr
