"""The schedule commands that an import prints, held to Airflow's own timetables."""

import json
import random
import shlex
from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from app.schedules import timing
from taskpass.airflow.dag_import import loading, schedules
from taskpass.cli.schedules import create
from tests.support import peers

pytestmark = [pytest.mark.service, pytest.mark.timeout(300)]

# Each DAG's `schedule` and other arguments, and what the import must say of it.
NAMED = {
    "seoul": ('CronTriggerTimetable("0 6 * * *", timezone="Asia/Seoul")', "--cron '0 6 * * *' --timezone Asia/Seoul"),
    "interval": ('interval.CronDataIntervalTimetable("@daily", "UTC")', "--cron '0 0 * * *' --timezone UTC"),
    "yesterday": ('CronDataIntervalTimetable("@daily", "UTC")', "`ds` are the start of the interval"),
    "dags_zone": ('"0 6 * * *", start_date=datetime(2020, 1, 1, tz="Asia/Tokyo")', "--timezone Asia/Tokyo"),
    "offset": ('CronTriggerTimetable("0 6 * * *", timezone=FixedTimezone(-12600))', "--timezone -03:30"),
    "no_seconds": ('"30 10 * * * 0"', "--cron '30 10 * * *'"),
    "seconds": ('"30 10 * * * 15"', "--cron '15 30 10 * * *'"),
    "either_day": ('"0 0 */1 * 5"', "--cron '0 0 * * *'"),
    "plain": ('"*/15 9-17 * * MON-FRI"', "--cron '*/15 9-17 * * 1-5' --timezone UTC --overlap allow --run-as"),
    "one_at_a_time": ('"@quarterly", max_active_runs=1', "--cron '0 0 1 */3 *' --timezone UTC --run-as"),
    "several": ('MultipleCronTriggerTimetable("0 1 * * *", "5 2 * * *", timezone="UTC")', "several-2 --cron '5 2 "),
    "delta": ("timedelta(hours=2)", "--interval 7200s"),
    "schedulers_delta": ("interval.DeltaDataIntervalTimetable(relativedelta(weeks=1))", "--interval 604800s"),
    "ends": ('"@daily", end_date=datetime(2100, 1, 1)', "after 2100-01-01"),
    "begins": ('"@daily", start_date=datetime(2100, 1, 1)', "before 2100-01-01"),
    "once": ('"@once"', "no repeating schedule"),
    "monthly": ("relativedelta(months=1)", "no equal, because its interval is not a fixed number"),
    "years": ('"0 0 * * * 0 2098"', "names years"),
    "random": ('"R 0 * * *"', "at random"),
    "never": ('"0 0 31 2 *"', "never comes due"),
    "both_days": ('"0 0 13 * 5#2"', "demands both"),
    "custom": ('Workdays("@daily", "UTC")', "no equal, because it is a custom timetable, Workdays"),
}
DAG_FILE = """
import json
from datetime import timedelta
from pathlib import Path
from airflow.sdk import DAG, CronDataIntervalTimetable, CronTriggerTimetable, MultipleCronTriggerTimetable
from airflow.timetables import interval, trigger
from airflow.timetables.base import TimeRestriction
from croniter import CroniterError
from dateutil.relativedelta import relativedelta
from pendulum import FixedTimezone, datetime

class Workdays(interval.CronDataIntervalTimetable):
    pass

def ticks(timetable, start):
    last = None
    for _ in range(6):
        run = timetable.next_dagrun_info(
            last_automated_data_interval=last, restriction=TimeRestriction(start, None, catchup=True)
        )
        last = run.data_interval
        yield run.run_after.timestamp()

# The evenings before the clocks change in Berlin and in New York, and a leap year's February.
STARTS = [(2027, 3, 27, 23), (2027, 10, 30, 23), (2027, 3, 14, 5), (2027, 11, 7, 4), (2028, 2, 27, 0)]
fired = {}
for number, (cron, zone) in enumerate(json.loads(Path(__file__).with_name("cases.json").read_text())):
    try:
        timetable = (trigger.CronTriggerTimetable, interval.CronDataIntervalTimetable)[number % 2](cron, timezone=zone)
        fired[f"case{number}"] = [list(ticks(timetable, datetime(*start))) for start in STARTS]
    except CroniterError:
        continue
    globals()[f"case{number}"] = DAG(f"case{number}", schedule=timetable)
Path(__file__).with_name("fired.json").write_text(json.dumps(fired))
"""
ZONES = ["UTC", "Asia/Seoul", "Europe/Berlin", "America/New_York"]


def generated_cases(count):
    chance = random.Random(1)

    def field(low, high, *special):
        a, b, step = chance.randint(low, high), chance.randint(low, high), chance.randint(1, 7)
        forms = ["*", "*", a, a, f"{a},{b}", f"{a}-{b}", f"*/{step}", f"{a}/{step}", f"{a}-{b}/{step}", *special]
        return str(chance.choice(forms))

    for _ in range(count):
        fields = [
            field(0, 59),
            field(0, 23, "2", "1-3"),
            field(1, 31, "*", "*", "?", "L", "1,L", "*/1", "15W", "1W"),
            field(1, 12, "*", "*", "*", "*", "NOV-mar"),
            field(0, 7, "*", "*", "?", "SAT-SUN", "mon-sun", "L5", "2#1,4#3", "0-6"),
        ]
        yield " ".join(fields + ([field(0, 59, "0")] if chance.random() < 0.2 else [])), chance.choice(ZONES)
    yield from ((preset, "Asia/Seoul") for preset in ("@hourly", "@weekly", "@yearly", "@midnight", "@ANNUALLY"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("schedules")


@pytest.fixture(scope="module")
def dags(folder):
    (folder / "cases.json").write_text(json.dumps(list(generated_cases(150))))
    named = "".join(f"dag_{name} = DAG({name!r}, schedule={given})\n" for name, (given, _) in NAMED.items())
    (folder / "all.py").write_text(DAG_FILE + named)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AIRFLOW__CORE__DAGBAG_IMPORT_TIMEOUT", "0")
        return loading.load_all(str(peers.programs("airflow") / "python"), folder / "all.py", folder)


def test_each_kind_of_timetable_gets_its_command_or_a_reason(dags):
    said = {name: schedules.advice(dags[name], "default/flow") for name in NAMED}
    assert {name: advice for name, advice in said.items() if NAMED[name][1] not in advice} == {}


def test_the_printed_command_fires_when_airflow_would(dags, folder):
    compared, wrong = 0, []
    for name, runs in json.loads((folder / "fired.json").read_text()).items():
        advice = schedules.advice(dags[name], "default/flow")
        if "demands both" in advice:
            continue
        options = create.make_context("create", shlex.split(advice.splitlines()[1])[3:]).params
        when = {"type": timing.CRON, "cron_expression": options["cron"], "timezone": options["timezone"]}
        zone, compared = ZoneInfo(when["timezone"]), compared + 1
        for last, expected in (pair for ticks in runs for pair in pairwise(ticks)):
            ours = timing.next_after(when, last)
            around = (last - 7200, last, ours, expected, ours + 7200, expected + 7200)
            near_a_change = len({datetime.fromtimestamp(moment, zone).utcoffset() for moment in around}) > 1
            if ours != expected and not (near_a_change and "When the clocks change" in advice):
                wrong.append((dags[name]["timetable"]["crons"][0]["expression"], when, last, expected, ours))
    assert wrong == []
    assert compared > 125
