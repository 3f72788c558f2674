"""Which parts of a stored value are masked, and which stay readable."""

import json

import pytest

from app.secrets import masking
from taskpass.common.masking import Masker

EXTRA = {"schema": "analytics", "region_name": "eu-west-1", "use_proxy": "true", "token_lifetime": 3600}
READABLE = "/opt/airflow/out.csv analytics eu-west-1 true 3600 localhost Bearer"


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        ("secret", "DB_HOST=localhost\nDB_PASSWORD=Tr0ub4d\nUSE_PROXY=true\n"),
        ("secret", 'export STRIPE_KEY="Tr0ub4d"  # live\r\nREGION=eu-west-1'),
        ("secret", "[db]\nhost: localhost\npwd: Tr0ub4d # rotated"),
        ("secret", "postgres://app:Tr0ub%34d@localhost/analytics"),
        ("secret", "https://localhost/analytics?sig=Tr0ub4d&region=eu-west-1"),
        ("secret", "Server=localhost;Pwd=Tr0ub4d;Database=analytics"),
        ("secret", "host=localhost password=Tr0ub4d dbname=analytics"),
        ("secret", "Authorization: Bearer Tr0ub4d"),
        ("secret", '{"password": "Tr0ub4d"}'),
        ("secret", json.dumps({"config": json.dumps({"clientSecret": "Tr0ub4d"})})),
        ("connection", "http://https://robot:Tr0ub4d@localhost:8443"),
        ("connection", "http://https://robot:Tr0ub4d@localhost:stored-by-an-earlier-release"),
        ("connection", json.dumps({"password": "airflow", "extra": EXTRA | {"aws_secret_access_key": "Tr0ub4d"}})),
        ("connection", json.dumps({"extra": {"keyfile_dict": json.dumps({"private_key": "Tr0ub4d"})}})),
        ("connection", json.dumps({"extra": {"endpoint": "amqp://app:Tr0ub4d@localhost"}})),
        ("connection", json.dumps({"host": "https://app:Tr0ub4d@localhost"})),
    ],
)
def test_the_sensitive_part_is_masked_and_the_rest_is_not(kind, value):
    assert Masker(masking.maskable_parts(kind, value)).mask(f"Tr0ub4d {READABLE}") == f"*** {READABLE}"


@pytest.mark.parametrize(
    ("reason", "shown"),
    [("airflow_task_failed",) * 2, ("exit_code_3",) * 2, ("task gave code 3", "*** gave *** 3")],
)
def test_our_own_reasons_are_never_masked(admin, worker, reason, shown):
    admin.secret("words", "task\ncode")
    run = admin.launch(only={"secrets": ["words"]})
    worker.start().report("failed", reason=reason).ok()
    assert run.task()["reason"] == shown


def test_the_parts_of_a_secret_that_was_not_passed_on_cannot_be_guessed(admin, worker):
    admin.secret("env", "API_TOKEN=Tr0ub4dor\nDB_PASSWORD=correct-horse")
    run = admin.launch(a={"secrets": ["env"]}, b={"needs": ["a"]})
    worker.finish(result="Tr0ub4dor")
    worker.start().write_log("Tr0ub4dor API_TOKEN=Tr0ub4dor correct-horse Y29ycmVjdC1ob3JzZQ== corr").ok()
    assert run.log("b") == "*** API_TOKEN=*** correct-horse Y29ycmVjdC1ob3JzZQ== corr"


@pytest.mark.parametrize(
    ("kind", "value", "warning"),
    [
        ("secret", "prod", "garble logs and results. If it is no secret, store it with kind config"),
        ("secret", "eu", "not masked"),
        ("connection", "mysql://app:postgres@db", "garble"),
        ("connection", "mysql://app:airflow@db", "too common to be masked"),
        ("connection", "mysql://app:Tr0ub4dor@db?stage=prod", None),
        ("secret", "Tr0ub4dor", None),
        ("config", "prod", None),
    ],
)
def test_a_value_that_masks_badly_is_stored_with_a_warning(admin, kind, value, warning):
    given = admin.put("/admin/secrets/key", {"value": value, "kind": kind}).ok().get("warnings", [])
    assert [warning in each for each in given] == ([True] if warning else [])
    assert admin.get("/admin/secrets/key").ok()["value"] == value
