"""Where settings come from, the types that they take, and the faults that stop a start."""

import re

import pytest

from app import factory
from app.errors import StartupError
from app.settings import foreign
from tests.releases import surface
from tests.support.harness import variables
from tests.support.ports import free_port

KEY = "k" * 32


@pytest.fixture
def load(tmp_path, monkeypatch):
    (tmp_path / "home").mkdir()
    monkeypatch.chdir(tmp_path)
    return lambda **given: factory.load_settings(variables(home=tmp_path / "home", **given))


def faults_of(load, **given):
    with pytest.raises(StartupError) as error:
        load(**given)
    return error.value.faults


def test_the_environment_wins_over_the_named_file_then_the_working_folder_then_home(load, tmp_path):
    assert load().server.bind == "127.0.0.1:8000"
    for port, name in enumerate(("home/taskpass.toml", "taskpass.toml"), 1):
        (tmp_path / name).write_text(f'[server]\nbind = "localhost:{port}"')
        assert load().server.bind == f"localhost:{port}"
    (tmp_path / "named.toml").write_text('server.bind = "localhost:3"')
    assert load(config="named.toml").server.bind == "localhost:3"
    assert load(config="named.toml", server__bind="localhost:4").origins == {"server.bind": "TASKPASS_SERVER__BIND"}


def test_values_take_their_types(load):
    settings = load(
        auth__providers=" api_keys , password",
        auth__query_token="No",
        scheduler__task_queued_timeout="0.5",
        auth__session_idle_time="off",
    )
    assert (settings.auth.providers, settings.auth.query_token) == (("api_keys", "password"), False)
    assert (settings.scheduler.task_queued_timeout, settings.auth.session_idle_time) == (0.5, None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_work_as_people_save_them(load, tmp_path, encoding):
    folder = tmp_path / "Mes réglages"
    folder.mkdir()
    (folder / "keys").write_bytes(f"{KEY}a\r\n{KEY},b\r\n".encode(encoding))
    (folder / "password").write_bytes(" pâss word\r\n".encode(encoding))
    (folder / "t.toml").write_bytes(
        'security.master_key_file = "keys"\r\nauth.admin_password_file = "password"\r\n'.encode(encoding)
    )
    settings = load(config=folder / "t.toml")
    assert (settings.security.master_key, settings.auth.admin_password) == ((f"{KEY}a", f"{KEY},b"), " pâss word")
    assert KEY not in repr(settings)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"api_auth__jwt_secert": KEY}, "Did you mean TASKPASS_API_AUTH__JWT_SECRET?"),
        ({"auth_providers": "none"}, "Did you mean TASKPASS_AUTH__PROVIDERS?"),
        ({"api_auth__jwt_secret": "hunter2"}, "at least 32 bytes"),
        ({"api_auth__jwt_secret": KEY, "api_auth__trusted_jwks_url": "https://a.test"}, "exclude each other"),
        ({"api_auth__jwt_algorithm": "HS512"}, "needs api_auth.jwt_secret"),
        ({"api_auth__jwt_algorithm": "none"}, "must be one of"),
        ({"api_auth__jwt_audience": "urn:airflow.apache.org:task"}, "must differ"),
        ({"api_auth__jwt_private_key_path": "absent.pem"}, "absent.pem: No such file"),
        ({"security__master_key_file": "absent"}, "absent: No such file"),
        ({"auth__providers": ""}, "is empty"),
        ({"auth__providers": "none,password"}, "none beside others"),
        ({"auth__providers": "pasword"}, "Did you mean password?"),
        ({"auth__admin_password": "hunter2" * 11}, "72 bytes"),
        ({"scheduler__task_queued_timeout": "0"}, "must be a number from"),
        ({"scheduler__task_queued_timeout": "nan"}, "must be a number from"),
        ({"auth__session_time": "8h"}, "whole number"),
        ({"server__bind": "8000"}, "HOST:PORT"),
        ({"server__public_url": "example.test"}, "http or https"),
        ({"server__trusted_proxies": "proxy"}, "addresses or networks"),
        ({"database__url": "mysql://u:hunter2@db/x"}, "postgresql://"),
        ({"database__url": "postgresql://u:p@hunter2@db/x"}, "write @ as %40"),
        ({"database__url": "postgresql://u:p@s:hunter2@db/x"}, "write @ as %40"),
        ({"auth__cookie_name": "a b"}, "letters, digits"),
        ({"auth__cookie_name": "_taskpass_state"}, "must not end in"),
        ({"auth__cookie_name": "__Secure-a"}, "needs an https"),
        ({"auth__cookie_name": "__Host-a", "server__public_url": "https://a.test/b"}, "no sub-path"),
        ({"execution_api__jwt_workload_token_expiration_time": 1}, "Use scheduler.task_queued_timeout."),
        ({"security__execution_token_ttl": 1}, "Use execution_api.jwt_expiration_time."),
        ({"api__secret_key": "hunter2"}, "derived from security.master_key"),
        ({"workers__bootstrap_token": "hunter2"}, "at least 16"),
        ({"config": "absent.toml"}, "absent.toml: No such file"),
    ],
)
def test_each_fault_names_its_cause_and_never_a_secret(load, given, cause):
    (fault,) = faults_of(load, **given)
    assert cause in fault
    assert "hunter2" not in fault


def test_all_faults_are_reported_together(load, tmp_path):
    (tmp_path / "taskpass.toml").write_text('[server]\nbnid = "a:1"\nprocesses = 0\n[sheduler]\nheartbeat_timeout = 1')
    faults = "\n".join(faults_of(load, auth__providers=""))
    for cause in (
        "Did you mean server.bind?",
        "server.processes",
        "Did you mean scheduler.heartbeat_timeout?",
        "is empty",
    ):
        assert cause in faults


def test_broken_toml_names_the_file_and_line(load, tmp_path):
    (tmp_path / "taskpass.toml").write_text("[server]\nbind = 127.0.0.1:8000")
    (fault,) = faults_of(load)
    assert "taskpass.toml is not valid TOML" in fault
    assert "line 2" in fault


def test_another_products_setting_in_the_file_points_to_one_that_exists(load, tmp_path):
    (tmp_path / "taskpass.toml").write_text("[flux.security]\nexecution_token_ttl = 60")
    (fault,) = faults_of(load)
    assert fault.endswith("Use execution_api.jwt_expiration_time.")
    named = re.findall(r"\w+\.[\w.]+", " ".join(foreign._EQUIVALENTS.values()))
    assert set(named) <= surface.settings().keys()


@pytest.mark.parametrize("rest", ["/hunter2", "?hunter2=x"])
def test_a_password_that_passes_for_the_databases_address_is_not_shown(load, rest):
    port = free_port()
    app = factory.build(load(database__url=f"postgresql://u:p@127.0.0.1:{port}{rest}@127.0.0.1/x"))
    with pytest.raises(StartupError, match="write @ as %40") as error:
        factory.prepare_to_serve(app)
    assert not re.search(f"hunter2|127|{port}", str(error.value))
