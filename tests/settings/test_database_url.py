import pytest

from app import factory
from app.errors import StartupError
from app.settings import database_url


@pytest.mark.parametrize(
    ("hosts", "expected"),
    [("a:1,b:2", ("a,b", "1,2")), ("a:1,b", ("a,b", "1,")), ("[::1]:1,[::2]:2", ("::1,::2", "1,2"))],
)
def test_several_hosts_are_read_as_libpq_reads_them(hosts, expected):
    url = database_url.parse(f"postgresql://ann:p,w/d@{hosts}/name?sslmode=require")
    assert (url.query["host"], url.query["port"]) == expected
    assert (url.username, url.password, url.database, url.query["sslmode"]) == ("ann", "p,w/d", "name", "require")


@pytest.mark.parametrize("rest", ["ann:hush,x/name", "ann@a:1,,b:2/name", "ann:hush@a/name?prepare_threshold=often"])
def test_a_faulty_url_is_refused_without_being_quoted(rest, tmp_path):
    with pytest.raises(StartupError, match=r"database\.url") as refusal:
        factory.load_settings({"TASKPASS_HOME": str(tmp_path), "TASKPASS_DATABASE__URL": f"postgresql://{rest}"})
    assert "hush" not in str(refusal.value)
