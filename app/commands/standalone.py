"""The `taskpass standalone` command, which runs a server and one worker and signs the local CLI in."""

import contextlib
import dataclasses
import fcntl
import json
import os
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from importlib import resources
from pathlib import Path
from typing import NoReturn

import click
import requests

from app import db, factory, settings
from app.access.models import DEFAULT_TENANT
from app.commands import host
from app.commands.server import override_server_settings, require_free_address
from app.identity import principals, sessions
from app.identity.models import SessionKind
from app.identity.providers import registry
from app.runtime import first_start
from app.schedules import editing
from app.secrets import store
from app.workers import bootstrap, fleet
from app.workers.models import EVICTED, ONLINE, Worker
from app.workflows import registration
from taskpass.cli import worker_setup
from taskpass.client import credentials
from taskpass.worker.confinement.policy import Host
from taskpass.worker.confinement.process import stop_supervisors
from taskpass.worker.confinement.protected import names_a_file
from taskpass.worker.enrolment import instance_key_file
from taskpass.worker.watchdog import Watchdog

# -P keeps the working folder, which may hold an app.py of the user's, off the import path.
_TASKPASS = [sys.executable, "-P", "-m", "taskpass"]
_WORKER = "standalone"
_START_SECONDS = 60
_STOP_SECONDS = 30


@click.command()
@click.option("--bind", metavar="HOST:PORT", help="Overrides server.bind.")
@click.option(
    "--example",
    "folder",
    is_flag=False,
    flag_value=".",
    metavar="[FOLDER]",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="Also run the example, which takes a signed inventory of FOLDER (by default, the current one).",
)
@worker_setup.isolation_options
def standalone(
    bind: str | None,
    folder: Path | None,
    isolation: str | None,
    allow_read: tuple[Path, ...],
    allow_write: tuple[Path, ...],
) -> None:
    """Run a server and a worker here, and sign the CLI in as admin.

    For trying Taskpass and for development. Tasks run as you, in the current folder.
    """
    if folder and isolation == "strict":
        raise click.UsageError("The example's tasks share a temporary file, which --isolation strict does not allow.")
    override_server_settings(bind=bind)
    with host.as_click_errors():
        address = factory.load_settings().server.bind
    if address.startswith("unix:"):
        raise click.ClickException("The worker needs an address to call. Give --bind HOST:PORT.")
    require_free_address(address)
    with host.deployment(announce=False) as password:
        url, home = host.local_url(), settings.current().home
        instance = click.get_current_context().with_resource(_exclusive_instance(home))
        _evict_stale_worker()
        signed_in = _sign_in(url)
        if folder:
            _install_examples()
        worker_variables = _worker_environment()
    # The worker chooses again. Here a refusal or a warning reaches the terminal, and not only the worker's log.
    confinement = worker_setup.choose_confinement(
        isolation, Host(Path.cwd(), allow_read=allow_read, allow_write=allow_write)
    )
    stop_supervisors()
    options = [f"--name={_WORKER}", *([f"--isolation={isolation}"] if isolation else [])]
    options += [*(f"--allow-read={path}" for path in allow_read), *(f"--allow-write={path}" for path in allow_write)]
    client_environ = {k: v for k, v in os.environ.items() if not k.startswith("TASKPASS_")}
    client_environ |= {"TASKPASS_URL": url, "TASKPASS_HOME": str(home)}
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), _run_child(instance, os.environ, "server", "start") as server:
        _wait_until_ready(url, server)
        with _run_child(instance, client_environ | worker_variables, "worker", "start", *options) as worker:
            with contextlib.suppress(KeyboardInterrupt):
                if folder and signed_in:
                    _run_example(folder, client_environ)
                _print_summary(url, home, password, signed_in, str(confinement))
                while server.is_alive() and worker.is_alive():
                    time.sleep(0.2)
                (worker if server.is_alive() else server).fail()
            # The terminal may have gone.
            with contextlib.suppress(OSError):
                click.echo(f"\nStopping. Running tasks have {_STOP_SECONDS} s to finish. Another Ctrl-C ends them now.")


@dataclasses.dataclass
class _Instance:
    """The home folder, lock and watchdog that one standalone's child processes share.

    The children inherit the lock, so that a new standalone cannot start while they are still shutting down.
    """

    home: Path
    lock: int
    watchdog: Watchdog


@dataclasses.dataclass
class _Child:
    """The server's or the worker's process, and the offset at which its output starts in its log file."""

    role: str
    process: subprocess.Popen[bytes]
    log: Path
    log_start: int

    def is_alive(self) -> bool:
        return self.process.poll() is None

    def fail(self) -> NoReturn:
        """Raise an error that says that this process stopped, with the end of its log."""
        last_lines = "\n".join(self.log.read_bytes()[self.log_start :].decode(errors="replace").splitlines()[-10:])
        raise click.ClickException(f"The {self.role} stopped. The end of {self.log}:\n{last_lines}")


