"""mypy refuses the typos that would open a door: in a permission, or in a column that a decision reads."""

import re
import subprocess
import sys

import pytest

from tests.support.live import REPOSITORY

pytestmark = [pytest.mark.service, pytest.mark.timeout(600)]

# Each mistake, and the same line written correctly.
TWINS = {
    "print(task.attempt.stat)": "print(task.attempt.state)",
    "print(task.principal_status.tenant_enabld)": "print(task.principal_status.tenant_enabled)",
    '@requires("admin:audits:raed")': "@requires(Permission.AUDIT_READ)",
    "print(Permission.AUDIT_RAED)": "print(Permission.AUDIT_READ)",
    'rights.require("text")': 'rights.require(Permission.WORKFLOW_RUN.on("billing", "invoice"))',
    '@checked_in_view("workflow run")': "@checked_in_view(Permission.WORKFLOW_RUN)",
}
PREAMBLE = """
from app.access.catalogue import Permission
from app.access.rights import Rights
from app.attempts.task_tokens import TaskCaller
from blueprints.gate.policy import checked_in_view, requires

task: TaskCaller
rights: Rights
"""


@pytest.fixture(scope="module")
def refused_lines(tmp_path_factory):
    """The text of each line at which mypy, with the project's settings, reports an error."""
    lines = PREAMBLE.splitlines()
    for number, line in enumerate((*TWINS, *TWINS.values())):
        lines += [line, f"def view_{number}() -> None: ..."] if line.startswith("@") else [line]
    snippet = tmp_path_factory.mktemp("typing") / "snippet.py"
    snippet.write_text("\n".join(lines))
    mypy = subprocess.run([sys.executable, "-m", "mypy", snippet], cwd=REPOSITORY, capture_output=True, text=True)
    assert mypy.returncode == 1, mypy.stdout + mypy.stderr
    return {lines[int(number) - 1] for number in re.findall(r"snippet\.py:(\d+): error", mypy.stdout)}


@pytest.mark.parametrize(("wrong", "right"), TWINS.items(), ids=list(TWINS))
def test_a_mistake_is_an_error_and_its_twin_is_not(refused_lines, wrong, right):
    assert refused_lines & {wrong, right} == {wrong}


def test_no_other_line_is_an_error(refused_lines):
    assert refused_lines <= TWINS.keys()
