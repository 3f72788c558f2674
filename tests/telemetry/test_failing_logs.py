"""A log that cannot be written stops nothing."""

import json
import os

import pytest

from app.telemetry import logs


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb", buffering=0) as reader, os.fdopen(writing, "w") as writer:
        yield reader, writer


def test_requests_succeed_without_a_reader_and_the_loss_is_logged_later(server, admin, pipe, monkeypatch, capsys):
    reader, writer = pipe
    reader.close()
    with monkeypatch.context() as patch:
        patch.setattr("sys.stderr", writer)
        admin.secret("unlogged", "value")
    capsys.readouterr()
    admin.secret("logged", "value")
    assert json.loads(capsys.readouterr().err.splitlines()[0])["message"] == "1 log lines were lost"


def test_a_reader_that_stalls_holds_nothing_up_and_later_lines_are_whole(server, pipe, monkeypatch):
    reader, writer = pipe
    monkeypatch.setattr(logs, "_PATIENCE_MILLISECONDS", 1)
    with monkeypatch.context() as patch:
        patch.setattr("sys.stderr", writer)
        for _ in range(3):
            logs.log.error("x" * 2_000_000)
        reader.read(2_000_000)
        logs.log.error("back")
    lines = [json.loads(line)["message"] for line in reader.read(4096).splitlines() if line]
    assert lines == ["3 log lines were lost", "back"]
