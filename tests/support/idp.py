"""A real OpenID provider: the one that `make idp` starts."""

import contextlib
import json
import signal
import subprocess

import pytest
import requests

from tests.support.live import REPOSITORY, eventually, outside_environment
from tests.support.ports import free_port

ROLES = ("admin", "operator", "viewer")


class Idp:
    def __init__(self, folder, server_urls, **environment):
        port = free_port()
        self.issuer, self._users_file = f"http://127.0.0.1:{port}", folder / f"users-{port}.json"
        self.set_users({f"{role}@local": {"name": f"Local {role}", "groups": [role]} for role in ROLES})
        environment |= {
            "IDP_PORT": str(port),
            "IDP_USERS": str(self._users_file),
            "IDP_TASKPASS_URLS": ",".join(server_urls),
        }
        self._process = subprocess.Popen(
            ["node", REPOSITORY / "dev/idp.js"], env=outside_environment() | environment, stdout=subprocess.DEVNULL
        )

    @property
    def settings(self):
        """What dev/taskpass.toml says, for this instance."""
        return {"TASKPASS_CONFIG": str(REPOSITORY / "dev/taskpass.toml"), "TASKPASS_AUTH__OIDC__ISSUER": self.issuer}

    def set_users(self, users):
        self._users_file.write_text(json.dumps(users))

    def key_ids(self):
        assert self._process.poll() is None, "the provider stopped"
        with contextlib.suppress(requests.ConnectionError):
            return [key["kid"] for key in requests.get(f"{self.issuer}/jwks", timeout=30).json()["keys"]]

    def rotate_keys(self):
        before = self.key_ids()
        self._process.send_signal(signal.SIGHUP)
        eventually(lambda: self.key_ids() != before)

    def service_token(self):
        grant = {"grant_type": "client_credentials", "scope": "api"}
        return requests.post(f"{self.issuer}/token", grant, auth=("taskpass", "development"), timeout=30).json()[
            "access_token"
        ]

    def freeze(self):
        """It still accepts connections but never answers, which is the outage that is hardest to bound."""
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def stop(self):
        self._process.kill()
        self._process.wait()


@pytest.fixture
def start_idp(tmp_path):
    """Takes the public URLs of the servers that will send browsers to it."""
    with contextlib.ExitStack() as cleanup:

        def start(*server_urls, **environment):
            idp = Idp(tmp_path, server_urls or ["http://127.0.0.1:8000"], **environment)
            cleanup.callback(idp.stop)
            eventually(idp.key_ids)
            return idp

        yield start
