"""What a task's process is given: a private folder, a command line and a clean environment."""

import json
import os
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from taskpass.common import proxies, textfiles
from taskpass.common.json_limits import MAX_JSON_DEPTH, depth
from taskpass.common.transport import ABSENT, encode_json
from taskpass.worker import folders
from taskpass.worker.isolation import UnixUser
from taskpass.worker.workload import Workload

MAX_JSON_BYTES = 1024 * 1024

# Enough for programs to find their user, locale and certificates.
# Proxy settings are left out, because they may hold passwords.
_INHERITED = ("HOME", "LANG", "LANGUAGE", "LOGNAME", "REQUESTS_CA_BUNDLE", "SSL_CERT_FILE", "TMPDIR", "TZ", "USER")


class UnusableFile(Exception):
    """A file that the task wrote cannot be sent. The message says why."""


class Workspace:
    """A private temporary folder with the files that the worker and one task exchange.

    With `run_as` the worker is root and gives `scratch` to the task's user. From then on it writes only
    outside `scratch`, where the task cannot plant a symbolic link.
    """

    def __init__(self, run_as: UnixUser | None = None) -> None:
        self.run_as = run_as
        root, self._in_use = folders.make_attempt_folder()
        self.root = root
        self.scratch = root / "task"
        self.scratch.mkdir(mode=0o700)
        self.token_file = root / "token"
        self.input_file = root / "input.json"
        self.output_file = self.scratch / "output.json"
        self.checkpoint_file = self.scratch / "checkpoint.json"
        self.message_file = root / "message.json"
        self._script_file = root / "script"

    def write_inputs(self, context: Mapping[str, Any]) -> None:
        """Write the task's input and its last checkpoint."""
        self.write(
            self.input_file,
            encode_json({key: context[key] for key in ("input", "needs", "resume") if key in context}).decode(),
        )
        self.write(self.checkpoint_file, encode_json(context["checkpoint"]).decode())

    def private_folder(self, name: str) -> Path:
        """Return a folder in `scratch` for the task's own use, after making it if necessary."""
        (self.scratch / name).mkdir(mode=0o700, exist_ok=True)
        return self.scratch / name

    def chown_to_task_user(self) -> None:
        """Make the `run_as` user the owner of `scratch`. After this the worker must write nothing there."""
        if self.run_as:
            self.chown_tree(self.scratch)
            self.root.chmod(0o711)

    def chown_tree(self, folder: Path) -> None:
        """Give the `run_as` user a folder that only the worker has written to, from the inside out."""
        if self.run_as:
            walk = os.walk(folder, topdown=False)
            for path in (*(Path(top, name) for top, inner, files in walk for name in (*inner, *files)), folder):
                os.chown(path, self.run_as.uid, self.run_as.gid, follow_symlinks=False)

    def write(self, file: Path, text: str) -> None:
        """Write a file that only the task's user can read."""
        textfiles.write_private(file, text, owner=self.run_as.uid if self.run_as else None, durable=False)

    def write_token(self, token: str) -> None:
        self.write(self.token_file, token)

    def command(self, definition: Mapping[str, Any]) -> list[str]:
        """The task's command line. A script is first written to a file."""
        if definition.get("command"):
            return list(definition["command"])
        script = definition["script"].lstrip("\ufeff\r\n")
        self.write(self._script_file, script)
        # The shebang is read here and not by the kernel, since temporary folders are often mounted noexec.
        shebang = script.partition("\n")[0][2:].strip().split(maxsplit=1) if script.startswith("#!") else []
        return [*(shebang or ["/bin/sh", "-e"]), str(self._script_file)]

    def environment(
        self, workload: Workload, url: str, secrets: Mapping[str, str], passed: Collection[str], own: Mapping[str, str]
    ) -> dict[str, str]:
        """The task's environment. Of the worker's own variables it has only a safe few and those in `passed`.

        `own` holds the variables that point to this attempt's folders. The manifest can override them.
        """
        variables = {
            # The worker's own interpreter comes first, so that `python3` can import taskpass.
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH") or os.defpath]),
            # Without this, Python holds back what it prints to a pipe, and logs would not stream.
            "PYTHONUNBUFFERED": "1",
            **{name: os.environ[name] for name in os.environ if name in _INHERITED or name.startswith("LC_")},
            **(self.run_as.environment if self.run_as else {}),
            **{name: os.environ[name] for name in passed if name in os.environ},
            **own,
            **(workload.definition.get("env") or {}),
            **secrets,
            "TASKPASS_URL": url,
            "TASKPASS_TOKEN_FILE": str(self.token_file),
            "TASKPASS_INPUT": str(self.input_file),
            "TASKPASS_OUTPUT": str(self.output_file),
            "TASKPASS_CHECKPOINT": str(self.checkpoint_file),
            "TASKPASS_EXECUTION_ID": workload.execution_id,
            "TASKPASS_TASK": workload.task,
            "TASKPASS_ATTEMPT_ID": workload.attempt_id,
            "TASKPASS_TRY_NUMBER": str(workload.try_number),
        }
        return variables | proxies.bypass(variables, url)

    def close(self) -> None:
        folders.remove_tree(self.root)
        os.close(self._in_use)


def read_json(file: Path) -> Any:
    """Read JSON from a file that the task controls. ABSENT if the file is missing or empty.

    Raises UnusableFile if it is a link, is not JSON, or is too large or too deep for the server.
    """
    try:
        # Follow no link, since its target would be read with the worker's rights, and do not block on a named pipe.
        with open(
            file, "rb", opener=lambda name, flags: os.open(name, flags | os.O_NOFOLLOW | os.O_NONBLOCK)
        ) as opened:
            if os.fstat(opened.fileno()).st_nlink > 1:
                raise UnusableFile("is a link to another file")
            data = opened.read(MAX_JSON_BYTES + 1) or b""
    except FileNotFoundError:
        return ABSENT
    except OSError as error:
        raise UnusableFile(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_JSON_BYTES:
        raise UnusableFile("is larger than 1 MiB")
    try:
        text = textfiles.decode(data, file.name)
        if not text.strip():
            return ABSENT
        value = json.loads(text)
        # Python reads NaN and Infinity, which JSON cannot carry.
        encode_json(value)
    except (ValueError, RecursionError) as error:
        raise UnusableFile(f"is not valid JSON: {error}") from None
    if depth(value) > MAX_JSON_DEPTH:
        raise UnusableFile(f"is nested more than {MAX_JSON_DEPTH} levels deep")
    return value
