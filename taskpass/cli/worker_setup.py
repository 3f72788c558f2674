"""The options of every command that runs tasks."""

import functools
import logging
import shutil
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from taskpass.cli.inputs import duration, split_commas


def _find_program(context: click.Context, parameter: click.Parameter, name: str | None) -> str:
    found = shutil.which(name) if name else sys.executable
    if not found:
        raise click.BadParameter(f"{name} is not a program.")
    # Not resolved: a virtual environment's Python is a link, and works only under its own path.
    return str(Path(found).absolute())


airflow_python_option = click.option(
    "--airflow-python",
    metavar="PYTHON",
    callback=_find_program,
    help="A Python that has apache-airflow installed. This program's own by default.",
)

_OPTIONS = (
    click.option(
        "--workdir",
        type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
        default=".",
        help="The folder in which tasks run. The current one by default.",
    ),
    click.option(
        "--pass-env", metavar="NAME", multiple=True, callback=split_commas, help="Let tasks see this variable."
    ),
    click.option("--run-as", metavar="USER", help="Run tasks as this Unix user. Needs root."),
    click.option("--kill-after", type=duration, default="10s", show_default=True, help="From SIGTERM to SIGKILL."),
    airflow_python_option,
)


def run_options(command: Callable[..., None]) -> Callable[..., None]:
    """Gives the command `options`, a RunOptions."""

    @functools.wraps(command)
    def with_options(
        workdir: Path, pass_env: list[str], run_as: str | None, kill_after: int, airflow_python: str, **others: Any
    ) -> None:
        from taskpass.worker.isolation import UnixUser, shield_this_process
        from taskpass.worker.runner import RunOptions

        if any(variable.startswith("TASKPASS_") or "=" in variable for variable in pass_env):
            raise click.BadParameter("give names only, and none that begins with TASKPASS_.", param_hint="--pass-env")
        user = UnixUser.look_up(run_as) if run_as else None
        shield_this_process()
        command(options=RunOptions(workdir, tuple(pass_env), kill_after, user, airflow_python), **others)

    for option in reversed(_OPTIONS):
        with_options = option(with_options)
    return with_options


def on_stop_signal(action: Callable[[], object]) -> None:
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        # One that is ignored, as under nohup, stays so.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: action())


def log_to_standard_error() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logger = logging.getLogger("taskpass")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