@contextlib.contextmanager
def _run_child(instance: _Instance, environ: Mapping[str, str], role: str, *arguments: str) -> Iterator[_Child]:
    """Run `taskpass ROLE ARGUMENTS` for the length of the block. Then send SIGTERM, SIGTERM again, and SIGKILL."""
    log = instance.home / f"{role}.log"
    with log.open("ab") as file:
        log_start = file.tell()
        # A session of its own, so that Ctrl-C stops the worker before the server that it reports to.
        process = subprocess.Popen(
            [*_TASKPASS, role, *arguments],
            env=environ,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            pass_fds=[instance.lock],
            start_new_session=True,
        )
    instance.watchdog.watch(process.pid)
    try:
        yield _Child(role, process, log, log_start)
    finally:
        for stop in (process.terminate, process.terminate, process.kill):
            stop()
            with contextlib.suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                process.wait(_STOP_SECONDS)


@contextlib.contextmanager
def _exclusive_instance(home: Path) -> Iterator[_Instance]:
    """Lock the home folder and start a watchdog for the block. Fails if another standalone holds the lock."""
    with (home / "standalone.lock").open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise click.ClickException(
                f"Taskpass is already running from {home}. Stop it, or set another TASKPASS_HOME."
            ) from None
        watchdog = Watchdog(_STOP_SECONDS)
        try:
            yield _Instance(home, lock.fileno(), watchdog)
        finally:
            watchdog.cancel()


def _evict_stale_worker() -> None:
    """Evict the standalone worker if the database shows it online but this home does not have its instance key.

    That happens after a restore, and would keep the new worker from taking the name.
    """
    worker = db.first(Worker.of(DEFAULT_TENANT, name=_WORKER, status=ONLINE))
    if worker and not instance_key_file(_WORKER).exists():
        fleet.deregister(worker, EVICTED, "replaced")


def _sign_in(url: str) -> bool:
    """Save a sign-in as the admin for the CLI. Returns whether the CLI can now call the server."""
    if settings.current().auth.off:
        return True
    admin = principals.find(DEFAULT_TENANT, first_start.ADMIN_USERNAME)
    if admin is None or not admin.enabled or not registry.issues_user_tokens():
        return False
    credentials.save(url, dataclasses.asdict(sessions.begin(admin, SessionKind.CLI, sessions.HOST)))
    return True


def _worker_environment() -> dict[str, str]:
    """The variables that give the worker the bootstrap token, and name the server's files for it to hide."""
    paths = {
        name: value
        for name, value in os.environ.items()
        if name == "TASKPASS_CONFIG" or (name.startswith("TASKPASS_") and names_a_file(name, value))
    }
    token = bootstrap.current(announce=False)
    if settings.current().workers.bootstrap_token:
        return paths | {"TASKPASS_WORKERS__BOOTSTRAP_TOKEN": token}
    return paths | {"TASKPASS_WORKERS__BOOTSTRAP_TOKEN_FILE": str(bootstrap.token_file())}


def _install_examples() -> None:
    if store.find(DEFAULT_TENANT, "examples", "signing-key") is None:
        store.put(DEFAULT_TENANT, "examples", "signing-key", secrets.token_hex(32))
    for name in ("inventory.toml", "undeclared-secret.toml", "nosy-neighbour.toml"):
        manifest = (resources.files("taskpass") / "examples" / name).read_bytes()
        editing.follow_new_version(host.operator(), registration.register(host.operator(), manifest))


def _wait_until_ready(url: str, server: _Child) -> None:
    deadline = time.monotonic() + _START_SECONDS
    with requests.Session() as http:
        http.trust_env = False
        while server.is_alive() and time.monotonic() < deadline:
            with contextlib.suppress(requests.RequestException):
                if http.get(f"{url}/ready", timeout=5).ok:
                    return
            time.sleep(0.05)
    server.fail()


def _run_example(folder: Path, environ: Mapping[str, str]) -> None:
    click.echo(f"\nTaking a signed inventory of {folder}")
    run = ["workflow", "run", "examples/inventory", "--input", json.dumps({"folder": str(folder)}), "--wait"]
    subprocess.run([*_TASKPASS, *run], env=environ, check=False)


def _print_summary(url: str, home: Path, password: str | None, signed_in: bool, isolation: str) -> None:
    unknown = "as set before (`taskpass auth reset-password admin` sets a new one)"
    cli = f"{sys.argv[0] if Path(sys.argv[0]).name == 'taskpass' else 'taskpass'} execution list"
    click.echo(
        f"\nTaskpass is serving at {url}\n"
        f"  User      {first_start.ADMIN_USERNAME}\n"
        f"  Password  {password or unknown}\n"
        f"  Isolation {isolation}\n"
        f"  Logs      {home}/server.log, {home}/worker.log\n"
        + (f"  The CLI is signed in. In another terminal, try: {cli}\n" if signed_in else "")
        + "Ctrl-C stops it."
    )
