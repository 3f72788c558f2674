"""The rules of attempts, tokens and rights, for executions of one task. It shares no code with the server.

An answer is a status, or a status and an error's code. Where a token may come with it, that is returned too.
"""

from dataclasses import dataclass

QUEUE_TIMEOUT, HEARTBEAT_TIMEOUT, TOKEN_LIFE, LEEWAY, RETRIES = 20, 50, 40, 3, 1
# How far ahead a running attempt's silence is counted from.
CREDIT = HEARTBEAT_TIMEOUT / 20
REISSUE_WITHIN, REPEAT_START_WITHIN, REDISPATCHES = 30, 60, 2
HANDED_OUT = ("queued", "restarting")
LIVE = ("scheduled", *HANDED_OUT, "running")


@dataclass(eq=False)
class Execution:
    actor: str = "starter"
    retries_left: int = RETRIES
    attempt: "Attempt" = None

    @property
    def state(self):
        return "running" if self.attempt.state in LIVE else self.attempt.state


@dataclass(eq=False)
class Attempt:
    execution: Execution
    actor: str
    restarted: bool
    queue_timeouts: int
    state: str = "scheduled"
    id: str = None
    pid: int = None
    reported: str = None
    started_at: int = None
    heard_at: int = None


@dataclass(eq=False)
class Token:
    attempt: Attempt
    scope: str
    expires_at: int
    text: str = None


class Model:
    def __init__(self):
        self.now, self.is_granted = 0, True
        self.attempts, self.tokens = [], []

    def launch(self):
        if not self.is_granted:
            return (403, "missing_permission"), None
        return 200, self._schedule(Execution()).execution

    def claim(self, attempt):
        if attempt.state != "scheduled":
            return (409, "already_claimed"), None
        attempt.state, attempt.heard_at = "restarting" if attempt.restarted else "queued", self.now
        return 200, self._issue(attempt, "workload", QUEUE_TIMEOUT)

    def start(self, token, pid):
        attempt = token.attempt
        if refusal := self._refusal(token, attempt, token.scope):
            return refusal, None
        if attempt.state in HANDED_OUT:
            if not self._may_run(attempt.actor):
                attempt.state = attempt.reported = "failed"
                return (403, "not_authorized"), None
            attempt.state, attempt.pid, attempt.started_at = "running", pid, self.now
            attempt.heard_at = self.now + CREDIT
        if attempt.state != "running" or attempt.pid != pid or self.now - attempt.started_at >= REPEAT_START_WITHIN:
            return (409, "invalid_state"), self._reissue(token)
        return 200, self._issue(attempt) if token.scope == "workload" else self._reissue(token)

    def heartbeat(self, token, attempt, pid):
        if refusal := self._refusal(token, attempt):
            return refusal, None
        if attempt.state != "running":
            return (410, "not_found") if attempt.state in ("superseded", "up_for_retry") else (409, "not_running"), None
        if attempt.pid != pid:
            return (409, "running_elsewhere"), self._reissue(token)
        if self.now >= attempt.heard_at:
            attempt.heard_at = self.now + CREDIT
        return 204, self._reissue(token)

    def read(self, token, declared):
        if refusal := self._refusal(token, token.attempt):
            return refusal, None
        if token.attempt.state != "running":
            return (403, "attempt_not_running"), None
        if not declared:
            return (403, "undeclared_secret"), self._reissue(token)
        return 200 if self._may_run(token.attempt.actor) else (403, "not_authorized"), self._reissue(token)

    def report(self, token, state):
        attempt = token.attempt
        if refusal := self._refusal(token, attempt):
            return refusal, None
        if attempt.state != "running":
            return 200 if attempt.reported == state else (409, "invalid_state"), None
        attempt.state = attempt.reported = state
        if state == "failed":
            self._fail(attempt)
        return 204, None

    def fresh_token(self, attempt):
        return (200, self._issue(attempt)) if attempt.state == "running" else ((409, "not_running"), None)

    def cancel(self, execution):
        if execution.state in ("success", "failed"):
            return 409, "execution_finished"
        execution.attempt.state = "cancelled"
        return 200

    def restart(self, execution, actor):
        if not self._may_run(actor):
            return 403, "missing_permission"
        if execution.attempt.state in LIVE:
            execution.attempt.state = "superseded"
        execution.actor, execution.retries_left = actor, RETRIES
        self._schedule(execution, restarted=True)
        return 200

    def wait(self, seconds):
        self.now += seconds
        for attempt in list(self.attempts):
            if attempt.state == "running" and self.now - attempt.heard_at >= HEARTBEAT_TIMEOUT:
                self._fail(attempt)
            elif attempt.state in HANDED_OUT and self.now - attempt.heard_at >= QUEUE_TIMEOUT:
                attempt.state = "failed"
                if attempt.queue_timeouts < REDISPATCHES:
                    attempt.state = "superseded"
                    self._schedule(attempt.execution, attempt.restarted, attempt.queue_timeouts + 1)

    def _refusal(self, token, attempt, scope="execution"):
        if self.now >= token.expires_at + LEEWAY:
            return 403, "token_expired"
        if token.scope != scope:
            return 403, "wrong_scope"
        return None if token.attempt is attempt else (403, "wrong_attempt")

    def _may_run(self, actor):
        return actor == "admin" or self.is_granted

    def _fail(self, attempt):
        attempt.state = "failed"
        if attempt.execution.retries_left:
            attempt.state = "up_for_retry"
            attempt.execution.retries_left -= 1
            self._schedule(attempt.execution)

    def _schedule(self, execution, restarted=False, queue_timeouts=0):
        execution.attempt = Attempt(execution, execution.actor, restarted, queue_timeouts)
        self.attempts.append(execution.attempt)
        return execution.attempt

    def _issue(self, attempt, scope="execution", life=TOKEN_LIFE):
        self.tokens.append(Token(attempt, scope, self.now + life))
        return self.tokens[-1]

    def _reissue(self, token):
        is_due = 0 < token.expires_at - self.now <= REISSUE_WITHIN
        is_live = token.scope == "execution" and token.attempt.state == "running"
        return self._issue(token.attempt) if is_due and is_live else None
