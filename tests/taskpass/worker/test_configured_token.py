"""A worker finds its bootstrap token where the server does."""

import pytest

from taskpass.worker import configured_token
from tests.support.live import outside_environment
from tests.support.workers import WorkerProcess, unique


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "taskpass.toml"


def test_a_worker_registers_with_the_token_in_the_settings_file(shared_live, file):
    file.write_text(f'[workers]\nbootstrap_token = "{shared_live.bootstrap_token}"')
    environment = outside_environment() | {"TASKPASS_URL": shared_live.url, "TASKPASS_HOME": str(file.parent / "home")}
    worker = WorkerProcess(unique("w"), unique("q"), file.parent, environment, "--isolation", "none")
    try:
        worker.await_output("Registered as")
    finally:
        worker.stop()


def test_the_file_form_starts_from_the_settings_file_and_is_read_anew(tmp_path, monkeypatch):
    (tmp_path / "named.toml").write_text('workers.bootstrap_token_file = "token"', "utf-16")
    monkeypatch.setenv("TASKPASS_CONFIG", str(tmp_path / "named.toml"))
    read = configured_token.reader()
    for token in ("first", "rotated"):
        (tmp_path / "token").write_text(f"{token}\r\n")
        assert read() == token
    (tmp_path / "token").unlink()
    assert read() == "rotated"


@pytest.mark.parametrize(
    "text", ["", "workers = 1", "workers.bootstrap_token = 1", "workers.bootstrap_token = hunter2"]
)
def test_a_file_with_no_usable_token_gives_none_and_is_never_quoted(file, caplog, text):
    file.write_text(text)
    assert configured_token.reader()() is None
    assert "hunter2" not in caplog.text


def test_a_file_that_appears_later_is_ignored(file):
    read = configured_token.reader()
    file.write_text('workers.bootstrap_token = "planted"')
    assert read() is None
