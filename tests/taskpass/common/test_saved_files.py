"""Files as people save them give the clean file's result, or a message that names the cause."""

import click
import pytest

from app import settings
from app.errors import Invalid, StartupError
from app.validation import parse_json, parse_toml
from taskpass.cli import inputs

TOKEN = "0123456789abcdef"


def load(tmp_path, setting, text):
    (tmp_path / "file").write_bytes(text.encode())
    return settings.load({"TASKPASS_HOME": str(tmp_path), f"TASKPASS_{setting}_FILE": str(tmp_path / "file")})


@pytest.mark.parametrize("text", [f"{TOKEN}\r\n   \r\n", f"\n{TOKEN}\n\n", f"\ufeff{TOKEN}\r"])
def test_blank_lines_are_no_part_of_a_secret(tmp_path, text):
    assert load(tmp_path, "AUTH__ADMIN_PASSWORD", text).auth.admin_password == TOKEN
    assert inputs.read_secret("Password", tmp_path / "file") == TOKEN


def test_a_stray_space_is_dropped_unless_it_may_be_meant(tmp_path, capsys):
    assert load(tmp_path, "DATABASE__URL", "sqlite:////a.db \n").database.url == "sqlite:////a.db"
    assert load(tmp_path, "AUTH__ADMIN_PASSWORD", f"{TOKEN} \n").auth.admin_password == f"{TOKEN} "
    assert inputs.read_secret("Password", tmp_path / "file") == f"{TOKEN} "
    assert "ends with a space, which was kept" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("value", "name"), [('\xa0"a"', "no-break space"), ("\u201ca\u201d", "left double quotation mark")]
)
def test_a_character_from_a_word_processor_is_named(value, name):
    with pytest.raises(ValueError, match=f"line 2.*{name}"):
        parse_toml(f"a = 1\nb = {value}")
    with pytest.raises(Invalid, match=f"line 2.*{name}"):
        parse_json(f"[1,\n{value}]")
    with pytest.raises(click.BadParameter, match=f"line 2.*{name}"):
        inputs.json_or_file(f"[1,\n{value}]")


def test_a_number_too_long_to_read_is_a_fault_of_the_settings_file(tmp_path):
    (tmp_path / "taskpass.toml").write_text(f"[server]\nprocesses = {'9' * 5000}")
    with pytest.raises(StartupError, match=r"taskpass\.toml is not valid TOML: a value is too large"):
        settings.load({"TASKPASS_HOME": str(tmp_path)})


def test_a_home_whose_name_is_in_another_encoding_is_refused_by_name(tmp_path):
    with pytest.raises(StartupError, match="is not UTF-8"):
        settings.load({"TASKPASS_HOME": f"{tmp_path}/caf\udce9"})
