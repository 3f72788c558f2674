"""A scripted issuer on loopback, whose ID tokens have the claims that GitHub, GitLab and Kubernetes document."""

import contextlib
import functools
import time
import uuid

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support.stub import stub_server

AUDIENCE = "https://taskpass.example.com"
DISCOVERY, JWKS = "/.well-known/openid-configuration", "/keys"
GITHUB = {
    "sub": "repo:acme/reports:ref:refs/heads/main",
    "repository": "acme/reports",
    "repository_id": "74",
    "repository_owner": "acme",
    "repository_owner_id": "65",
    "repository_visibility": "private",
    "ref": "refs/heads/main",
    "ref_type": "branch",
    "head_ref": "",
    "event_name": "push",
    "workflow": "deploy",
    "job_workflow_ref": "acme/reports/.github/workflows/deploy.yml@refs/heads/main",
    "actor_id": "12",
    "run_id": "9001",
    "run_attempt": "1",
    "runner_environment": "github-hosted",
}
GITLAB = {
    "sub": "project_path:acme/reports:ref_type:branch:ref:main",
    "namespace_id": "72",
    "namespace_path": "acme",
    "project_id": "20",
    "project_path": "acme/reports",
    "pipeline_id": "9001",
    "pipeline_source": "push",
    "job_id": "302",
    "ref": "main",
    "ref_type": "branch",
    "ref_path": "refs/heads/main",
    "ref_protected": "true",
    "groups_direct": ["acme/data", "acme/platform"],
    "user_identities": [{"provider": "github", "extern_uid": "1"}],
    "runner_id": 1,
    "runner_environment": "gitlab-hosted",
}
KUBERNETES = {
    "sub": "system:serviceaccount:ci:deployer",
    "kubernetes.io": {
        "namespace": "ci",
        "node": {"name": "node-1", "uid": "0c0e7a1e-3a55-4f0b-8a57-6f1d2b9c4e10"},
        "pod": {"name": "9001", "uid": "9d3c6f77-1b2a-4e8d-b6c1-7a5e0f4d2c33"},
        "serviceaccount": {"name": "deployer", "uid": "5b1f0c52-7d0e-4c57-9a43-2f6d8e1a90bc"},
    },
}


@functools.cache
def private_key(kid):
    return rsa.generate_private_key(65537, 2048)


class CiIssuer:
    def __init__(self, stub, now):
        self.stub, self.url, self._now = stub, stub.url, now
        self.discover()
        self.publish("first")

    def discover(self, **changes):
        self.stub.answer(DISCOVERY, (200, {"issuer": self.url, "jwks_uri": self.url + JWKS} | changes))

    def publish(self, kid):
        public = jwt.algorithms.RSAAlgorithm.to_jwk(private_key(kid).public_key(), as_dict=True)
        self.stub.answer(JWKS, (200, {"keys": [public | {"kid": kid, "alg": "RS256", "use": "sig"}]}))

    def claims(self, profile=GITHUB, **changes):
        """A claim that is changed to None is left out."""
        now = int(self._now())
        standard = {"iss": self.url, "aud": AUDIENCE, "jti": uuid.uuid4().hex, "iat": now, "nbf": now, "exp": now + 300}
        return {name: value for name, value in (standard | profile | changes).items() if value is not None}

    def token(self, profile=GITHUB, kid="first", signer=None, **changes):
        return jwt.encode(self.claims(profile, **changes), private_key(signer or kid), "RS256", {"kid": kid})


@contextlib.contextmanager
def ci_issuer(now=time.time):
    with stub_server() as stub:
        yield CiIssuer(stub, now)
