"""Writing CSV in which text stays text when a spreadsheet opens it."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from ..core.files import replacing

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# Where the list separator is a semicolon or a tab, a spreadsheet would start a new cell at one.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def guarded(text: str) -> str:
    """A leading apostrophe tells a spreadsheet that what follows is no formula."""
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In UTF-8. NaN and None become empty cells."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:.10g}" if value == value else ""
        if value is None or value != value:
            return ""
        text = guarded(value) if isinstance(value, str) else str(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text

    text = "".join((",".join(map(cell, row)) or '""') + "\n" for row in chain([header], rows))
    with replacing(path) as scratch:
        # Excel needs the byte-order mark to read more than ASCII; other readers are better without.
        scratch.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))
