"""The example workflows."""

import hashlib
import json
import os
import tomllib
from importlib.resources import files
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from tests.support.workers import unique

pytestmark = pytest.mark.usefixtures("shared_worker")

EXAMPLES = files("taskpass") / "examples"
KEY = Ed25519PrivateKey.generate()


@pytest.fixture(autouse=True)
def signing_key(client):
    client.secrets.set("signing-key", KEY.private_bytes_raw().hex(), namespace="examples")


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "data"
    (folder / ".git").mkdir(parents=True)
    (folder / ".git" / "HEAD").write_text("skipped")
    (folder / "plain.txt").write_text("plain")
    (folder / os.fsdecode(b"line\nbreak \xff")).write_text("odd")
    (folder / "dangling").symlink_to("nowhere")
    os.mkfifo(folder / "pipe")
    return folder


@pytest.fixture
def run_with_tampering(client, folder):
    """Runs the example with a pause before `verify`, in which `tamper` gets the inventory's file."""

    def run(tamper):
        manifest = tomllib.loads((EXAMPLES / "inventory.toml").read_text()) | {"name": unique("tampered")}
        manifest["tasks"]["verify"]["pause_before"] = True
        client.workflows.register(manifest)
        execution_id = client.workflows.run(f"examples/{manifest['name']}", {"folder": str(folder)})["execution_id"]
        tamper(Path(client.executions.wait(execution_id)["tasks"][0]["result"]["inventory"]))
        client.executions.resume(execution_id)
        return client.executions.wait(execution_id)

    return run


def test_the_inventory_is_taken_signed_and_verified(cli, folder):
    cli("workflow", "register", EXAMPLES / "inventory.toml")
    shown = cli("workflow", "run", "examples/inventory", "--input", json.dumps({"folder": str(folder)}), "--wait")
    result = json.loads(shown.stdout)["verify"]
    assert (result["verified"], result["files"]) == (True, 2)
    listing = Path(result["inventory"]).read_bytes()
    assert {entry["path"]: entry["sha256"] for entry in map(json.loads, listing.splitlines())} == {
        "plain.txt": hashlib.sha256(b"plain").hexdigest(),
        os.fsdecode(b"line\nbreak \xff"): hashlib.sha256(b"odd").hexdigest(),
    }
    KEY.public_key().verify(bytes.fromhex(result["signature"]), hashlib.sha256(listing).digest())
    assert "2 of 2 files unchanged" in shown.stderr


def test_verification_finds_a_changed_file(run_with_tampering, folder):
    result = run_with_tampering(lambda _: (folder / "plain.txt").write_text("PLAIN"))["output"]["verify"]
    assert (result["verified"], result["changed"]) == (False, ["plain.txt"])


def test_verification_fails_on_a_changed_inventory(client, run_with_tampering):
    execution = run_with_tampering(lambda listing: listing.write_text(""))
    assert execution["state"] == "failed"
    assert "signature does not match" in client.executions.logs(execution["execution_id"], "verify")


def test_an_undeclared_secret_is_refused(cli):
    cli("workflow", "register", EXAMPLES / "undeclared-secret.toml")
    result = json.loads(cli("workflow", "run", "examples/undeclared-secret", "--wait").stdout)["peek"]
    assert (result["refused"], result["status"], result["code"]) == (True, 403, "undeclared_secret")


def test_a_nosy_task_is_refused_its_neighbours_secret(cli):
    cli("workflow", "register", EXAMPLES / "nosy-neighbour.toml")
    result = json.loads(cli("workflow", "run", "examples/nosy-neighbour", "--wait").stdout)["snoop"]
    assert list(result.values()) == ["refused"] * 3
