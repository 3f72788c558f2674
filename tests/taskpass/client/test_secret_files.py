"""Reading .env files, and the files in airflow_exports/, which Airflow 3.3.2 wrote."""

import json
from pathlib import Path

import pytest

from app.secrets import connections
from taskpass.client import secret_files
from taskpass.common.textfiles import UnreadableText

EXPORTS = Path(__file__).with_name("airflow_exports")
SAVED_AS = [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\r")]
ENV = r"""
# A comment
PLAIN=$HOME/${USER}`id`\n
  export SPACED = two words
EMPTY=
HASH=a#b
COMMENTED=a # b
JSON={"a": "b # c"}
SINGLE='a\n "b" # c' # d
DOUBLE="a\n\"b\" \\ \d $X"
LINES="one
# two
THREE=3"
PLAIN=$HOME/${USER}`id`\n
URL=postgres://db
AIRFLOW_VAR_API_KEY=é
AIRFLOW_CONN_DB='postgres://db'
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", newline="\n", **options):
        (tmp_path / "file").write_text(text, encoding, newline=newline)
        entries, warnings = secret_files.read(tmp_path / "file", **options)
        values = {entry.name: entry.value for entry in entries}
        return values, {entry.name: entry.kind for entry in entries if entry.kind}, warnings

    return read


def names_in(warnings):
    return [warning.rpartition(": ")[2] for warning in warnings]


def test_variables_come_back_as_airflow_held_them_or_are_named_in_a_warning(read):
    values, kinds, warnings = read((EXPORTS / "variables.json").read_text())
    assert (kinds, values) == (
        {},
        {"plain": "hunter2-é", "quoted": '"q"', "empty": "", "multi": "a\nb\n", "desc": "d-secret"}
        | {"t": "true", "nul": "null", "lst": "[1, 2]", "val": '{"value": 3}', "looks": '{"conn_type": "x"}'}
        | {"num": "1.1", "big": "100000.0", "obj": '{"a": "é", "b": 1}', "compact": '{"a": 1}'},
    )
    assert names_in(warnings) == ["looks", "big, num", "compact, looks, lst, obj, val", "desc"]
    assert read('{"a": 1.10, "b": {"value": 1, "unit": "s"}}')[0] == {"a": "1.10", "b": '{"value": 1, "unit": "s"}'}


@pytest.mark.parametrize(
    "name", ["connections.json", "connections.yaml", "connections-uri.env", "connections-json.env"]
)
def test_each_export_of_connections_gives_the_same_fields_however_it_was_saved(read, name):
    expected = json.loads((EXPORTS / "connections.json").read_text())
    for encoding, newline in SAVED_AS:
        values, kinds, warnings = read((EXPORTS / name).read_text(), encoding, newline)
        assert (kinds, bool(warnings)) == (dict.fromkeys(expected, "connection"), "uri" in name)
        for key, fields in expected.items():
            found = {field: value for field, value in connections.parse(values[key]).items() if value}
            assert found == {field: value for field, value in fields.items() if value and field != "description"}


def test_an_env_file_is_read_literally_and_each_doubt_is_told(read):
    for encoding, newline in SAVED_AS:
        values, kinds, warnings = read(ENV, encoding, newline)
        assert values == {
            "PLAIN": r"$HOME/${USER}`id`\n",
            "SPACED": "two words",
            "EMPTY": "",
            "HASH": "a#b",
            "COMMENTED": "a",
            "JSON": '{"a": "b # c"}',
            "SINGLE": r'a\n "b" # c',
            "DOUBLE": 'a\n"b" \\ \\d $X',
            "LINES": "one\n# two\nTHREE=3",
            "URL": "postgres://db",
            "api_key": "é",
            "db": "postgres://db",
        }
        assert (kinds, names_in(warnings)) == ({"db": "connection"}, ["COMMENTED", "DOUBLE", "URL", "api_key, db"])


def test_options_settle_the_kind(read):
    assert read("DATABASE_URL=postgres://db")[1] == {}
    assert read("DATABASE_URL=postgres://db", kind="connection")[1:] == ({"DATABASE_URL": "connection"}, [])
    assert read("site=https://a.test", kind="secret", config=["site"])[1:] == ({"site": "config"}, [])
    with pytest.raises(UnreadableText, match="no variable db"):
        read("db=postgres://db", config=["db"])
    assert read("pin: 0123\nflag: no")[0] == {"pin": "0123", "flag": "no"}
    assert read("")[0] == read("{}\n")[0] == read("# Nothing\n")[0] == {}


def test_a_faulty_file_is_refused_without_being_quoted(read):
    for text, cause in {
        "A='1\n2'\n\nhunter2": "line 4: expected NAME=value",
        'A="hunter2': "line 1: a quote is not closed",
        "A='hunter2'x": "more than a comment",
        "A=\u201chunter2\u201d": "curly quote",
        "A=hunter2\u00a0": "unusual space",
        f"A={'x' * 64}\nhunter2=": "go on in the next line",
        "A=hunter2\nA=other": "line 2: A is given twice",
        "AIRFLOW_VAR_A=hunter2\nAIRFLOW_CONN_A=db://": "both a variable and a connection",
        "AIRFLOW_VAR__TEAM___A=hunter2": "a team's",
        '{"a": "hunter2", "a": "other"}': "a is given twice",
        '{"a": {"hunter2": 1, "hunter2": 2}}': "same field twice",
        '{\n"a": hunter2}': "line 2: not valid JSON",
        '```json\n{"a": "hunter2"}\n```': "Markdown fence",
        (EXPORTS / "connections-json.env").read_text() + 'cut={"password": "hunter2': "cut is not one",
        '["hunter2"]': "expected an object",
        '{"a":' * 100_000: "nested too deeply",
        "a:\n  password: hunter2\n  password: other": "same field twice",
        "a:\n  password: *hunter2": "line 2: not a valid YAML",
        "a:\n  port: !!int hunter2": "not a valid YAML",
    }.items():
        with pytest.raises(UnreadableText, match=cause) as raised:
            read(text)
        assert "hunter2" not in str(raised.value)
