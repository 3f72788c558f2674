"""Real workers that are killed, cut off, or left without a server. These wait out real timeouts, so they are slow."""

import contextlib
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.serving import THREADS
from tests.support.live import eventually, outside_environment
from tests.support.relay import Relay
from tests.support.workers import WHERE, Gate, WorkerProcess, is_running

pytestmark = pytest.mark.service
TIMEOUT = 3


@pytest.fixture
def live(start_server):
    names = ("EXECUTION_API__JWT_EXPIRATION_TIME", "SCHEDULER__HEARTBEAT_TIMEOUT", "WORKERS__EVICTION_TIMEOUT")
    return start_server(**{f"TASKPASS_{name}": TIMEOUT for name in names}, TASKPASS_API_AUTH__JWT_LEEWAY=0)


@pytest.fixture
def start_worker(live, tmp_path):
    with contextlib.ExitStack() as cleanup:

        def start(name, url=live.url, options=()):
            own = {"TASKPASS_URL": url, "TASKPASS_HOME": str(tmp_path / name), "TMPDIR": str(tmp_path)}
            own["TASKPASS_WORKERS__BOOTSTRAP_TOKEN"] = live.bootstrap_token
            worker = WorkerProcess(name, "default", tmp_path, outside_environment() | own, *options)
            cleanup.callback(worker.stop)
            worker.await_output("Registered")
            return worker

        yield start


def statuses(live):
    return {worker["name"]: worker["status"] for worker in live.admin.get("/workers").ok()}


def test_a_killed_worker_is_evicted_and_its_task_goes_on_elsewhere_from_its_checkpoint(live, start_worker, tmp_path):
    script = """
        if [ "$TASKPASS_TRY_NUMBER" = 2 ]; then cp "$TASKPASS_CHECKPOINT" "$TASKPASS_OUTPUT"; exit; fi
        python3 -c 'import taskpass; taskpass.current_task().save_checkpoint({"row": 41})'
        echo $$ > pid; exec sleep 100
    """
    doomed = start_worker("doomed")
    run = live.admin.launch(only={"script": script, "retries": 1})
    eventually((tmp_path / "pid").exists)
    doomed.process.kill()
    start_worker("heir")
    eventually(lambda: run.state == "success" and statuses(live) == {"doomed": "evicted", "heir": "online"})
    assert (run.task()["result"], run.task()["worker"]) == ({"row": 41}, "heir")


@pytest.mark.parametrize(
    ("preamble", "is_asked"),
    [("trap 'echo > asked; exit' TERM", True), ("trap '' TERM", False)],
    ids=["polite", "deaf"],
)
def test_a_killed_workers_task_ends_with_all_that_it_started(live, start_worker, tmp_path, preamble, is_asked):
    script = f"""
        timeout 100 sh -c "{preamble}; echo \\$$ {WHERE} > apart; while :; do sleep 0.1; done" 2> /dev/null &
        trap '' TERM; echo $$ {WHERE} > main; sleep 100 & echo $! {WHERE} > child; wait
    """
    worker = start_worker("doomed", options=["--kill-after", "2s"])
    live.admin.launch(only={"script": script})
    pid_files = [tmp_path / name for name in ("main", "child", "apart")]
    eventually(lambda: all(file.exists() and file.read_text() for file in pid_files))
    assert all(map(is_running, pid_files))
    worker.process.kill()
    eventually(lambda: not any(map(is_running, pid_files)))
    assert (tmp_path / "asked").exists() == is_asked


def test_a_timeout_asks_the_tasks_other_groups_to_end_too(live, start_worker, tmp_path):
    start_worker("w")
    script = """timeout 100 sh -c "trap 'echo > asked; exit' TERM; while :; do sleep 0.1; done"; echo unreached"""
    run = live.admin.launch(only={"script": script, "timeout": 2})
    eventually(lambda: run.state == "failed")
    assert (tmp_path / "asked").exists()


def test_a_worker_that_returns_stops_the_attempt_that_it_lost(live, start_worker, tmp_path):
    script = f"""
        if [ "$TASKPASS_TRY_NUMBER" = 2 ]; then echo '"second"' > "$TASKPASS_OUTPUT"; exit; fi
        echo $$ {WHERE} > pid; until [ -e lost ]; do sleep 0.05; done
        echo '"stale"' | tee "$TASKPASS_OUTPUT" "$TASKPASS_CHECKPOINT"; exec sleep 100
    """
    with contextlib.closing(Relay(live.url)) as network:
        start_worker("far", network.url)
        run = live.admin.launch(only={"script": script, "retries": 1})
        eventually((tmp_path / "pid").exists)
        network.cut()
        start_worker("near")
        eventually(lambda: run.state == "success" and statuses(live)["far"] == "evicted")
        (tmp_path / "lost").touch()
        assert is_running(tmp_path / "pid")
        network.mend()
        eventually(lambda: not is_running(tmp_path / "pid") and statuses(live)["far"] == "online")
    assert (run.task()["result"], live.admin.get(f"{run.path}/tasks/only/logs?try_number=1").ok()["text"]) == (
        "second",
        "",
    )


def test_an_outage_longer_than_every_timeout_loses_nothing_and_evicts_nobody(live, start_worker, tmp_path):
    during, after = Gate(tmp_path / "during"), Gate(tmp_path / "after")
    start_worker("busy")
    finish = '; echo done; echo 1 > "$TASKPASS_OUTPUT"'
    run = live.admin.launch(during={"script": during.wait + finish}, after={"script": after.wait + finish})
    during.await_arrival()
    after.await_arrival()
    start_worker("idle")
    live.stop()
    during.open()
    time.sleep(2 * TIMEOUT)
    live.start()
    time.sleep(2 * TIMEOUT)
    after.open()
    eventually(lambda: run.state != "running")
    assert (run.show()["output"], run.log("during")) == ({"during": 1, "after": 1}, "done\n")
    assert (statuses(live), live.admin.events(action="worker.evict")) == ({"busy": "online", "idle": "online"}, [])


def test_more_long_polls_than_threads_hold_up_nothing(start_server):
    live = start_server()
    live.admin.register()
    workers = [live.using(live.bootstrap_token).enrol(f"w{number}") for number in range(THREADS + 20)]
    with ThreadPoolExecutor(len(workers)) as pool:
        polls = [pool.submit(worker.get, f"{worker.path}/connect?wait=25") for worker in workers]
        eventually(lambda: sum(poll.done() for poll in polls) == len(workers) - 12)
        turned_away = [poll.result() for poll in polls if poll.done()]
        live.admin.run()
        assert all(1 <= int(reply.headers["Retry-After"]) <= 5 for reply in turned_away)
        assert sum(len(poll.result().ok()["offers"]) for poll in polls) == 12
