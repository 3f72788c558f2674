"""What the worker makes of the files that a task writes."""

import os
from types import SimpleNamespace

import pytest

from taskpass.common import checkpoint_lock
from taskpass.worker import folders
from taskpass.worker.reporter import CheckpointUploader
from taskpass.worker.workspace import UnusableFile, read_json


def test_a_value_deeper_than_the_server_takes_is_unusable(tmp_path):
    file = tmp_path / "output.json"
    file.write_text("[" * 64 + "]" * 64)
    assert read_json(file)
    file.write_text('{"a":' + "[" * 64 + "]" * 64 + "}")
    with pytest.raises(UnusableFile, match="64 levels"):
        read_json(file)


def test_the_worker_uploads_no_checkpoint_while_the_task_saves_one(tmp_path):
    file, sent = tmp_path / "checkpoint.json", []
    checkpoint = CheckpointUploader(
        SimpleNamespace(call_attempt=lambda method, path, body: sent.append(body["value"])), file, None
    )
    file.write_text("1")
    with checkpoint_lock.held(file, wait=True):
        checkpoint.upload_if_changed()
        file.write_text("2")
    checkpoint.upload_if_changed()
    assert sent == [2]


def test_a_killed_workers_folder_is_removed_at_the_next_start_and_a_running_attempts_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "attempts_folder", lambda: tmp_path)
    (abandoned, lock), (running, held) = folders.make_attempt_folder(), folders.make_attempt_folder()
    os.close(lock)
    for folder in (abandoned, running):
        os.utime(folder, (0, 0))
    folders.remove_abandoned()
    os.close(held)
    assert list(tmp_path.iterdir()) == [running]
