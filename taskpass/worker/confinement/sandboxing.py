"""Starts a worker's processes at the level of isolation that is in force."""

import os
import re
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from taskpass.worker import folders
from taskpass.worker.confinement import bubblewrap, seccomp
from taskpass.worker.confinement.policy import Policy
from taskpass.worker.confinement.process import ConfinedProcess
from taskpass.worker.confinement.request import Request
from taskpass.worker.confinement.rules import Access, Rule, access_to, parents
from taskpass.worker.process import ProcessGroup
from taskpass.worker.workspace import Workspace

Process = ProcessGroup | ConfinedProcess
EXPLANATION_FILE = "isolation.txt"

_REFUSED = re.compile(r"Permission denied|Read-only file system|Operation not permitted|no new privileges")
_VERBS = {Access.HIDDEN: "hidden", Access.READ: "read-only", Access.WRITE: "writable"}


@dataclass(frozen=True)
class Confinement:
    """A level of isolation, and the means by which this host enforces it."""

    # none, standard or strict. It is `partial` if the default was wanted and only some of it can be had.
    level: str = "none"
    policy: Policy | None = None
    # The bubblewrap program. With a policy and without this, the mechanism is Landlock.
    bwrap: str | None = None

    def __str__(self) -> str:
        return f"{self.level} ({'bubblewrap' if self.bwrap else 'Landlock'})" if self.policy else self.level

    def hides(self, path: Path) -> bool:
        """Whether a path leads into one that is kept from tasks on purpose."""
        return self.policy is not None and self.policy.hides(path)

    def working_folder(self, workdir: Path, workspace: Workspace) -> Path:
        """Return where a task without code of its own runs: in the workdir, or else in its private home."""
        hidden = self.policy and access_to(str(workdir), self.policy.rules) == Access.HIDDEN
        return workspace.private_folder("home") if hidden else workdir

    def folder_variables(self, workspace: Workspace) -> dict[str, str]:
        """Make the home and temporary folder that the task needs in place of the usual ones. Return their variables."""
        if self.level == "strict":
            return {"HOME": str(workspace.private_folder("home")), "TMPDIR": str(workspace.private_folder("tmp"))}
        if self.is_closed_to_new_entries(tempfile.gettempdir()):
            return {"TMPDIR": str(folders.substitute_tmp(workspace.run_as is not None))}
        return {}

    def is_closed_to_new_entries(self, folder: str | Path) -> bool:
        """Whether Landlock keeps a task from adding to this writable folder, because it holds a protected path."""
        if self.policy is None or self.bwrap:
            return False
        rules, path = self.policy.with_rules(()), os.path.realpath(folder)
        below = (rule for rule in rules if rule.access != Access.WRITE and path in parents(rule.path))
        return access_to(path, rules) == Access.WRITE and any(below)

    def start(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        folder: Path,
        workspace: Workspace,
        on_output: Callable[[bytes], None],
        grace: float,
        extra: Iterable[Rule] = (),
        canary: Path | None = None,
    ) -> Process:
        """Start a command in `folder`, with the use of `workspace` and of the paths that `extra` allows."""
        user = workspace.run_as
        if self.policy is None:
            workspace.chown_to_task_user()
            return ProcessGroup(command, environment, folder, on_output, grace, user)
        # Only the scratch folder is writable, so that the task cannot swap it for a link that the worker would follow.
        own = [
            Rule(str(workspace.root), Access.READ, "this attempt's token and input"),
            Rule(str(workspace.scratch), Access.WRITE, "this attempt's own files"),
        ]
        # A further path to read must not make one that the task may write read-only.
        extra = [rule for rule in extra if rule.access > access_to(rule.path, self.policy.rules)]
        rules, strict = self.policy.with_rules((*extra, *own)), self.level == "strict"
        bwrap = self._bubblewrap_command(rules, workspace)
        workspace.write(workspace.root / EXPLANATION_FILE, self._describe(rules))
        workspace.chown_to_task_user()
        request = Request(
            command=command,
            environment=environment,
            working_folder=str(folder),
            grace=grace,
            strict=strict,
            bwrap=bwrap,
            own_folders=(str(workspace.root), str(workspace.scratch)) if bwrap and not strict else None,
            seccomp=seccomp.compiled_filter(self.bwrap is None, strict).hex(),
            user=(user.uid, user.gid, user.groups) if user else None,
            canary=str(canary) if canary else None,
        )
        if self.bwrap:
            return ConfinedProcess(request, on_output)
        # Imported here, since its library is installed only on Linux.
        from taskpass.worker.confinement import landlock

        with landlock.ruleset(rules) as ruleset:
            return ConfinedProcess(request, on_output, ruleset)

    def explain(self, output: str) -> str | None:
        """Return a note for the log of a failed task, if its last output looks like a refusal by the sandbox."""
        if self.policy is None:
            return None
        if "Invalid cross-device link" in output:
            return f"Under the worker's isolation, {self}, a file cannot be renamed into the attempt's folder."
        refused, missing, strict = _REFUSED.search(output), "No such file" in output, self.level == "strict"
        named = [
            f"{rule.path} is {_VERBS[rule.access]} ({rule.reason})"
            for rule in self.policy.with_rules(())
            if (refused if rule.access == Access.READ else rule.access == Access.HIDDEN and (refused or missing))
            and re.search(rf"(?<![\w./-]){re.escape(rule.path)}(?![\w.-])", output)
        ]
        if not (named or refused or (missing and strict)):
            return None
        rule = "; ".join(named) or (
            "a task has only the system's folders, its own, and what the worker's --allow-read and --allow-write name"
            if strict
            else "a task cannot use sudo, read Taskpass's own files or change its code"
        )
        return (
            f"The cause may be the worker's isolation, {self}, under which {rule}. "
            f"A task finds every rule in {EXPLANATION_FILE}, in the folder of TASKPASS_INPUT."
        )

    def _bubblewrap_command(self, rules: Sequence[Rule], workspace: Workspace) -> list[str] | None:
        if not (self.bwrap and self.policy):
            return None
        attempts, strict = str(workspace.root.parent), self.level == "strict"
        # A standard sandbox serves one attempt after another, so it shows the folders of all, and each task covers
        # the others' as it enters. A strict one is made for its attempt alone.
        kept = [rule for rule in rules if rule.path != attempts and (strict or attempts not in parents(rule.path))]
        kept.append(Rule(attempts, Access.HIDDEN if strict else Access.WRITE))
        private_tmp = str(workspace.private_folder("tmp")) if strict else None
        return bubblewrap.command(self.bwrap, sorted(kept), self.policy.links, attempts, private_tmp)

    def _describe(self, rules: Sequence[Rule]) -> str:
        lines = [f"Isolation: {self}. The line for the nearest folder above a path decides. With none, it is hidden."]
        if not self.bwrap:
            lines.append("Nothing can be added directly to a folder that holds a hidden or read-only path.")
        lines += [f"{_VERBS[access]:10}{path}" + (f"  ({reason})" if reason else "") for path, access, reason in rules]
        return "\n".join(lines).encode(errors="replace").decode() + "\n"
