"""airflowctl and Airflow's Python client, unmodified."""

import json
import subprocess

import pytest

from tests.support import peers
from tests.support.databases import ADMIN_PASSWORD
from tests.support.live import outside_environment

pytestmark = pytest.mark.service

CLIENT = """
import os, sys
from airflow_client.client import ApiClient, Configuration, VariableApi

variables = VariableApi(ApiClient(Configuration(host=sys.argv[1], access_token=os.environ["TOKEN"])))
print(variables.get_variable("key").value, *(variable.key for variable in variables.get_variables().variables))
"""


@pytest.fixture
def run(live, tmp_path):
    live.admin.secret("region", "eu", kind="config")
    live.admin.secret("key", "hunter2")

    def run(program, *arguments):
        settings = {"AIRFLOW_HOME": str(tmp_path), "AIRFLOW_CLI_DEBUG_MODE": "true", "TOKEN": live.admin_token}
        command = [peers.programs("airflow") / program, *arguments]
        done = subprocess.run(command, env=outside_environment() | settings, capture_output=True, text=True)
        assert done.returncode == 0, done
        return done.stdout.splitlines()[-1]

    return run


def test_airflowctl_signs_in_and_reads_variables(live, run):
    run("airflowctl", "auth", "login", "--api-url", live.url, "--username", "admin", "--password", ADMIN_PASSWORD)
    assert json.loads(run("airflowctl", "variables", "get", "region", "--output", "json"))[0]["value"] == "eu"
    assert [each["key"] for each in json.loads(run("airflowctl", "variables", "list", "--output", "json"))] == [
        "key",
        "region",
    ]


def test_the_python_client_reads_variables(live, run):
    assert run("python", "-c", CLIENT, live.url) == "hunter2 key region"
