"""What goes into a workflow's archive, and what stays out."""

import io
import json
import os
import subprocess
import tarfile

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from app.identity import opaque
from taskpass import TaskpassError
from taskpass.client import packing
from taskpass.common.code_limits import MAX_ARCHIVE_BYTES
from taskpass.worker.code.archive import unpack


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def names(archive):
    with tarfile.open(fileobj=io.BytesIO(archive.data)) as tar:
        return set(tar.getnames())


def test_only_names_contents_and_the_executable_bit_decide_the_digest(tmp_path):
    files = {"run.sh": "true", "app/é.py": "1", "app/b.py": "2"}
    first, second = write(tmp_path / "first", files), write(tmp_path / "second", dict(reversed(files.items())))
    write(second, {"gone/__pycache__/a.pyc": "", "any-name/pyvenv.cfg": ""})
    os.utime(second / "run.sh", (1, 1))
    (second / "run.sh").chmod(0o600)
    os.mkfifo(second / "pipe")
    assert packing.pack({}, first) == packing.pack({"path": "../second"}, first)
    (second / "run.sh").chmod(0o700)
    assert packing.pack({}, first).digest != packing.pack({}, second).digest


def test_gitignore_files_mean_what_they_mean_to_git(tmp_path):
    rules = {
        ".gitignore": "*.log\n/top.txt\nbuild/\n/pro*/named.txt\n# comment\n\\#odd\nbad\\\n",
        "pro[j]ect/.gitignore": b"# caf\xe9\r\n!keep.log\n/anchored\ndata/**\n!data/keep\ncache/*\n!cache/keep\n",
        "pro[j]ect/sub/.gitignore": "!build/\n*.tmp\n",
        "pro[j]ect/only/.gitignore": "*\n!*/\n!*.py\n",
    }
    files = "a.log keep.log top.txt named.txt #odd anchored a.tmp build/a data/a data/keep cache/a cache/keep "
    files += "sub/anchored sub/a.tmp sub/keep.log sub/build/a sub/build/a.log only/a.py only/a only/b/c.py only/b/c"
    project = write(write(tmp_path / "repository", rules) / "pro[j]ect", dict.fromkeys(files.split(), ""))
    write(tmp_path, {".gitignore": "*"})
    subprocess.run(["git", "init", "-q", project.parent], check=True)
    listing = ["git", "-c", "core.excludesFile=", "ls-files", "--others", "--exclude-standard"]
    kept = set(subprocess.check_output(listing, cwd=project, text=True).split())
    assert {"keep.log", "sub/build/a"} < kept
    assert names(packing.pack({}, project)) == kept
    changed = names(packing.pack({"exclude": ["/top.txt", "!/build/"]}, project))
    assert changed == kept - {"top.txt"} | {"build/a"}


def test_secrets_are_left_out_and_named_whatever_the_patterns_say(tmp_path, cli_home):
    key = Ed25519PrivateKey.generate()
    pem = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode()
    secrets = {
        **dict.fromkeys((".env", "app/.env.production", "cert.P12", "taskpass.toml", "secrets.toml"), "x"),
        "server.pem": pem,
        "wide.txt": pem.encode("utf-16"),
        "deploy": key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption()),
        "putty": "PuTTY-User-Key-File-3: ssh-ed25519\n",
        "cloud.json": json.dumps({"private_key": "x", "type": "service_account"}),
        "join": opaque.generate(opaque.JOIN_TOKEN) + "\n",
    }
    harmless = {"check.py": 'HEADER = "-----BEGIN PRIVATE KEY-----"', "environment.py": "", "id_rsa.pub": ""}
    write(tmp_path, secrets | harmless | {".git/config": "", f"{cli_home.name}/credentials.json": "{}"})
    archive = packing.pack({"exclude": ["!*"]}, tmp_path)
    assert names(archive) == harmless.keys()
    named = {name for warning in archive.warnings for name in warning.partition(": ")[2].split(", ")}
    assert named == {*secrets, ".git", cli_home.name}


def test_links_are_stored_in_a_form_that_a_worker_accepts(tmp_path):
    project = write(tmp_path / "project", {"data/a": "content", "sub/b": ""})
    (project / "sub/absolute").symlink_to(project / "data/a")
    (project / "sub/winding").symlink_to("../../project/sub/../data")
    (tmp_path / "archive").write_bytes(packing.pack({}, project).data)
    unpack(tmp_path / "archive", tmp_path / "copy")
    assert [str((tmp_path / "copy/sub" / name).readlink()) for name in ("absolute", "winding")] == [
        "../data/a",
        "../data",
    ]
    (project / "out").symlink_to(tmp_path / "archive")
    with pytest.raises(TaskpassError, match=r"out leads out.*Replace it with a copy"):
        packing.pack({}, project)
    assert "out" not in names(packing.pack({"exclude": ["out"]}, project))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"path": "absent"}, "not a folder"),
        ({"path": "../cli-home"}, "Taskpass's home"),
        ({"exclude": ["*"]}, "no file to ship"),
        ({"exclude": ["bad\\"]}, "code.exclude has a pattern"),
        ({"requirements": "absent.txt"}, "not in the code"),
        ({"requirements": "../outside.txt"}, "not in the code"),
        ({"requirements": "r.txt", "exclude": ["r.txt"]}, "not in the code"),
    ],
)
def test_a_table_that_cannot_work_is_refused(tmp_path, table, message):
    write(tmp_path, {"project/r.txt": "", "project/main.py": "", "outside.txt": "", "cli-home/a": ""})
    with pytest.raises(TaskpassError, match=message):
        packing.pack(table, tmp_path / "project")


def test_the_limits_name_what_to_leave_out(tmp_path, monkeypatch):
    write(tmp_path, {"main.py": "", "data/huge.bin": "", "data/a": "", "data/b": ""})
    os.truncate(tmp_path / "data/huge.bin", MAX_ARCHIVE_BYTES + 1)
    with pytest.raises(TaskpassError, match=r"limit is 50 MiB. Its largest files are data/huge.bin \(50.0 MiB\)"):
        packing.pack({}, tmp_path)
    monkeypatch.setattr(packing, "MAX_ARCHIVE_ENTRIES", 4)
    with pytest.raises(TaskpassError, match=r"more than 4 files and folders. Most are in \./data"):
        packing.pack({}, tmp_path)
    monkeypatch.setattr(packing, "MAX_ARCHIVE_BYTES", 1000)
    with pytest.raises(TaskpassError, match="largest files"):
        packing.pack({"exclude": ["huge.bin"]}, tmp_path)
