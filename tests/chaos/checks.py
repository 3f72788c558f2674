"""Holds what the servers acknowledged, and what the tasks saw, against what the database kept."""

import json
from collections import Counter, defaultdict

from tests.chaos.cluster import CELERY_QUEUE
from tests.support.harness import claims_of

STARTED_BY_HAND = "parent_id IS NULL AND schedule_id IS NULL"
_AUDITED_ROUTES = {"run": "attempt.start", "key": "secret.read", "state": "attempt.end"}
_AUDITED_ONCE = ("attempt.dispatch", *_AUDITED_ROUTES.values(), "execution.start", "execution.cancel")


class Evidence:
    """Each check yields the breaches that it finds, and notes in `counts` how much it looked at."""

    def __init__(self, cluster, accepted, dead_tokens):
        self._cluster, self._accepted, self._dead_tokens = cluster, accepted, dead_tokens
        # Before the database is read, which must then hold all of it.
        self._exchanges = list(cluster.proxy.exchanges)
        self._attempts = {row.id: row for row in cluster.query("SELECT * FROM attempt")}
        self._starts = Counter((cluster.folder / "starts").read_text().split())
        self.counts = {}

    def breaches(self):
        return {
            "every accepted execution ends": list(self._executions_end()),
            "each tick and each nesting task starts one execution": list(self._starts_are_not_repeated()),
            "no attempt starts twice": list(self._attempts_start_once()),
            "no acknowledged result is lost": list(self._results_are_kept()),
            "no acknowledged audit event is lost": list(self._events_are_kept()),
            "no dead token is accepted": list(self._dead_tokens_are_refused()),
            "no database login is left": list(self._logins_are_dropped()),
            "no worker gives up, and no reply is a 500": list(self._nothing_crashes()),
            "/ready tells the truth": list(self._readiness_is_true()),
        }

    def _executions_end(self):
        states = dict(self._cluster.query("SELECT id, state FROM execution"))
        self.counts["executions accepted"] = len(self._accepted)
        self.counts["  ended as"] = Counter(states.values())
        for execution_id in {*self._accepted, *states}:
            if states.get(execution_id) not in ("success", "cancelled", "failed"):
                yield f"execution {execution_id} is {states.get(execution_id, 'missing')}"
        by_hand = {row.id for row in self._cluster.query(f"SELECT id FROM execution WHERE {STARTED_BY_HAND}")}
        yield from (f"execution {each} was made by a repeated request" for each in by_hand - set(self._accepted))
        yield from (f"attempt {row.id} is still {row.state}" for row in self._attempts.values() if not row.ended_at)
        # Retries cover every other mishap.
        for row in self._cluster.query("SELECT * FROM task WHERE state = 'failed' AND reason <> 'queue_timeout'"):
            yield f"task {row.execution_id}/{row.name} failed: {row.reason}"

    def _starts_are_not_repeated(self):
        executions = self._cluster.query("SELECT id, parent_id, parent_task, schedule_id FROM execution")
        ticks = Counter(row.execution_id for row in self._cluster.query("SELECT execution_id FROM schedule_tick"))
        ticks.pop(None, None)
        if ticks != (scheduled := Counter(row.id for row in executions if row.schedule_id)):
            yield f"ticks and scheduled executions differ by {(ticks - scheduled) + (scheduled - ticks)}"
        nested = Counter((row.parent_id, row.parent_task) for row in executions if row.parent_id)
        yield from (f"task {task} started {count} executions" for task, count in nested.items() if count > 1)
        on_celery = [row for row in self._attempts.values() if row.queue == CELERY_QUEUE and row.id in self._starts]
        for name, found in {"scheduled runs": ticks, "nested runs": nested, "attempts on Celery": on_celery}.items():
            self.counts[name] = len(found)
            if not found:
                yield f"the load had no {name}"

    def _readiness_is_true(self):
        self.counts["true answers from /ready"] = self._cluster.truths
        yield from self._cluster.untruths

    def _attempts_start_once(self):
        started = [row for row in self._attempts.values() if row.id in self._starts]
        self.counts["tasks run"] = len({(row.execution_id, row.task) for row in started})
        self.counts["attempts"] = len(self._attempts)
        self.counts["  ended by"] = Counter(row.reason or row.state for row in self._attempts.values())
        yield from (f"attempt {each} ran {count} times" for each, count in self._starts.items() if count > 1)
        winners = defaultdict(set)
        for attempt_id, request in self._acknowledged("run"):
            winners[attempt_id].add((request.json["hostname"], request.json["pid"]))
        yield from (f"attempt {each} was granted to {won}" for each, won in winners.items() if len(won) > 1)
        yield from (f"attempt {each} ran without a start" for each in self._starts.keys() - winners.keys())

    def _results_are_kept(self):
        stored = self._cluster.query("SELECT * FROM task_value WHERE key = 'return_value'")
        results = {(row.execution_id, row.task): json.loads(row.masked) for row in stored}
        reports = {attempt_id: request.json for attempt_id, request in self._acknowledged("state")}
        self.counts["results acknowledged"] = len(reports)
        for attempt_id, report in reports.items():
            row = self._attempts[attempt_id]
            result = results.get((row.execution_id, row.task))
            if row.reported != report["state"] or report.get("result", result) != result:
                yield f"attempt {attempt_id} reported {report}, but is {row.state} with {result}"
        logs = defaultdict(str)
        for row in self._cluster.query("SELECT * FROM log_chunk ORDER BY number"):
            logs[row.attempt_id] += row.text
        for attempt_id, request in self._acknowledged("logs"):
            if attempt_id in self._starts and logs[attempt_id].count(request.json["text"]) != 1:
                yield f"attempt {attempt_id} logged {request.json}, but has {logs[attempt_id]!r}"

    def _events_are_kept(self):
        events = self._cluster.query("SELECT * FROM audit_event")
        stored = Counter(
            (row.action, row.attempt_id or json.loads(row.details or "{}").get("execution_id", row.target))
            for row in events
            if row.outcome == "success" and row.action in _AUDITED_ONCE
        )
        owed = {("execution.start", execution_id) for execution_id in self._accepted}
        owed |= {(action, each) for route, action in _AUDITED_ROUTES.items() for each, _ in self._acknowledged(route)}
        owed |= {("attempt.end", row.id) for row in self._attempts.values() if row.ended_at}
        for request, reply in self._exchanges:
            if (request.route, reply.status) == ("next", 200):
                owed.add(("attempt.dispatch", reply.json["ti"]["id"]))
            elif (request.route, reply.status) == ("cancel", 200):
                owed.add(("execution.cancel", reply.json["execution_id"]))
        yield from (f"{event} is stored {stored[event]} times" for event in owed | set(stored) if stored[event] != 1)
        # A flood of like refusals shares a row, so only their number can be compared.
        refused = sum(
            reply.status in ((401, 403, 409) if sent.is_start else (401, 403)) for sent, reply in self._exchanges
        )
        if (recorded := sum(row._mapping["count"] for row in events if row.outcome == "refused")) < refused:
            yield f"{refused} requests were refused, but {recorded} are on record"
        self.counts["audit events acknowledged"] = len(owed) + refused

    def _dead_tokens_are_refused(self):
        refusals = self._dead_tokens.refusals
        self.counts["dead tokens refused"] = refusals.total()
        self.counts["  refused as"] = refusals
        yield from self._dead_tokens.accepted
        if refusals.keys() <= {"token_expired"}:
            yield "no dead token was tried before it had expired"

    def _logins_are_dropped(self):
        dropped = self._cluster.query("SELECT id FROM audit_event WHERE action = 'login.drop'")
        self.counts["database logins dropped"] = len(dropped)
        yield from (f"login {name} still exists" for name in self._cluster.warehouse.logins())
        yield from (f"login {row.name}: {row.error}" for row in self._cluster.query("SELECT * FROM database_login"))
        if not dropped:
            yield "the load made no logins"

    def _nothing_crashes(self):
        self.counts["requests answered"] = len(self._exchanges)
        yield from self._cluster.deserters
        yield from (
            f"{sent.method} {sent.path}: {reply.text}" for sent, reply in self._exchanges if reply.status == 500
        )
        for log in self._cluster.folder.glob("worker.log*"):
            if "Traceback" in log.read_text():
                yield f"{log.name} holds a traceback"

    def _acknowledged(self, route):
        """The requests that succeeded there with a task's token, each with its attempt."""
        for request, reply in self._exchanges:
            if request.route == route and request.path.startswith("/execution/") and reply.status < 300:
                yield claims_of(request.headers["Authorization"].split()[1])["sub"], request
