"""Makes the virtual environment that a set of requirements is installed into."""

import contextlib
import hashlib
import importlib.metadata
import re
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

from taskpass.common import textfiles
from taskpass.worker import interpreters
from taskpass.worker.confinement.protected import PACKAGE

# What `import taskpass` needs in a task.
_CLIENT_LIBRARIES = ("requests", "urllib3", "idna", "certifi", "charset-normalizer")
# A package from an index, with extras, versions, markers and hashes. A path, a URL or an option does not match.
_FROM_AN_INDEX = re.compile(r"""[A-Za-z0-9][\w.-]*\s*(?:[\[(<>=!~;][\w\s.,*+<>=!~;()\[\]"'-]*)?""")
_ARCHIVE_SUFFIXES = (".whl", ".zip", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".zst")


def plain_requirements(file: Path) -> str | None:
    """Return the file's requirements, one a line, if they all come from an index. None if any may need other files.

    Plain requirements mean the same in every workflow and version, so one environment serves them all.
    """
    text = textfiles.read(file)
    if file.name == "pyproject.toml":
        document = tomllib.loads(text)
        project = document.get("project")
        if not isinstance(project, dict) or "dependencies" in str(project.get("dynamic")):
            return None
        if "'sources'" in str(document.get("tool")) or not isinstance(project.get("dependencies", []), list):
            return None
        text = "\n".join(map(str, project.get("dependencies", [])))
    lines = [re.sub(r"(^|\s)#.*", "", line).strip() for line in text.replace("\\\n", " ").split("\n")]
    lines = sorted(filter(None, lines))
    return "\n".join(lines) if all(map(_is_from_an_index, lines)) else None


def _is_from_an_index(line: str) -> bool:
    requirement = re.sub(r"\s+--hash[= ]\w+:\w+", "", line)
    is_file = re.split(r"[\s\[;]", requirement)[0].endswith(_ARCHIVE_SUFFIXES)
    return bool(_FROM_AN_INDEX.fullmatch(requirement)) and not is_file and " -" not in requirement


def cache_key(requirements: str, python: str, for_airflow: bool, owner: int | None) -> str:
    """Name the environment by all that decides its content."""
    facts = (requirements, python, interpreters.inspect(python), for_airflow, owner, sys.executable, str(PACKAGE))
    return "env-" + hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


def create(folder: Path, python: str, for_airflow: bool) -> None:
    """Make an empty environment in which `import taskpass` works, and with `for_airflow` all that `python` imports.

    Both come after the environment's own packages. The worker's other packages are left out, so that a workflow
    behaves alike on every worker.
    """
    made = subprocess.run([python, "-I", "-m", "venv", "--without-pip", folder], capture_output=True, check=False)
    if made.returncode:
        raise OSError(f"{python} cannot make a virtual environment: {made.stderr.decode(errors='replace').strip()}")
    borrowed = folder / "borrowed"
    borrowed.mkdir()
    for path in {PACKAGE, *_client_libraries()}:
        (borrowed / path.name).symlink_to(path)
    inherited = interpreters.inspect(python).site_folders if for_airflow else []
    lines = [*(f"import site; site.addsitedir({path!r})" for path in inherited), str(borrowed)]
    (next(folder.glob("lib/*/site-packages")) / "taskpass.pth").write_text("\n".join(lines) + "\n")


def _client_libraries() -> Iterator[Path]:
    """Yield the top-level packages and modules of the libraries that the client imports."""
    for name in _CLIENT_LIBRARIES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found = importlib.metadata.distribution(name)
            for top in {file.parts[0] for file in found.files or ()} - {"..", "__pycache__"}:
                if not top.endswith("-info"):
                    yield Path(str(found.locate_file(top)))
