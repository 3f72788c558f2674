"""The options, signal handling and logging that every command that runs tasks shares."""

import contextlib
import functools
import logging
import shutil
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from taskpass.cli.inputs import duration, split_commas

if TYPE_CHECKING:
    from taskpass.worker.confinement.policy import Host
    from taskpass.worker.confinement.sandboxing import Confinement


def _find_program(context: click.Context, parameter: click.Parameter, name: str | None) -> str:
    """The absolute path of the program that an option names, by default this Python. A click callback."""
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

_EXISTING = click.Path(exists=True, path_type=Path)
_ISOLATION_OPTIONS = (
    click.option(
        "--isolation",
        type=click.Choice(["none", "standard", "strict"]),
        help="How tasks are confined. By default standard, or as much of it as this host can give.",
    ),
    click.option("--allow-read", type=_EXISTING, multiple=True, help="Let strict tasks read this. Repeatable."),
    click.option("--allow-write", type=_EXISTING, multiple=True, help="Let tasks read and write this. Repeatable."),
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
    *_ISOLATION_OPTIONS,
)


def isolation_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --isolation, --allow-read and --allow-write, for a command that passes them on to a worker."""
    for option in reversed(_ISOLATION_OPTIONS):
        command = option(command)
    return command


def choose_confinement(isolation: str | None, host: "Host") -> "Confinement":
    """Try this host's mechanisms, print any warning, and return the confinement that tasks will get."""
    from taskpass.worker.confinement import selection

    confinement, warnings = selection.choose(isolation, host)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
    return confinement


def run_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options for running tasks, and pass them to the command as `options`, a RunOptions.

    Before the command runs, this shields the process and chooses how tasks are confined.
    """

    @functools.wraps(command)
    def with_options(
        workdir: Path,
        pass_env: list[str],
        run_as: str | None,
        kill_after: int,
        airflow_python: str,
        isolation: str | None,
        allow_read: tuple[Path, ...],
        allow_write: tuple[Path, ...],
        **others: Any,
    ) -> None:
        from taskpass.worker import folders
        from taskpass.worker.code.index_settings import IndexSettings
        from taskpass.worker.confinement.policy import Host
        from taskpass.worker.isolation import UnixUser, shield_this_process
        from taskpass.worker.runner import RunOptions

        if any(variable.startswith("TASKPASS_") or "=" in variable for variable in pass_env):
            raise click.BadParameter("give names only, and none that begins with TASKPASS_.", param_hint="--pass-env")
        user = UnixUser.look_up(run_as) if run_as else None
        shield_this_process()
        secret_files = [others[name] for name in ("token_file", "secrets_file") if others.get(name)]
        host = Host(workdir, user, airflow_python, allow_read, allow_write, secret_files)
        confinement = choose_confinement(isolation, host)
        with contextlib.suppress(OSError):
            folders.remove_abandoned()
        # A sandbox can hide only what exists, and this cache is outside the home.
        with contextlib.suppress(OSError):
            if user:
                folders.cache_folder(run_as=True)
        index = IndexSettings.read(confinement.hides)
        options = RunOptions(workdir, tuple(pass_env), kill_after, user, airflow_python, confinement, index)
        command(options=options, **others)

    for option in reversed(_OPTIONS):
        with_options = option(with_options)
    return with_options


def on_stop_signal(action: Callable[[], object]) -> None:
    """Call `action` on SIGTERM, SIGINT or SIGHUP."""
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        # A signal that is already ignored, as under nohup, stays ignored.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: action())


def log_to_standard_error() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    logger = logging.getLogger("taskpass")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
