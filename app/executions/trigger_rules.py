"""Decides from the states of the tasks that a task needs whether it runs, waits, or ends without running."""

from collections.abc import Mapping
from typing import NamedTuple

from app.executions.models import State


class Needs(NamedTuple):
    """How many of the tasks that a task needs are in each state. A cancelled task counts as failed."""

    open: int
    success: int
    skipped: int
    failed: int
    upstream_failed: int


def evaluate(trigger_rule: str, needs: Needs) -> State:
    """Return RUNNING to start the task, PENDING to wait, or the state in which it ends without running."""
    if not any(needs):
        return State.RUNNING
    early, at_the_end = _outcomes(trigger_rule, needs)
    decided = next((state for state, applies in early.items() if applies), None)
    return decided or (State.PENDING if needs.open else at_the_end)


def _outcomes(trigger_rule: str, needs: Needs) -> tuple[Mapping[State, int], State]:
    """Return the outcomes that do not wait for open needs, each with its condition, and the outcome if none applies."""
    failures = needs.failed + needs.upstream_failed
    match trigger_rule:
        case "all_success":
            # Airflow skips at the first skip, so there the outcome depends on whether a failure came before it.
            return {State.UPSTREAM_FAILED: failures}, State.SKIPPED if needs.skipped else State.RUNNING
        case "all_failed":
            return {State.SKIPPED: needs.success + needs.skipped}, State.RUNNING
        case "all_skipped":
            return {State.SKIPPED: needs.success + failures}, State.RUNNING
        case "all_done" | "all_done_setup_success":
            # The two differ only in what they ask of setup tasks, and a manifest has none.
            return {}, State.RUNNING
        case "all_done_min_one_success":
            return {State.SKIPPED: needs.skipped}, State.RUNNING if needs.success else State.UPSTREAM_FAILED
        case "one_success":
            return {State.RUNNING: needs.success}, State.UPSTREAM_FAILED if failures else State.SKIPPED
        case "one_failed":
            return {State.RUNNING: failures}, State.SKIPPED
        case "one_done":
            return {State.RUNNING: needs.success + needs.failed}, State.SKIPPED
        case "none_failed":
            return {State.UPSTREAM_FAILED: failures}, State.RUNNING
        case "none_failed_min_one_success":
            return {State.UPSTREAM_FAILED: failures}, State.RUNNING if needs.success else State.SKIPPED
        case "none_skipped":
            return {State.SKIPPED: needs.skipped}, State.RUNNING
        case "always":
            return {State.RUNNING: True}, State.RUNNING
    raise ValueError(f"Unknown trigger rule {trigger_rule}")
