"""What the worker makes of a code archive, and the cache that holds archives and environments."""

import gzip
import io
import os
import tarfile
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from taskpass.common.code_limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_ENTRIES
from taskpass.worker.code import archive, virtualenvs
from taskpass.worker.code.cache import Cache
from taskpass.worker.code.index_settings import IndexSettings


def member(name, kind=tarfile.REGTYPE, link="", **more):
    made = tarfile.TarInfo(name)
    made.type, made.linkname = kind, link
    for attribute, value in more.items():
        setattr(made, attribute, value)
    return made


def link(name, target):
    return member(name, tarfile.SYMTYPE, target)


def tar(*members):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as writer:
        for each in members:
            writer.addfile(each, io.BytesIO(b"x" * each.size))
    return data.getvalue()


def unpack(folder, data):
    (folder / "archive").write_bytes(data)
    (folder / "attempt/code").mkdir(parents=True)
    archive.unpack(folder / "archive", folder / "attempt/code")
    return folder / "attempt/code"


SPARSE = {"GNU.sparse.size": str(2**40), "GNU.sparse.map": "0,1", "GNU.sparse.numblocks": "1"}
REFUSED = {
    "climbs": (lambda: tar(member("fine"), member("a/../../out")), "'a/../../out' leads out"),
    "absolute": (lambda: tar(member("/proc/out")), "'/proc/out' leads out"),
    "absolute link": (lambda: tar(link("etc", "/etc")), "link 'etc' leads out"),
    "climbing link": (lambda: tar(link("a/up", "../..")), "link 'a/up' leads out"),
    "chain of links": (lambda: tar(link("a/top", ".."), link("out", "a/top/..")), "link 'out' leads out"),
    "link in a link": (lambda: tar(link("a/top", ".."), link("a/top/out", "../..")), "is a folder, and also"),
    "file through a link": (lambda: tar(link("here", "."), member("here/file")), "is a folder, and also"),
    "hard link": (lambda: tar(member("key", tarfile.LNKTYPE, "../../archive")), "not a file, a folder or"),
    "device": (lambda: tar(member("disk", tarfile.BLKTYPE)), "not a file, a folder or"),
    "gzip bomb": (lambda: gzip.compress(bytes(MAX_ARCHIVE_BYTES + 1), 1), "more than 50 MiB"),
    "sparse file": (lambda: tar(member("big", size=1, pax_headers=SPARSE)), "more than 50 MiB"),
    "many folders": (
        lambda: tar(*(member(f"{n}" + "/a" * 90) for n in range(MAX_ARCHIVE_ENTRIES // 80))),
        "more than 20,000 files",
    ),
    "not an archive": (lambda: b"PK\x03\x04" * 200, "not a sound tar file"),
}


@pytest.mark.parametrize(("make", "reason"), REFUSED.values(), ids=REFUSED)
def test_a_harmful_archive_is_refused_with_the_reason_and_nothing_is_written(tmp_path, make, reason):
    with pytest.raises(archive.BadArchive, match=reason):
        unpack(tmp_path, make())
    assert {path.name for path in tmp_path.rglob("*")} == {"archive", "attempt", "code"}


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_files_links_and_the_executable_bit_arrive_and_no_other_mode_does(tmp_path, compress):
    members = (member("./", tarfile.DIRTYPE), member("bin/é", mode=0o4777, size=2), link("app/run", "../bin/é"))
    folder = unpack(tmp_path, compress(tar(*members)))
    assert (folder / "app/run").read_text() == "xx"
    assert (folder / "bin/é").stat().st_mode & 0o4122 == 0o100


@pytest.mark.parametrize(
    ("name", "text", "plain"),
    [
        ("r.txt", "b>=1 ; python_version > '3'  # why\r\n\na[x]==2 \\\n  --hash=sha256:00\n", True),
        ("pyproject.toml", '[project]\ndependencies = ["a>=1"]', True),
        ("pyproject.toml", '[project]\ndynamic = ["dependencies"]', False),
        ("pyproject.toml", '[project]\ndependencies = ["a"]\n[tool.uv.sources]\na = { path = "a" }', False),
        *(("r.txt", line, False) for line in ("-r more.txt", ".", "lib/a", "a @ file:a", "a-1-py3-none-any.whl")),
        ("r.txt", "--index-url https://index.example\na", False),
    ],
)
def test_only_requirements_that_need_no_other_file_are_shared_between_workflows(tmp_path, name, text, plain):
    (tmp_path / name).write_text(text)
    assert (virtualenvs.plain_requirements(tmp_path / name) is not None) == plain


def test_pips_settings_reach_uv_and_uvs_own_win(tmp_path, monkeypatch):
    (tmp_path / "pip.conf").write_text("[global]\nindex-url = https://u:pass%21@pip.example\ntrusted_host =\n a\n b\n")
    own = {"PIP_CONFIG_FILE": f"{tmp_path}/pip.conf", "PIP_CERT": "/ca.pem", "PIP_EXTRA_INDEX_URL": "https://pip"}
    own |= {"UV_EXTRA_INDEX_URL": "https://uv", "https_proxy": "http://proxy", "UV_SYSTEM_PYTHON": "1"}
    (tmp_path / "netrc").write_text("machine m login l password other")
    monkeypatch.setattr(os, "environ", own | {"NETRC": f"{tmp_path}/netrc"})
    settings = IndexSettings.read()
    variables = settings.variables
    expected = {"UV_INDEX_URL": "https://u:pass%21@pip.example", "UV_INSECURE_HOST": "a b", "SSL_CERT_FILE": "/ca.pem"}
    assert variables.items() >= (expected | {"UV_EXTRA_INDEX_URL": "https://uv", "https_proxy": "http://proxy"}).items()
    assert "UV_SYSTEM_PYTHON" not in variables
    assert settings.passwords == ["pass%21", "other"]


def test_settings_that_lead_into_hidden_files_are_kept_from_the_installer(tmp_path, monkeypatch):
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden/master-key").write_text("key")
    (tmp_path / "netrc").symlink_to("hidden/master-key")
    monkeypatch.setattr(os, "environ", {"NETRC": f"{tmp_path}/netrc", "PIP_FIND_LINKS": f"{tmp_path}/hidden"})
    for is_hidden in (False, True):
        settings = IndexSettings.read(lambda path, on=is_hidden: on and "hidden" in path.resolve().parts)
        assert (settings.netrc == "", tmp_path / "hidden" not in settings.local_paths) == (is_hidden, is_hidden)


def fill(folder):
    (folder / "file").write_bytes(os.urandom(100_000))


def test_the_cache_evicts_what_was_used_longest_ago_but_nothing_in_use(tmp_path):
    cache = Cache(tmp_path, max_bytes=350_000)
    with cache.entry("in-use", fill, None):
        for age, key in enumerate(("in-use", "kept", "old", "kept", "new"), 1):
            with cache.entry(key, fill, None):
                os.utime(tmp_path / f"{key}.size", (age, age))
    assert {path.stem for path in tmp_path.iterdir()} == {"in-use", "kept", "new"}


def test_an_entry_is_built_once_while_others_wait_and_a_failed_build_leaves_nothing(tmp_path):
    cache, is_building, is_waiting = Cache(tmp_path), Event(), Event()

    def fail(folder):
        fill(folder)
        raise OSError("broken")

    def build_slowly(folder):
        is_building.set()
        assert is_waiting.wait(60)
        (folder / "other").touch()

    def use(build):
        with cache.entry("key", build, is_waiting.set) as folder:
            return [path.name for path in folder.iterdir()]

    with pytest.raises(OSError, match="broken"):
        use(fail)
    with ThreadPoolExecutor() as pool:
        first = pool.submit(use, build_slowly)
        assert is_building.wait(60)
        assert use(fail) == first.result() == ["other"]
