"""Installs release 0.1.0 from the wheel that the repository keeps, since a checkout may have no history.

The wheel was built from the release's commit, b0c421c:

    mkdir old && git archive b0c421c | tar -x -C old
    SOURCE_DATE_EPOCH=$(git log -1 --format=%ct b0c421c) pip wheel --no-deps -w tests/releases/wheels ./old
"""

import sysconfig
import venv
import zipfile
from pathlib import Path

from tests.support.live import REPOSITORY

VERSION = "0.1.0"
WHEEL = REPOSITORY / f"tests/releases/wheels/taskpass-{VERSION}-py3-none-any.whl"


def install(folder):
    """Make an environment with that release and this one's dependencies, and return its Python."""
    venv.create(folder, symlinks=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    with zipfile.ZipFile(WHEEL) as wheel:
        wheel.extractall(packages)
    # Python does not read the .pth files of a folder that is added this way, so the checkout's code stays out of reach.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin/python"
