"""Cron expressions and time zones as people write them."""

import contextlib
import itertools
import json
import random
import subprocess
from datetime import UTC, datetime

import pytest
from cronsim import CronSim, CronSimError

from app.errors import Invalid
from app.schedules import timing
from tests.support import peers
from tests.support.live import outside_environment

# A Friday.
START = datetime(2027, 1, 1, tzinfo=UTC)
PRESETS = ["@hourly", "@DAILY", "@Midnight", "@weekly", "@monthly", "@quarterly", "@yearly", "@annually"]
MONTHS = ["JAN", "feb", "MAR", "APR", "may", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
DAYS = ["SUN", "mon", "TUE", "WED", "THU", "fri", "SAT"]
AIRFLOWS_TICKS = """
import json, sys
import pendulum
from airflow.timetables.trigger import CronTriggerTimetable

def ticks(expression, zone):
    timetable, moment = CronTriggerTimetable(expression, timezone=zone), pendulum.datetime(2027, 1, 1)
    return [(moment := timetable._get_next(moment)).timestamp() for _ in range(12)]

with open(sys.argv[1], "w") as file:
    json.dump([ticks(*case) for case in json.load(sys.stdin)], file)
"""


def ticks(expression, zone="UTC", count=12):
    when, moment = {"type": "cron", "cron_expression": expression, "timezone": zone}, START.timestamp()
    assert timing.in_words(when)
    return [moment := timing.next_after(when, moment) for _ in range(count)]


def random_field(chance, values, names=()):
    def term():
        first, last = (
            chance.choice([value, names[value - values[0]]]) if names else value for value in chance.sample(values, 2)
        )
        return chance.choice([f"{first}", f"{first}-{last}", f"{first}-{last}/{chance.randint(2, 5)}"])

    return chance.choice(["*", term(), term(), f"{term()},{term()}"])


def random_expression(chance):
    day, weekday = random_field(chance, range(1, 29)), random_field(chance, range(7), DAYS)
    number, nth = chance.randint(1, 31), chance.randint(1, 4)
    day, weekday = chance.choice(
        [
            (day, weekday),
            (day, "?"),
            ("?", weekday),
            (chance.choice(["L", f"{number}W", f"W{number}", f"{min(number, 28)}-L", f"*/{nth}"]), "*"),
            ("*", chance.choice([f"L{number % 7}", f"{number % 7}#{nth}", f"MON-WED#{nth}", "5-7", "7-2", "*/2"])),
        ]
    )
    minute = chance.choice([random_field(chance, range(60)), "*/20", "5/20", "0", "30"])
    return f"{minute} {random_field(chance, range(24))} {day} {random_field(chance, range(1, 13), MONTHS)} {weekday}"


@pytest.mark.service
def test_expressions_fire_when_they_do_in_airflow_but_for_the_differences_in_the_manual(tmp_path):
    chance = random.Random(0)
    same = [(each, "UTC") for each in [*PRESETS, "0 0 15W * MON", "0 0 1W * *", "0 0 31W 2 *"]]
    same += [(random_expression(chance), chance.choice(["UTC", "Asia/Seoul", "Asia/Kathmandu"])) for _ in range(300)]
    different = [(each, "UTC") for each in ("0 0 */2 * 5", "0 0 8 * 5#2", "0 5-5 * * *", "0 0 * * 1/2", "1 2 3 * * 4")]
    different.append(("30 2 31 10 *", "Europe/Paris"))
    subprocess.run(
        [peers.programs("airflow") / "python", "-c", AIRFLOWS_TICKS, tmp_path / "ticks.json"],
        input=json.dumps(same + different).encode(),
        env=outside_environment() | {"AIRFLOW_HOME": str(tmp_path)},
        check=True,
    )
    airflows = zip(same + different, json.loads((tmp_path / "ticks.json").read_text()), strict=True)
    assert [case for case, expected in airflows if ticks(*case) != expected] == different


def test_whatever_cronsim_reads_keeps_its_meaning():
    chance, compared = random.Random(1), 0
    for expression in ["0 0 */2 * 5", "*/9 1 2 * * 5L", "0 0 LW * *", *(random_expression(chance) for _ in range(200))]:
        with contextlib.suppress(CronSimError):
            expected = [tick.timestamp() for tick in itertools.islice(CronSim(expression, START), 3)]
            assert ticks(expression, count=3) == expected
            compared += 1
    assert compared > 10


@pytest.mark.parametrize(
    ("expression", "zone", "expected"),
    [
        ("0 9 ? * sat-sun", "utc", "01-02 09:00, 01-03 09:00, 01-09 09:00"),
        ("0 22-2/2 * * MON-SUN", "UTC", "01-01 02:00, 01-01 22:00, 01-02 00:00"),
        ("0 0 * * L5", "+08:00", "01-28 16:00, 02-25 16:00, 03-25 16:00"),
        ("0 0 1W 5-8 *", "-0330", "05-03 03:30, 06-01 03:30, 07-01 03:30"),
        ("@Midnight", "europe/PARIS", "01-01 23:00, 01-02 23:00, 01-03 23:00"),
    ],
)
def test_cron_as_people_write_it(expression, zone, expected):
    found = (datetime.fromtimestamp(tick, UTC) for tick in ticks(expression, zone, 3))
    assert ", ".join(f"{tick:%m-%d %H:%M}" for tick in found) == expected


@pytest.mark.parametrize(
    "expression", ["@once", "? * * * *", "0 0 32W * *", "0 0 1,2W * *", "0 9-2/0 * * *", "R * * * *"]
)
def test_what_has_no_fixed_meaning_is_refused(expression):
    with pytest.raises(Invalid):
        timing.next_after({"type": "cron", "cron_expression": expression, "timezone": "UTC"}, 0)
