"""Looks for ways in which a task of this Airflow could get a value without passing the gate."""

import os
from collections.abc import Iterator

import requests
from airflow.configuration import conf
from airflow.exceptions import AirflowConfigException
from airflow.models import Connection, DagModel, Variable
from airflow.utils.session import create_session
from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from taskpass.airflow.plugin import gate, settings
from taskpass.airflow.plugin.middleware import PROBE_PATH
from taskpass.common.messages import first_few
from taskpass.errors import TaskpassError


def problems() -> Iterator[str]:
    """Yield each problem, with its remedy."""
    for check in (_api_server, _key, _database, _other_sources):
        try:
            yield from check()
        except (AirflowConfigException, TaskpassError) as error:
            yield str(error)
        except SQLAlchemyError as error:
            yield f"Cannot read Airflow's database ({type(error).__name__}). Run this where the API server runs."


def _api_server() -> Iterator[str]:
    base_url = conf.get("api", "base_url", fallback="") or "/"
    base_url = f"http://localhost:8080{base_url}" if base_url.startswith("/") else base_url
    url = conf.get("core", "execution_api_server_url", fallback="") or f"{base_url.rstrip('/')}/execution/"
    certificate = conf.get("api", "ssl_ca_file", fallback="") or conf.get("api", "ssl_cert", fallback="")
    try:
        reply = requests.get(url.rstrip("/") + PROBE_PATH, timeout=30, verify=certificate or True)
    except OSError as error:
        yield f"Cannot reach Airflow's Execution API at {url} ({type(error).__name__})."
        return
    if '"mode":"observe"' in reply.text:
        yield "The gate only observes, so Airflow still answers every lookup. Set [taskpass] mode to enforce."
    elif '"mode":"enforce"' not in reply.text:
        yield (
            f"The gate is not loaded in the API server at {url}. Install taskpass-client there, set [taskpass] mode, "
            "and restart it. With `--apps execution` alone, it loads no plugins."
        )


def _key() -> Iterator[str]:
    link = gate.current().link
    for namespace in settings.namespaces().all:
        question = {"permission": f"gate:{namespace}:serve"}
        answer = link.transport.call("POST", "/auth/explain", question, token=link.token())
        if not answer["allowed"]:
            yield f"The key in [taskpass] token_file cannot serve namespace {namespace}. {answer['reason']}."


def _database() -> Iterator[str]:
    with create_session() as session:
        variables = session.scalars(select(Variable.key).order_by(Variable.key)).all()
        connections = session.scalars(select(Connection.conn_id).order_by(Connection.conn_id)).all()
        bundles = session.scalars(select(DagModel.bundle_name).filter_by(is_stale=False).distinct()).all()
    for what, names in (("variables", variables), ("connections", connections)):
        if names:
            remedy = f"Import them, then remove each with `airflow {what} delete`."
            yield f"These {what} are still in Airflow's database: {first_few(names)}. {remedy}"
    if unmapped := [bundle for bundle in bundles if settings.namespaces().of(bundle) is None]:
        yield f"These bundles have no namespace, so their lookups are refused: {first_few(unmapped)}. Map them."


def _other_sources() -> Iterator[str]:
    """Yield the places in which a task looks before it asks the API server."""
    # The API server needs this connection itself, to show logs.
    own = f"AIRFLOW_CONN_{conf.get('logging', 'remote_log_conn_id', fallback='').upper()}"
    if names := [name for name in os.environ if name.startswith(("AIRFLOW_VAR_", "AIRFLOW_CONN_")) and name != own]:
        yield f"Every task that has this environment can read {first_few(names)}. Move them to Taskpass."
    if backend := conf.get("workers", "secrets_backend", fallback="") or conf.get("secrets", "backend", fallback=""):
        yield f"Tasks ask the secrets backend {backend} before the gate. Move its values to Taskpass, and unset it."
    if conf.getboolean("secrets", "use_cache", fallback=False):
        yield "[secrets] use_cache shares what one DAG file has read with every other. Turn it off."
