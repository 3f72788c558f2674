"""Connections are read as Airflow reads them."""

import json
import random
import subprocess

import pytest

from app.errors import Refusal
from app.secrets import connections
from tests.support import peers
from tests.support.live import outside_environment

CHOICES = {
    "conn_type": ["postgres", "postgresql", "http", "google_cloud_platform", "spark-sql", "mysql+pymysql", None],
    "host": [
        None,
        "db",
        "Db.Example",
        "10.0.0.1",
        "::1",
        "/var/run/pg",
        "https://api.test",
        "http://api.test/v1/",
        "jdbc:postgresql://db/x",
        "a.test,b.test",
    ],
    "login": [None, "app", "ada@example.test", "DOMAIN\\ada"],
    "password": [None, "Tr0ub4dor-horse", "p@ss:w/rd?#[]%41 +", "pässwörd😀", "a://b"],
    "port": [None, 22, 65535],
    "schema": [None, "ledger", "/a/b", "x y?"],
    "extra": [
        None,
        {"sslmode": "require", "empty": ""},
        {"url": "https://a.test/?b=c&d"},
        {"retries": "5"},
        {"verify": False, "nested": {"a": [1]}},
    ],
}
EXPORT_AND_READ = """
import json, sys
from airflow.models.connection import Connection

def read(text):
    try:
        found = Connection.from_json(text, "c") if text.startswith("{") else Connection("c", uri=text)
        return {name: getattr(found, name) for name in sys.argv[2:]}
    except Exception:
        return None

made = [Connection("c", **fields) for fields in json.load(sys.stdin)]
with open(sys.argv[1], "w") as file:
    json.dump([[(text, read(text)) for text in (each.get_uri(), each.as_json())] for each in made], file)
"""


def comparable(fields):
    extra = fields["extra"]
    same = {name: value or None for name, value in fields.items()}
    kind = (same["conn_type"] or "generic").replace("-", "_")
    return same | {
        "conn_type": "postgres" if kind == "postgresql" else kind,
        "extra": (json.loads(extra) if isinstance(extra, str) else extra) or None,
    }


@pytest.mark.service
def test_what_airflow_exports_is_read_as_airflow_reads_it_or_better(tmp_path):
    chance = random.Random(0)
    made = [{name: chance.choice(values) for name, values in CHOICES.items()} for _ in range(600)]
    # Without a type, Airflow's URI cannot tell a host's scheme from the start of a path.
    made = [fields for fields in made if fields["conn_type"] or "://" not in (fields["host"] or "")]
    subprocess.run(
        [peers.programs("airflow") / "python", "-c", EXPORT_AND_READ, tmp_path / "read.json", *CHOICES],
        input=json.dumps(made).encode(),
        env=outside_environment() | {"AIRFLOW_HOME": str(tmp_path)},
        check=True,
    )
    agreed = 0
    for fields, exports in zip(made, json.loads((tmp_path / "read.json").read_text()), strict=True):
        for text, airflows in exports:
            ours = connections.parse(text)
            assert comparable(ours) == comparable(fields), text
            if airflows and comparable(airflows) == comparable(fields):
                assert ours["conn_type"] == (airflows["conn_type"] or "generic"), text
                agreed += 1
            else:
                # Each of the differences that the manual lists.
                assert fields["host"] in ("Db.Example", "jdbc:postgresql://db/x") or "retries=5" in text, text
    assert agreed > len(made)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (
            "http://https://robot:pw@api.test:8443",
            {"conn_type": "http", "host": "https://api.test", "login": "robot", "password": "pw", "port": 8443},
        ),
        ("HTTP://https://api.test%2Fv1%2F", {"conn_type": "http", "host": "https://api.test/v1/"}),
        ("http://h?next=https://a", {"conn_type": "http", "host": "h", "extra": '{"next": "https://a"}'}),
        ("postgresql://db:/x", {"conn_type": "postgres", "host": "db", "schema": "x"}),
        ("redis://[::1]", {"conn_type": "redis", "host": "::1"}),
        ('{"conn_type": "postgresql", "host": "db", "port": ""}', {"conn_type": "postgres", "host": "db"}),
        ('{"host": "db", "login": "app"}', {"conn_type": "generic", "host": "db", "login": "app"}),
        ('{"uri": "postgres://app@db", "port": null}', {"conn_type": "postgres", "host": "db", "login": "app"}),
    ],
)
def test_a_connection_as_people_write_it(value, expected):
    assert {name: item for name, item in connections.parse(value).items() if item is not None} == expected


@pytest.mark.parametrize(
    "value", ["db://app:/pw@h", "db://app:#pw@h", "http://app:pw@https://h", '{"uri": "db://h", "login": "a"}']
)
def test_what_would_be_misread_is_refused(value):
    with pytest.raises(Refusal):
        connections.parse(value)
