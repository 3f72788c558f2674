"""The library for task code: inputs, secrets, results, progress and checkpoints."""

import functools
import json
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict

from taskpass.common import checkpoint_lock, outages, textfiles, urls
from taskpass.common.attempt_api import AttemptApi
from taskpass.common.transport import ABSENT, Transport, encode_json
from taskpass.errors import TaskpassError

# After an outage the worker needs a moment to put a fresh token in the file.
_TOKEN_WAIT, _TOKEN_POLL = 30.0, 0.1


class Connection(TypedDict):
    """The fields of a stored connection, as Airflow names them."""

    conn_id: str
    conn_type: str
    host: str | None
    schema: str | None
    login: str | None
    password: str | None
    port: int | None
    extra: str | None


class Task:
    """The running attempt. Get it from `current_task()`. Calls wait for a server that is down."""

    def __init__(self, environ: Mapping[str, str]) -> None:
        try:
            self._token_file = Path(environ["TASKPASS_TOKEN_FILE"])
            self._url = environ["TASKPASS_URL"]
            self._output_file = Path(environ["TASKPASS_OUTPUT"])
            self._checkpoint_file = Path(environ["TASKPASS_CHECKPOINT"])
            given = json.loads(Path(environ["TASKPASS_INPUT"]).read_bytes())
            self.name = environ["TASKPASS_TASK"]
            self.execution_id = environ["TASKPASS_EXECUTION_ID"]
            self.attempt_id = environ["TASKPASS_ATTEMPT_ID"]
            self.try_number = int(environ["TASKPASS_TRY_NUMBER"])
        except KeyError as missing:
            raise TaskpassError(f"This process is not a Taskpass task: {missing.args[0]} is not set.") from None
        self.input: Any = given["input"]
        self.needs: dict[str, Any] = given["needs"]
        self.resume_input: Any = given.get("resume")
        self._apis: dict[int, AttemptApi] = {}
        # What the token file last held. Its tokens' times cannot say which is newest, since a clock may be set back.
        self._filed_token = ""

    def secret(self, name: str) -> str:
        """The value of a secret that the task declares."""
        return outages.retry_until_reachable(lambda: self._api().secret(name))

    def connection(self, name: str) -> Connection:
        """The fields of a connection that the task declares."""
        connection: Connection = self._call("GET", urls.path("/execution/connections/{}", name))
        return connection

    def set_secret(self, name: str, value: str) -> None:
        """Create or replace a secret. The task must list the name in `writes`."""
        self._call("PUT", urls.path("/execution/variables/{}", name), {"val": value})

    def delete_secret(self, name: str) -> None:
        """Delete a secret. The task must list the name in `writes`."""
        self._call("DELETE", urls.path("/execution/variables/{}", name))

    def set_result(self, value: Any) -> None:
        """Set the task's result to any JSON value. It is reported on success, and later tasks find it in `needs`."""
        textfiles.write_private(self._output_file, encode_json(value).decode())

    def progress(self, value: Any) -> None:
        """Show any JSON value beside the task. Dropped during an outage, since it is not worth waiting for."""
        try:
            self._api().call_attempt("PUT", "progress", {"value": value})
        except TaskpassError as error:
            if not outages.is_outage(error):
                raise

    @property
    def checkpoint(self) -> Any:
        """What this or an earlier attempt last saved, else None."""
        return json.loads(textfiles.read(self._checkpoint_file))

    def save_checkpoint(self, value: Any) -> None:
        """Save any JSON value for later attempts to continue from. Returns once the server has stored it."""
        with checkpoint_lock.held(self._checkpoint_file, wait=True):
            outages.retry_until_reachable(lambda: self._api().call_attempt("PUT", "checkpoint", {"value": value}))
            textfiles.write_private(self._checkpoint_file, encode_json(value).decode())

    def authorize(self, task: str | None = None) -> None:
        """Raise PermissionDenied unless the execution's principal may, right now, run this or the named task."""
        outages.retry_until_reachable(lambda: self._api().authorize(self.execution_id, task or self.name))

    def identity_token(self, audience: str) -> str:
        """A short-lived OIDC token that names this task, for an audience that it declares."""
        token: str = self._call("POST", "/execution/identity-token", {"audience": audience})["token"]
        return token

    def _call(self, method: str, path: str, body: Any = ABSENT) -> Any:
        return outages.retry_until_reachable(lambda: self._api().call(method, path, body))

    def _api(self) -> AttemptApi:
        """This process's API client, holding the newest token available."""
        token, process = self._read_token_file(), os.getpid()
        # A forked child must not share its parent's connections.
        if process not in self._apis:
            transport = Transport(self._url, retries=0)
            self._apis[process] = AttemptApi(transport, self.attempt_id, token, recover=self._wait_for_new_token)
        api = self._apis[process]
        if token != self._filed_token:
            self._filed_token = token
            api.set_token(token)
        return api

    def _wait_for_new_token(self) -> str:
        """Wait for the worker to write another token. On timeout, return what the file holds."""
        refused, deadline = self._filed_token, time.monotonic() + _TOKEN_WAIT
        while (token := self._read_token_file()) == refused and time.monotonic() < deadline:
            time.sleep(_TOKEN_POLL)
        return token

    def _read_token_file(self) -> str:
        try:
            return textfiles.read(self._token_file).strip()
        except textfiles.UnreadableText:
            raise TaskpassError("The attempt has ended: its token file is gone.") from None


@functools.cache
def current_task() -> Task:
    """The task that this process runs as. Raises TaskpassError if no worker started it."""
    return Task(os.environ)
