"""The commands that answer an auditor's questions."""

import csv
import io
import json

import pytest

from tests.support.workers import unique

pytestmark = pytest.mark.slow


def test_an_auditor_follows_a_leaver_and_their_secret(cli, client, connect):
    leaver, secret = unique("leaver"), unique("folder/my key")
    client.principals.create(leaver, type="service_account", roles=["admin"])
    theirs = connect(client.principals.create_key(leaver, "key")["key"])
    theirs.secrets.set(secret, "planted-value", namespace="tests")
    theirs.secrets.get(secret, namespace="tests")

    assert "is still enabled" in cli("principals", "offboard", leaver, "--dry-run").stdout
    left = cli("principals", "offboard", leaver).stdout
    assert all(text in left for text in ("is disabled", secret, "set, saw", "Schedules to review: none."))
    assert json.loads(cli("principals", "offboard", leaver, "--format", "json").stdout)["enabled"] is False

    lines = [line.split()[:3] for line in cli("secrets", "who", secret, "-n", "tests").stdout.splitlines()]
    assert [leaver, "(disabled)", "saw"] in lines
    assert [leaver, "direct", "1"] in lines
    earlier = cli("secrets", "who", secret, "-n", "tests", "--until", "1d", "--format", "json")
    assert json.loads(earlier.stdout)["reads"] == []

    rows = csv.DictReader(io.StringIO(cli("principals", "review").stdout_bytes.decode("utf-8-sig")))
    assert [row["record"] for row in rows if row["subject"] == leaver] == ["principal", "grant", "key"]
