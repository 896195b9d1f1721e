"""Splitting a line into cells."""

import csv
import re
from collections.abc import Callable

_WORD = re.compile(r'"([^"]*)"|(\S+)')

Splitter = Callable[[str], list[str]]


def splitter(separator: str) -> Splitter:
    def by_blanks(line: str) -> list[str]:
        return [a or b for a, b in _WORD.findall(line)] if '"' in line else line.split()

    def by_mark(line: str) -> list[str]:
        if '"' not in line:
            return [cell.strip() for cell in line.split(separator)]
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
        return [cell.strip() for cell in cells]

    return by_mark if separator else by_blanks


def fitted(row: list[str], numeric: list[bool], delimited: bool) -> list[str]:
    """Mend a row whose empty last cells were dropped or added, or whose one name has blanks."""
    extra = len(row) - len(numeric)
    if delimited:
        return row[: len(numeric)] + [""] * -extra if not any(row[len(numeric) :]) else row
    if extra > 0 and not all(numeric):
        at = len(numeric) - 1 - numeric[::-1].index(False)
        return [*row[:at], " ".join(row[at : at + extra + 1]), *row[at + extra + 1 :]]
    return row
