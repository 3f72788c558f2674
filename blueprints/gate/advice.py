"""Tells a caller who sent the wrong kind of credential which kind the route takes."""

from app import tokens
from app.attempts.task_tokens import TokenScope
from app.errors import Refusal, Unauthenticated
from app.identity import api_keys
from app.tokens import Purpose, keyring
from blueprints.gate import credentials, policy

_HOW_TO_START = (
    "A workload token only starts its attempt, with PATCH /execution/task-instances/ID/run. "
    "That reply's Refreshed-API-Token header holds the token for the task's other calls"
)


def add_to(refusal: Refusal, rule: policy.Policy) -> None:
    """Extend the gate's refusal if the bearer token is of a kind that the route never takes.

    The token's kind is read without verifying it, so the advice says nothing that its sender could not see.
    """
    token = credentials.bearer_token() or ""
    claims = parsed.claims if (parsed := tokens.peek(token)) else {}
    is_task_token = claims.get("aud") == keyring.audience(Purpose.TASK)
    advice = None
    if isinstance(rule, policy.TaskToken):
        if api_keys.is_key(token):
            advice = f"It is an API key, such as a worker's, and this route takes a task's token. {_HOW_TO_START}"
        elif claims.get("aud") == keyring.audience(Purpose.USER):
            advice = "It is a user's token, and this route takes the token that a running task is given"
        elif refusal.code == "wrong_scope" and claims.get("scope") == TokenScope.WORKLOAD:
            advice = _HOW_TO_START
    elif is_task_token and isinstance(refusal, Unauthenticated):
        wanted = "the key that registration gave the worker" if rule == policy.own_worker else "a user token or API key"
        advice = f"A task's token opens only the Execution API, so send {wanted}"
        if claims.get("scope") == TokenScope.WORKLOAD:
            advice += f". {_HOW_TO_START}"
    if advice:
        refusal.message += f". {advice}"
