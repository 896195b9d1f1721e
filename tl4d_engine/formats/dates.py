"""Dates that people type."""

import datetime
import re
import unicodedata
from contextlib import suppress

from ..core.errors import InputError

_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_YEARS = 1900, 2100


def read_date(text: str) -> str:
    """As YYYY-MM-DD. A year or a month alone is taken as its first day."""
    text = unicodedata.normalize("NFKC", text).strip()
    plain = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text.lower())
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", plain))
    days = set[datetime.date]()
    for year, month, day in _readings(words):
        with suppress(ValueError):
            days.add(datetime.date(year, month, day))
    if not days:
        raise InputError(f'"{text}" is not a date. Type it as YYYY-MM-DD, or only the year.')
    first, *others = sorted(days)
    if others:
        raise InputError(f'"{text}" could be {first} or {others[0]}. Type the one meant.')
    if not _YEARS[0] <= first.year <= _YEARS[1]:
        raise InputError("its year must be from {} to {}.".format(*_YEARS))
    return first.isoformat()


def _readings(words: list[str]) -> list[tuple[int, int, int]]:
    years = [word for word in words if word.isdecimal() and len(word) == 4]
    numbers = [int(word) for word in words if word.isdecimal() and len(word) < 3]
    named = [
        n
        for word in words
        for n, month in enumerate(_MONTHS, 1)
        if len(word) > 2 and month.startswith(word)
    ]
    if len(years) != 1 or len(named) > 1 or not 1 + len(numbers + named) == len(words) <= 3:
        return []
    year, (month, day, *_) = int(years[0]), (*named, *numbers, 1, 1)
    if len(numbers) < 2 or words[0] == years[0]:
        return [(year, month, day)]
    return [(year, month, day), (year, day, month)] * (words[-1] == years[0])
