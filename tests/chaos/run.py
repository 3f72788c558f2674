"""One fault run, from an empty database to its report."""

import contextlib
import math
import random
import time
from collections import Counter
from dataclasses import dataclass

from tests.chaos import bad_days
from tests.chaos.checks import STARTED_BY_HAND, Evidence
from tests.chaos.cluster import Cluster
from tests.chaos.dead_tokens import DeadTokens
from tests.chaos.load import Load

_OPEN_EXECUTIONS = 30
_PROGRESS_SECONDS = 30
# An index holds the open executions, so this costs the same however many have ended.
_COUNT_OPEN = f"SELECT count(*) FROM execution WHERE ended_at IS NULL AND {STARTED_BY_HAND}"
_STILL_OPEN = "SELECT id FROM execution WHERE ended_at IS NULL UNION ALL SELECT name FROM database_login"


@dataclass(frozen=True)
class Plan:
    executions: int
    least_tasks: int
    blows: dict
    # Only keeps a broken run from hanging.
    most_seconds: int

    @property
    def disk_megabytes(self):
        """Room for an empty database and its write-ahead log, and 20 KB for each task."""
        return 160 + self.least_tasks // 50


def _blows(one_server, both_servers, worker, database, each_bad_day):
    return {
        Cluster.kill_a_server: one_server,
        Cluster.kill_both_servers: both_servers,
        Cluster.kill_a_worker: worker,
        Cluster.disturb_the_database: database,
        bad_days.fill_the_disk: each_bad_day,
        bad_days.lose_the_log_reader: each_bad_day,
        bad_days.stall_the_database: each_bad_day,
        bad_days.step_the_clock: each_bad_day,
    }


def plan_for(tasks):
    """Return the plan of a run of at least this many tasks.

    Each blow holds up the load, so their number grows with the square root of the size. The slow bad days stay few.
    """
    scale = math.sqrt(tasks / 2000)
    quick = (math.ceil(count * scale) for count in (8, 2, 16, 30))
    return Plan(
        # An execution has five tasks, but some are cancelled.
        executions=max(SHORT.executions, tasks * 22 // 100),
        least_tasks=tasks,
        blows=_blows(*quick, each_bad_day=min(3, math.ceil(3 * scale))),
        most_seconds=600 + tasks * 3 // 10,
    )


SHORT = Plan(executions=30, least_tasks=110, blows=_blows(1, 0, 2, 4, 1), most_seconds=240)


@dataclass(frozen=True)
class Report:
    counts: dict
    injected: Counter
    breaches: dict

    @property
    def passed(self):
        return not any(self.breaches.values())

    def __str__(self):
        lines = [f"{name:<42}{_shown(count)}" for name, count in self.counts.items()]
        lines += ["Faults injected:", *(f"  {name:<40}{count}" for name, count in sorted(self.injected.items()))]
        for promise, breaches in self.breaches.items():
            lines.append(f"BROKEN, {len(breaches)} times: {promise}" if breaches else f"held: {promise}")
            lines += [f"  {breach}" for breach in breaches[:5]]
        return "\n".join(lines)


def run(plan, database_kind, seed, folder):
    """The seed fixes the load and the blows. What each of them interrupts is up to the scheduler."""
    chance = random.Random(seed)
    kinds = [blow for blow, count in plan.blows.items() for _ in range(count)]
    # Due by progress and not by the clock, so that a slow machine meets the same ones.
    blows = sorted(((chance.randrange(1, plan.executions * 9 // 10), blow) for blow in kinds), key=lambda due: due[0])
    began = time.monotonic()
    deadline, next_progress = began + plan.most_seconds, began + _PROGRESS_SECONDS
    with contextlib.ExitStack() as cleanup:
        cluster = Cluster(folder, database_kind, plan.disk_megabytes, random.Random(chance.random()), cleanup)
        load = cleanup.enter_context(contextlib.closing(Load(cluster, chance, plan.executions)))
        dead_tokens = cleanup.enter_context(contextlib.closing(DeadTokens(cluster, chance)))
        while time.monotonic() < deadline:
            submitted = load.count_submitted()
            ((still_open,),) = cluster.query(_COUNT_OPEN)
            ended = max(0, submitted - still_open)
            load.submit_up_to(ended + _OPEN_EXECUTIONS)
            cluster.supervise()
            if (now := time.monotonic()) >= next_progress:
                next_progress = now + _PROGRESS_SECONDS
                progress = f"{ended} of {plan.executions} executions ended, {len(blows)} blows to come"
                print(f"{now - began:5.0f} s: {progress}, {cluster.database.megabytes()} MB on disk", flush=True)
            if blows and blows[0][0] <= ended:
                blows.pop(0)[1](cluster)
            elif ended == plan.executions and load.pause_the_schedule() and not cluster.query(_STILL_OPEN):
                break
            time.sleep(0.1)
        cluster.stop_workers()
        dead_tokens.close()
        evidence = Evidence(cluster, load.accepted, dead_tokens)
        breaches = evidence.breaches()
        whole = load.count_submitted() == plan.executions and evidence.counts["tasks run"] >= plan.least_tasks
        breaches[f"at least {plan.least_tasks} tasks run"] = [] if whole else ["the run did not get through its load"]
        return Report(evidence.counts, cluster.injected + cluster.proxy.injected, breaches)


def _shown(count):
    return ", ".join(f"{name} {each}" for name, each in count.most_common()) if isinstance(count, Counter) else count
