"""Other projects' code verifies our tokens from what we publish."""

import contextlib
import json
import os
import signal
import subprocess

import jwt
import pytest
import requests
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support import peers
from tests.support.live import REPOSITORY, eventually, outside_environment, servers
from tests.support.ports import free_port
from tests.support.workers import WorkerProcess, python

pytestmark = [pytest.mark.service, pytest.mark.timeout(300)]

SUBJECT = "tenant:default:namespace:default:workflow:flow:task:only"
JOSE = """
import { text } from "node:stream/consumers";
import { createRemoteJWKSet, jwtVerify } from "jose";
const { issuer, jwks_uri } = await (await fetch(process.argv[1])).json();
const keys = createRemoteJWKSet(new URL(jwks_uri));
console.log((await jwtVerify(await text(process.stdin), keys, { issuer, audience: "vault" })).payload.sub);
"""


@pytest.fixture(scope="module")
def issuer(tmp_path_factory, template, database_kind):
    address = f"127.0.0.1:{free_port()}"
    with servers(tmp_path_factory.mktemp("issuer"), template, database_kind) as start:
        yield start(
            TASKPASS_SERVER__BIND=address,
            TASKPASS_SERVER__PUBLIC_URL=f"http://{address}",
            TASKPASS_API_AUTH__JWT_AUDIENCE="apache-airflow",
            TASKPASS_API_AUTH__ROLE_CLAIM=json.dumps({"admin": "ADMIN", "viewer": "VIEWER"}),
        )


@pytest.fixture(scope="module")
def identity_token(issuer, tmp_path_factory):
    """One that a task's code got, under a real worker."""
    folder = tmp_path_factory.mktemp("worker")
    enrolment = {"TASKPASS_URL": issuer.url, "TASKPASS_WORKERS__BOOTSTRAP_TOKEN": issuer.bootstrap_token}
    worker = WorkerProcess("w", "default", folder, outside_environment() | enrolment | {"TASKPASS_HOME": str(folder)})
    try:
        code = f"import pathlib; pathlib.Path({str(folder / 'token')!r}).write_text(task.identity_token('vault'))"
        run = issuer.admin.launch(only={**python(code), "audiences": ["vault"]})
        eventually(lambda: run.state != "running")
        assert run.state == "success", run.log()
    finally:
        worker.stop()
    return (folder / "token").read_text()


def test_pyjwt_verifies_an_identity_token_by_discovery(issuer, identity_token):
    found = requests.get(f"{issuer.url}/.well-known/openid-configuration", timeout=30).json()
    key = jwt.PyJWKClient(found["jwks_uri"]).get_signing_key_from_jwt(identity_token)
    algorithms = found["id_token_signing_alg_values_supported"]
    assert jwt.decode(identity_token, key, algorithms, audience="vault", issuer=found["issuer"])["sub"] == SUBJECT


def test_npms_jose_verifies_an_identity_token_by_discovery(issuer, identity_token):
    command = ["node", "--input-type=module", "-e", JOSE, f"{issuer.url}/.well-known/openid-configuration"]
    done = subprocess.run(command, cwd=REPOSITORY / "dev", input=identity_token, capture_output=True, text=True)
    assert done.stdout.strip() == SUBJECT, done.stderr


@pytest.fixture(scope="module")
def airflow(issuer, tmp_path_factory):
    """Gives a function that calls a real Airflow API server, set up as docs/guides/keys.md says."""
    home, tools, port = tmp_path_factory.mktemp("airflow"), peers.programs("airflow"), free_port()
    (home / "key.pem").write_bytes(
        rsa.generate_private_key(65537, 2048).private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
    )
    environment = {
        "PATH": f"{tools}:{os.environ['PATH']}",
        "HOME": str(home),
        "DO_NOT_TRACK": "1",
        "AIRFLOW_HOME": str(home),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "False",
        "AIRFLOW__API_AUTH__TRUSTED_JWKS_URL": f"{issuer.url}/.well-known/jwks.json",
        "AIRFLOW__API_AUTH__JWT_PRIVATE_KEY_PATH": str(home / "key.pem"),
        "AIRFLOW__API_AUTH__JWT_KID": "airflow",
        "AIRFLOW__API_AUTH__JWT_SECRET": "",
    }

    def call(token, method="GET", path="dags", **options):
        url, headers = f"http://127.0.0.1:{port}/api/v2/{path}", {"Authorization": f"Bearer {token}"}
        return requests.request(method, url, headers=headers, timeout=60, **options).status_code

    def is_up():
        assert process.poll() is None, (home / "log").read_text()
        with contextlib.suppress(requests.ConnectionError):
            return call("none")

    with (home / "log").open("w") as log:
        options = {"env": environment, "cwd": home, "stdout": log, "stderr": log}
        subprocess.run([tools / "airflow", "db", "migrate"], check=True, **options)
        command = [tools / "airflow", "api-server", "-H", "127.0.0.1", "-p", str(port), "-w", "1"]
        process = subprocess.Popen(command, start_new_session=True, **options)
    try:
        eventually(is_up, 200)
        yield call
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_airflow_accepts_our_user_token(issuer, airflow):
    assert airflow(issuer.admin_token, "POST", "variables", json={"key": "by-admin", "value": "1"}) == 201


def test_airflow_holds_a_user_to_the_role_that_we_claim(issuer, airflow):
    token = issuer.admin.user("reader", "viewer").token
    assert (airflow(token), airflow(token, "POST", "variables", json={"key": "by-reader", "value": "1"})) == (200, 403)


def test_airflow_refuses_a_user_with_no_mapped_role(issuer, airflow):
    assert airflow(issuer.admin.user("unmapped", "operator").token) == 403


def test_airflow_refuses_an_identity_token(airflow, identity_token):
    assert airflow(identity_token) == 403
