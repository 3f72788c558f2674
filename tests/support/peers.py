"""Other projects' unmodified programs, each in an environment of its own, installed on first use.

`python -m tests.support.peers` installs them all. PEER_PYTHON names the Python 3.12 that Flux needs.
"""

import fcntl
import os
import shutil
import subprocess
import sys
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "taskpass-test-peers"
PACKAGES = {
    "airflow": ["apache-airflow==3.3.2", "apache-airflow-ctl==0.1.5", "apache-airflow-client==3.3.2"],
    # Its API server does not start with a later FastAPI, which it does not rule out itself.
    "airflow-3.2": ["apache-airflow==3.2.2", "fastapi<0.137"],
    "flux": ["flux-core==0.87.5"],
}


def programs(peer):
    """The bin folder of the peer's environment."""
    venv, wanted = CACHE / peer, " ".join(PACKAGES[peer])
    CACHE.mkdir(parents=True, exist_ok=True)
    with (CACHE / f"{peer}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        stamp = venv / "installed"
        if not stamp.exists() or stamp.read_text() != wanted:
            python = _python_3_12() if peer == "flux" else sys.executable
            subprocess.run([python, "-m", "venv", "--clear", venv], check=True)
            subprocess.run([venv / "bin/pip", "install", "-qq", *PACKAGES[peer]], check=True)
            stamp.write_text(wanted)
    return venv / "bin"


def _python_3_12():
    if sys.version_info >= (3, 12):
        return sys.executable
    from_pyenv = sorted(Path.home().glob(".pyenv/versions/3.12*/bin/python"))
    found = os.environ.get("PEER_PYTHON") or (from_pyenv[-1] if from_pyenv else shutil.which("python3.12"))
    assert found, "Flux needs Python 3.12. Name one in PEER_PYTHON."
    return found


if __name__ == "__main__":
    for name in PACKAGES:
        programs(name)
