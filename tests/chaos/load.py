"""The workflows of a fault run, and the user who starts and cancels them through the proxy."""

import threading
from concurrent.futures import ThreadPoolExecutor

from taskpass.common import outages
from taskpass.common.transport import Transport
from taskpass.errors import ApiError
from tests.chaos.cluster import CELERY_QUEUE

CANCEL_EVERY = 15
# Holding the pipe shows that a task's process is alive. The file `starts` is a witness that no server can touch.
# The logged line has a full stop, or its last digits could begin a login's password in hexadecimal, and be masked.
_SCRIPT = """
exec 9<> alive
echo "$TASKPASS_ATTEMPT_ID" >> starts
echo "log of $TASKPASS_ATTEMPT_ID."
{}
echo "\\"$TASKPASS_ATTEMPT_ID\\"" > "$TASKPASS_OUTPUT"
"""
_MIDDLES = {
    "quick": "",
    "slow": 'echo 1 > "$TASKPASS_CHECKPOINT"; sleep 1.5',
    "flaky": '[ "$TASKPASS_TRY_NUMBER" != 1 ]',
}


def _task(action="", **more):
    return {"script": _SCRIPT.format(action), "retries": 50, **more}


class Load:
    def __init__(self, cluster, chance, executions):
        admin = cluster.servers[0].admin
        admin.secret("key", "a value to keep")
        admin.secret("login", cluster.warehouse.account(), kind="postgres_login")
        admin.register("inner", only=_task())
        middles = {name: _task(action) for name, action in _MIDDLES.items()}
        middles |= {"nesting": {"workflow": "default/inner"}, "celery": _task(queue=CELERY_QUEUE)}
        for name, middle in middles.items():
            admin.register(
                name,
                first=_task(),
                left=_task('[ -n "$KEY" ]', needs=["first"], secret_env={"KEY": "key"}),
                middle=middle | {"needs": ["first"]},
                right=_task('[ -n "$LOGIN" ]', needs=["first"], secret_env={"LOGIN": "login"}),
                last=_task(needs=["left", "middle", "right"]),
            )
        admin.account("robot", permissions=["workflow:default:*"])
        timing = {"type": "interval", "interval_seconds": 2, "overlap": "allow"}
        schedule = {"name": "often", "workflow_name": "inner", "run_as_service_account": "robot"}
        admin.post("/schedules", schedule | {"schedule_config": timing}).ok()
        self._token = admin.token
        self._workflows = [*middles, *chance.choices(list(middles), [2, 1, 1, 1, 1], k=executions - len(middles))]
        self._transport = Transport(cluster.proxy.url, retries=0)
        self._pool, self._closing = ThreadPoolExecutor(4), threading.Event()
        self._submissions, self._unfinished, self._pausing = [], [], None

    def submit_up_to(self, count):
        for number in range(len(self._submissions), min(count, len(self._workflows))):
            self._submissions.append(self._pool.submit(self._submit, number))
            self._unfinished.append(self._submissions[-1])

    def pause_the_schedule(self):
        """Returns whether it is paused yet."""
        self._pausing = self._pausing or self._pool.submit(self._post, "/schedules/often/pause")
        return self._pausing.done() and bool(self._pausing.result())

    def count_submitted(self):
        self._unfinished = [submission for submission in self._unfinished if not submission.done()]
        return len(self._submissions) - len(self._unfinished)

    @property
    def accepted(self):
        return [submission.result() for submission in self._submissions if submission.done()]

    def close(self):
        self._closing.set()
        self._pool.shutdown(cancel_futures=True)
        self._transport.close()

    def _submit(self, number):
        cancels = number % CANCEL_EVERY == CANCEL_EVERY - 1
        path = f"/workflows/default/{'slow' if cancels else self._workflows[number]}/run"
        execution_id = self._post(path, headers={"Idempotency-Key": str(number)})["execution_id"]
        if cancels:
            self._closing.wait(1.5)
            try:
                self._post(f"/executions/{execution_id}/cancel")
            except ApiError as refusal:
                if refusal.code != "execution_finished":
                    raise
        return execution_id

    def _post(self, path, **options):
        return outages.retry_until_reachable(
            lambda: self._transport.call("POST", path, token=self._token, **options), self._closing
        )
