"""Cron expressions: those that cronsim reads, and the further spellings that Airflow accepts."""

import calendar
import re
from datetime import date, datetime

from cronsim import CronSim
from cronsim.cronsim import RANGES, Field

_PRESETS = {
    "@HOURLY": "0 * * * *",
    "@DAILY": "0 0 * * *",
    "@MIDNIGHT": "0 0 * * *",
    "@WEEKLY": "0 0 * * 0",
    "@MONTHLY": "0 0 1 * *",
    "@QUARTERLY": "0 0 1 */3 *",
    "@YEARLY": "0 0 1 1 *",
    "@ANNUALLY": "0 0 1 1 *",
}
_RANGE = re.compile(r"(?P<first>\w+)-(?P<last>\w+)(?:/(?P<step>[0-9]+)|(?P<nth>#[0-9]+))?")
_NEAREST_WEEKDAY = re.compile(r"([0-9]+)W|W([0-9]+)")


class Cron(CronSim):
    """Iterates over an expression's ticks after a moment. Raises CronSimError or ValueError if it is not valid.

    Only what cronsim would refuse is rewritten, so whatever it reads keeps its meaning.
    """

    def __init__(self, expression: str, after: datetime) -> None:
        expression = expression.strip().upper()
        if expression.startswith("@") and expression not in _PRESETS:
            raise ValueError(f"The presets are {', '.join(_PRESETS).lower()}")
        written = _PRESETS.get(expression, expression).split()
        if len(written) not in (5, 6):
            raise ValueError("Wrong number of fields")
        fields = {
            field: _rewrite(field, text) for field, text in zip(list(Field)[-len(written) :], written, strict=True)
        }
        nearest = _NEAREST_WEEKDAY.fullmatch(fields[Field.DAY])
        self._nearest_to = Field.DAY.int(nearest[1] or nearest[2]) if nearest else None
        super().__init__(" ".join((fields | {Field.DAY: "*"} if nearest else fields).values()), after)
        if nearest:
            # For `explain`. The star above has made the day of the week a further condition, as it is in Airflow.
            self.parts[Field.DAY] = str(self._nearest_to)

    def match_dom(self, d: date) -> bool:
        if self._nearest_to is None:
            return super().match_dom(d)
        length = calendar.monthrange(d.year, d.month)[1]
        wanted = min(self._nearest_to, length)
        nearby = (day for day in (wanted, wanted - 1, wanted + 1, wanted - 2, wanted + 2) if 1 <= day <= length)
        return d.day == next(day for day in nearby if d.replace(day=day).weekday() < calendar.SATURDAY)

    def explain(self) -> str:
        return super().explain() + (", or on the nearest weekday" if self._nearest_to else "")


def _rewrite(field: Field, text: str) -> str:
    if text == "?" and field in (Field.DAY, Field.DOW):
        return "*"
    return ",".join(_rewrite_term(field, term) for term in text.split(","))


def _rewrite_term(field: Field, term: str) -> str:
    """Spell `L5`, `20-L`, `MON-FRI#2` or a range that wraps as cronsim does. Any other term is left as it is."""
    if field == Field.DOW and re.fullmatch("L[0-9]+", term):
        return f"{term[1:]}L"
    if field == Field.DAY:
        term = re.sub(r"-L\b", "-31", term)
    span = _RANGE.fullmatch(term)
    if span is None or (span["nth"] and field != Field.DOW):
        return term
    first, last, step = field.int(span["first"]), field.int(span["last"]), int(span["step"] or 1)
    if step == 0 or (first <= last and not span["nth"]):
        return term
    # Sunday is both 0 and 7, but a step must count it once.
    cycle = range(7) if field == Field.DOW else RANGES[field]
    values = [*range(first, last + 1)] if first <= last else [*range(first, cycle.stop), *range(cycle.start, last + 1)]
    return ",".join(f"{value}{span['nth'] or ''}" for value in values[::step])
