"""Writing CSV in which text stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from ..core.files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def guarded(text: str) -> str:
    """A leading apostrophe tells a spreadsheet that what follows is no formula."""
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In UTF-8. NaN and None become empty cells."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return guarded(value)
        return "" if value != value else f"{value:.10g}" if isinstance(value, float) else value

    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
        map(cell, row) for row in chain([header], rows)
    )
    with replacing(path) as scratch:
        # Excel needs the byte-order mark to read more than ASCII; other readers are better without.
        scratch.write_bytes(
            text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig", "replace")
        )
