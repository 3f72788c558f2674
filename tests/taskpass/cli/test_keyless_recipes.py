"""Follows the manual's recipes for keyless CI, with a scripted issuer in place of each real service."""

import copy
import functools
import re
import shlex
import time
from urllib.parse import urlencode

import pytest
import yaml
from click.testing import CliRunner

import taskpass
from taskpass.cli import main
from tests.support.ci_issuer import AUDIENCE, GITHUB, GITLAB, KUBERNETES, ci_issuer
from tests.support.live import REPOSITORY, servers

pytestmark = pytest.mark.service
MANUAL = (REPOSITORY / "docs/guides/ci.md").read_text()


def block(heading, language):
    return re.search(rf"(?s)# {heading}\n.*?```{language}\n(.*?)```", MANUAL)[1]


def run(command, environment, status=0):
    words = shlex.split(command.replace("\\\n", " "))
    assert words[0] == "taskpass"
    result = CliRunner().invoke(main, words[1:], env=environment, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def as_admin(server, command, status=0, admin=None):
    return run(command, {"TASKPASS_URL": server.url, "TASKPASS_TOKEN": (admin or server.admin).token}, status)


def create_the_account(server, admin=None):
    for command in block("Create the account", "sh").replace("\\\n", " ").splitlines():
        as_admin(server, command, admin=admin)


@pytest.fixture(scope="module")
def deployment(tmp_path_factory, template, database_kind):
    with servers(tmp_path_factory.mktemp("keyless"), template, database_kind) as start:
        yield start(TASKPASS_OUTBOUND__ALLOW="127.0.0.1")


@pytest.fixture
def issuer():
    with ci_issuer() as issuer:
        yield issuer


def offer_as_github(issuer, audience, *tokens):
    """Answer requests for an ID token as a runner does, and return the variables that lead there."""
    path = "/id-token?api-version=2.0"
    issuer.stub.answer(f"{path}&{urlencode({'audience': audience})}", *((200, {"value": token}) for token in tokens))
    return {"ACTIONS_ID_TOKEN_REQUEST_URL": issuer.url + path, "ACTIONS_ID_TOKEN_REQUEST_TOKEN": "runner"}


def github_job(recipe, issuer, claims, folder):
    job = recipe["jobs"]["deploy"]
    assert job["permissions"]["id-token"] == "write"
    url = job["env"]["TASKPASS_URL"]
    return job["steps"][-1]["run"], job["env"] | offer_as_github(issuer, url, issuer.token({"aud": url} | claims))


def gitlab_job(recipe, issuer, claims, folder):
    job = recipe["deploy"]
    tokens = {name: issuer.token(asked | claims) for name, asked in job["id_tokens"].items()}
    return job["script"][0], job["variables"] | tokens


def kubernetes_job(recipe, issuer, claims, folder):
    (container,), (volume,) = recipe["spec"]["containers"], recipe["spec"]["volumes"]
    projected = volume["projected"]["sources"][0]["serviceAccountToken"]
    (folder / projected["path"]).write_text(issuer.token({"aud": [projected["audience"]]} | claims))
    mount = container["volumeMounts"][0]["mountPath"]
    environment = {each["name"]: each["value"].replace(mount, str(folder)) for each in container["env"]}
    return shlex.join(container["command"]), environment


def with_wrong(claims, path):
    changed, (*outer, last) = copy.deepcopy(claims), path.split("/")
    functools.reduce(dict.get, outer, changed)[last] = "wrong"
    return changed


@pytest.mark.parametrize(
    ("heading", "claims", "job"),
    [
        ("GitHub Actions", GITHUB, github_job),
        ("GitLab", GITLAB, gitlab_job),
        ("Kubernetes", KUBERNETES, kubernetes_job),
    ],
    ids=["github", "gitlab", "kubernetes"],
)
def test_a_recipe_deploys_and_each_wrong_claim_is_refused(
    deployment, issuer, heading, claims, job, tmp_path, cli_home, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "report.toml").write_text('namespace = "billing"\nname = "report"\n[tasks.only]\ncommand = ["true"]\n')
    # A tenant of its own, since one tenant's similar refusals share a row of the audit log after the first ten.
    admin = deployment.admin.tenant(job.__name__)
    manage = functools.partial(as_admin, deployment, admin=admin)
    create_the_account(deployment, admin)
    account = f"{job.__name__}/deployer"
    recipe = yaml.safe_load(block(heading, "yaml").replace(AUDIENCE, deployment.url).replace("deployer", account))
    trust = re.sub(r"--issuer \S+", f"--issuer {issuer.url}", block(heading, "sh"))
    name = re.search(r"--name (\S+)", trust)[1]
    assert manage(trust) == f"Made trust rule {name} of deployer, for the audience {deployment.url}.\n"
    assert issuer.url in manage("taskpass principals list-trust deployer --format json")

    deploy = job(recipe, issuer, claims, tmp_path)
    run(*deploy)
    details = admin.events(action="workflow.register")[0]["details"]
    assert (details["trust_rule"], details["run"]) == (name, "9001")
    assert "9001" in manage("taskpass audit list --action auth.exchange")
    run(*deploy, status=int("--single-use" in trust))
    assert not cli_home.exists()

    for claim in ("aud", *re.findall(r"--claim (\S+)=", trust)):
        assert "untrusted_token" in run(*job(recipe, issuer, with_wrong(claims, claim), tmp_path), status=1)
        assert f"{claim} is wrong" in admin.events(action="auth.exchange")[0]["reason"]
    manage(f"taskpass principals untrust deployer --name {name}")
    run(*job(recipe, issuer, claims, tmp_path), status=1)


def test_the_client_exchanges_again_when_its_token_is_old_or_refused(deployment, issuer, monkeypatch):
    admin = deployment.admin.tenant("acme")
    admin.account("robot")
    with taskpass.Client(deployment.url, admin.token) as owner, monkeypatch.context() as patch:
        terms = {"issuer": issuer.url, "claims": {"repository_id": 74}, "single_use": True}
        owner.principals.trust("robot", "main", **terms)
        tokens = [issuer.token(aud=deployment.url) for _ in range(4)]
        environment = offer_as_github(issuer, deployment.url, *tokens) | {"TASKPASS_SERVICE_ACCOUNT": "acme/robot"}
        for name, value in environment.items():
            patch.setenv(name, value)
        with taskpass.Client(deployment.url) as job:

            def exchanges_after_a_request():
                assert job.auth.me()["subject"] == "robot"
                return len(admin.events(action="auth.exchange"))

            assert [exchanges_after_a_request() for _ in range(2)] == [1, 1]
            owner.principals.untrust("robot", "main")
            owner.principals.trust("robot", "main", **terms)
            assert exchanges_after_a_request() == 2
            later = time.time() + 850
            patch.setattr(time, "time", lambda: later)
            assert exchanges_after_a_request() == 3


def test_a_job_that_is_set_up_wrongly_is_told_what_to_do(deployment, issuer, tmp_path):
    (tmp_path / "empty").touch()
    job = {"TASKPASS_URL": deployment.url, "TASKPASS_SERVICE_ACCOUNT": "deployer", "ACTIONS_ID_TOKEN_REQUEST_URL": None}
    for environment, advice in [
        ({}, "id-token: write"),
        ({"TASKPASS_ID_TOKEN_FILE": str(tmp_path / "absent")}, "Cannot read TASKPASS_ID_TOKEN_FILE"),
        ({"TASKPASS_ID_TOKEN_FILE": str(tmp_path / "empty")}, "which is empty"),
        (offer_as_github(issuer, "another audience", "unused"), "GitHub Actions, which answered 404"),
    ]:
        assert advice in run("taskpass auth status", job | environment, status=1)
    assert "never saved" in run("taskpass auth logout", job, status=1)
    assert "admin" in run("taskpass auth status", job | {"TASKPASS_TOKEN": deployment.admin_token})
    create_the_account(deployment)
    trust = f"taskpass principals trust deployer --name wide --issuer {issuer.url}"
    assert "would admit anyone" in as_admin(deployment, f"{trust} --pattern sub=repo:*", status=1)
    assert "such as ref=" in as_admin(deployment, f"{trust} --claim ref", status=2)
