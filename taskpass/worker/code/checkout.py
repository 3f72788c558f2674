"""Fetches a workflow's code, gives the attempt a fresh copy, and has its dependencies installed."""

import contextlib
import hashlib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from taskpass.common.code_limits import MAX_ARCHIVE_BYTES
from taskpass.common.masking import Masker
from taskpass.errors import TaskpassError
from taskpass.worker import folders
from taskpass.worker.code import archive, virtualenvs
from taskpass.worker.code.cache import Cache
from taskpass.worker.code.index_settings import IndexSettings
from taskpass.worker.confinement.rules import Access, Rule
from taskpass.worker.workspace import Workspace

_INSTALLER_OUTPUT_BYTES = 64 * 1024


class CodeFault(Exception):
    """The task cannot be given its code. `reason` is the attempt's, and the message goes in its log."""

    def __init__(self, reason: str, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class Attempt(Protocol):
    """What a checkout needs of the run that it serves."""

    def download(self, part: int) -> bytes: ...

    def note(self, message: str) -> None: ...

    def pause(self) -> None: ...

    def run_process(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        folder: Path,
        workspace: Workspace,
        on_output: Callable[[bytes], None],
        extra: Iterable[Rule],
    ) -> int: ...


@dataclass(frozen=True)
class Runtime:
    """The folder in which a task runs, and the virtual environment of its dependencies if it has any."""

    folder: Path
    virtualenv: Path | None = None

    @property
    def rules(self) -> list[Rule]:
        return [Rule(str(self.virtualenv), Access.READ, "the workflow's dependencies")] if self.virtualenv else []


class Checkout:
    """One attempt's copy of its workflow's code. `code` is the workload's description of it."""

    def __init__(self, code: Mapping[str, Any], attempt: Attempt, workspace: Workspace, index: IndexSettings) -> None:
        self._digest, self._size, self._requirements = str(code["digest"]), int(code["size"]), code.get("requirements")
        self._attempt, self._workspace, self._index = attempt, workspace, index
        if not re.fullmatch("[0-9a-f]{64}", self._digest) or self._size > MAX_ARCHIVE_BYTES:
            raise CodeFault("invalid_code", "The workload's description of the code is malformed.")
        try:
            self._cache = Cache(folders.cache_folder(workspace.run_as is not None))
        except TaskpassError as error:
            raise CodeFault("code_unavailable", str(error)) from None

    def prepare(self, held: contextlib.ExitStack, python: str, for_airflow: bool) -> Runtime:
        """Make the copy, and find or build its environment, which stays in the cache until `held` is closed."""
        folder = self._copy_into(self._workspace)
        if not self._requirements:
            return Runtime(folder)
        file = folder / self._requirements
        try:
            if not file.resolve().is_relative_to(folder):
                raise ValueError("it is outside the code")
            plain = virtualenvs.plain_requirements(file)
        except (ValueError, RuntimeError) as error:
            raise CodeFault("install_failed", f"Cannot read the requirements {self._requirements}: {error}") from None
        identity = f"{self._digest}/{self._requirements}" if plain is None else plain
        user = self._workspace.run_as
        key = virtualenvs.cache_key(identity, python, for_airflow, user.uid if user else None)

        def build(virtualenv: Path) -> None:
            self._attempt.note(f"Installing the dependencies in {self._requirements}, once for this worker.")
            virtualenvs.create(virtualenv, python, for_airflow)
            # Another workspace, so that a package's build script sees neither the token nor the input.
            with contextlib.closing(Workspace(user)) as workspace:
                self._install(virtualenv, plain, workspace)

        return Runtime(folder, held.enter_context(self._cache.entry(key, build, self._attempt.pause)))

    def _copy_into(self, workspace: Workspace) -> Path:
        folder = workspace.private_folder("code")
        with self._cache.entry(f"code-{self._digest}", self._download, self._attempt.pause) as cached:
            try:
                archive.unpack(cached / "archive", folder)
            except archive.BadArchive as fault:
                raise CodeFault("invalid_code", f"The workflow's code was refused: {fault}.") from None
        return folder

    def _download(self, cached: Path) -> None:
        digest, parts = hashlib.sha256(), itertools.count()
        with (cached / "archive").open("wb") as file:
            while file.tell() < self._size and (data := self._attempt.download(next(parts))):
                digest.update(data)
                file.write(data)
        if digest.hexdigest() != self._digest:
            raise CodeFault("invalid_code", "The workflow's code was refused: it does not match its digest.")

    def _install(self, virtualenv: Path, plain: str | None, workspace: Workspace) -> None:
        """Run uv as a task would be run. It sees the workflow's files only if the requirements may refer to them."""
        home, index = workspace.private_folder("home"), self._index
        workspace.write(home / "uv.toml", index.uv_toml)
        workspace.write(home / ".netrc", index.netrc)
        if plain is None:
            folder, requirements = self._copy_into(workspace), f"./{self._requirements}"
        else:
            folder, requirements = home, "requirements.txt"
            workspace.write(home / requirements, plain)
        workspace.chown_tree(virtualenv)
        # Uv's own cache is not kept, since one package's build script could poison it for every other.
        command = [
            index.program,
            "pip",
            "install",
            "--no-cache",
            "--compile-bytecode",
            "--config-file",
            f"{home}/uv.toml",
        ]
        command += ["--python", f"{virtualenv}/bin/python", "--requirements", requirements, *index.arguments]
        own = {"HOME": str(home), "TMPDIR": str(workspace.private_folder("tmp")), "UV_NO_EDITABLE": "1"}
        readable = (Path(index.program), *index.local_paths)
        rules = [Rule(os.path.realpath(path), Access.READ, "the host's package settings") for path in readable]
        rules.append(Rule(str(virtualenv), Access.WRITE, "the environment that is being built"))
        output = bytearray()

        def keep_the_end(data: bytes) -> None:
            output[:] = (output + data)[-_INSTALLER_OUTPUT_BYTES:]

        environment = {"PATH": os.environ.get("PATH", os.defpath), **index.variables, **own}
        if self._attempt.run_process(command, environment, folder, workspace, keep_the_end, rules):
            text = Masker(index.passwords).mask(output.decode(errors="replace"))
            raise CodeFault("install_failed", f"Could not install {self._requirements}:\n{text.rstrip()}")
