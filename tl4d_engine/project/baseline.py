"""Where a measurement's base lies among a model's dates.

A model's changes count from its reference state. A measurement from a later base is compared with
the monitor's date less the base's, and so needs a date of the model for each.
"""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass

from ..core.errors import InputError
from ..geomechanics.model import Model
from .inputs import date_of, date_of_run
from .item import Item, Survey
from .model import Project
from .vintages import dated, same_vintage

_DAY = re.compile(r"(?<!\d)((?:19|20)\d\d)(-\d\d-\d\d)?(?!\d)")
_NEAR_DAYS = 183


@dataclass(frozen=True)
class Baseline:
    date: int | None = None
    """The model's date of the base; None for its reference state."""
    doubts: tuple[str, ...] = ()
    refusal: str = ""

    def since(self) -> int | None:
        """`date`, if the comparison can be made."""
        if self.refusal:
            raise InputError(self.refusal)
        return self.date


def baseline(project: Project, run: Item, model: Model, date: int) -> Baseline:
    """For comparing whatever has a base among its sources with that date of the model."""
    source = next((s for s in run.sources if s.role == "base"), None)
    base = project.find(source.id if source else None)
    name = dated(base) if base else source.name if source else "not known"
    about = f"The base of {run.name}, {name},"
    day = _day((base.of(Survey).date or base.name) if base else name)
    own = _own_date(base, day, model)
    if own is not None and own == date_of_run(project, run, model):
        if day is not None and day < (_day(model.dates[own]) or day):
            own = None
        else:
            return _assumed(f"{about} and its monitor are both of {model.dates[own]}.")
    if own == date:
        return Baseline(refusal=f"{about} is itself of {model.dates[date]}. Choose a later date.")
    if own is not None:
        span = f"{model.dates[own]} to {model.dates[date]}"
        return Baseline(
            own, (f"{about} is a later date: the model's change is taken from {span}.",)
        )
    for passed in model.dates:
        if day is not None and (_day(passed) or day) < day:
            return Baseline(
                refusal=f"{about} is later than the model's date {passed}, and the model has no "
                f"pressures for it. Add a date named {day.year} in Geomechanics, or choose an "
                "earlier base."
            )
    if day is not None and (reference := _day(model.reference_date or "")):
        if _is_near(day, reference):
            return Baseline()
        return _assumed(f"{about} is not of the model's reference date, {model.reference_date}.")
    if base is None:
        return _assumed(f"{about} cannot be dated.") if len(model.dates) > 1 else Baseline()
    if _follows_another(project, base):
        return _assumed(f"{about} is not the first survey, and no date of the model is its own.")
    return Baseline()


def _assumed(why: str) -> Baseline:
    return Baseline(doubts=(f"{why} It is taken to be from before any of the model's change.",))


def _own_date(base: Item | None, day: datetime.date | None, model: Model) -> int | None:
    if day is None:
        return date_of(base, model)
    reference = _day(model.reference_date or "")
    days: dict[int | None, datetime.date | None] = {None: reference}
    days |= dict(enumerate(map(_day, model.dates)))
    near = {n: abs(other - day) for n, other in days.items() if other and _is_near(day, other)}
    if near:
        return min(near, key=near.__getitem__)
    named = date_of(base, model)
    return None if named is None or days[named] else named


def _day(text: str) -> datetime.date | None:
    """The first of January stands for a year whose day is not known."""
    if found := _DAY.search(text):
        with suppress(ValueError):
            return datetime.date.fromisoformat(found[1] + (found[2] or "-01-01"))
    return None


def _is_near(one: datetime.date, other: datetime.date) -> bool:
    if (1, 1) in ((one.month, one.day), (other.month, other.day)):
        return one.year == other.year
    return abs(one - other).days <= _NEAR_DAYS


def _follows_another(project: Project, base: Item) -> bool:
    survey = base.of(Survey)
    return survey.role == "monitor" or any(
        (item.of(Survey).date or "9") < (survey.date or "")
        and not same_vintage(project, item, base)
        for item in project.items
        if item.is_recorded
    )
