"""Finding the table in a text file: its separator, its header, and which lines are data."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from ...core.arrays import Array
from ...core.errors import InputError
from ..numbers import NULL_WORDS, decimal_marks, is_number, to_floats
from ..text import Text
from .setup import AmbiguousError

_COMMENT = ("#", "!", "@", "//", "%")
_SHEET_ERROR = re.compile(r"#(N/A|(DIV/0|NULL|NUM|REF|VALUE)!|NAME\?)")
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_BRACKETED_UNIT = re.compile(r"\s+(?=[(\[])")
_SUMMARY = re.compile(r"(grand |sub)?total:?|sum:?|average:?|mean:?", re.IGNORECASE)
_VALUE_LIKE = re.compile(r"(^|\s)-?\d|^(#.*|-?inf\w*|nan|n/?a|null)$", re.IGNORECASE)

Splitter = Callable[[str], list[str]]


@dataclass(frozen=True, eq=False)
class Table:
    text: Text
    preamble: list[str]
    """Everything above the data."""
    header: list[str] | None
    cells: list[tuple[str, ...]]
    """By column."""
    numeric: list[bool]
    line_numbers: list[int]
    separator: str
    warnings: tuple[str, ...]

    def numbers(self, column: int, decimal: str) -> Array:
        try:
            return to_floats(self.cells[column], decimal)
        except ValueError as error:
            row = error.args[0]
            raise self.text.error(
                self.line_numbers[row],
                f'"{self.cells[column][row]}" in column {column + 1} is not a number. Correct it '
                "or remove the row.",
            ) from None

    def decimal(self) -> str:
        """The decimal mark; both, if both are used as one."""
        step = max(1, len(self.line_numbers) // 20_000)
        columns = (
            c[::step] for c, numeric in zip(self.cells, self.numeric, strict=True) if numeric
        )
        certain, doubtful = decimal_marks(token for column in columns for token in column)
        if certain:
            return "".join(sorted(certain))
        # Where semicolons separate, a point is as likely to group thousands as a comma is.
        example = doubtful.get(",") or (doubtful.get(".") if self.separator == ";" else None)
        if example:
            raise AmbiguousError(
                f"{self.text.path}: numbers such as {example} may have decimals or grouped "
                "thousands. Say which is the decimal mark (--decimal)."
            )
        return "."


def find_table(text: Text) -> Table:
    lines = _with_quoted_breaks_joined(text.lines)
    content = [n for n, line in enumerate(lines) if _is_content(line)]
    sample = [lines[n] for n in content[len(content) // 4 :: max(1, len(content) // 400)]]
    sample = [line for line in sample if any(c.isdigit() for c in line)]
    separator = _separator(sample)
    split = _splitter(separator)
    numeric = _usual_shape(Counter(_shape(split(line)) for line in sample), ragged=bool(separator))
    if not any(numeric):
        raise InputError(
            f"{text.path}: it is text, but holds no table of numbers and is in no format that TL4D "
            "reads. Export horizons, faults or wells as columns."
        )
    rows = [split(lines[n]) for n in content]
    if set(map(len, rows)) != {len(numeric)}:
        rows = [_fitted(row, numeric, bool(separator)) for row in rows]
    first, last, warnings = _data_rows(text, rows, content, numeric)
    preamble = [line for line in lines[: content[first]] if line.strip()]
    repeats = {tuple(row) for row in rows[:first]}
    kept = [n for n in range(first, last + 1) if any(rows[n]) and tuple(rows[n]) not in repeats]
    for n in kept:
        if len(rows[n]) != len(numeric):
            raise _bad_row(text, content[n], rows[n], numeric)
    cells = list(zip(*(rows[n] for n in kept), strict=True))
    header = _header(preamble, separator, len(numeric))
    filled = [n for n, column in enumerate(cells) if any(column)]
    return Table(
        text, preamble, header and [header[n] for n in filled], [cells[n] for n in filled],
        [numeric[n] for n in filled], [content[n] for n in kept], separator,
        (*text.warnings, *warnings),
    )  # fmt: skip


def _data_rows(
    text: Text, rows: list[list[str]], line: list[int], numeric: list[bool]
) -> tuple[int, int, list[str]]:
    """The first and last row of data. A row that might have been data never goes unmentioned."""
    first = next((n for n, row in enumerate(rows) if _is_data(row, numeric)), None)
    if first is None:
        raise InputError(f"{text.path}: no two rows have the same columns. Export it again.")
    last = next(n for n in range(len(rows) - 1, -1, -1) if _is_data(rows[n], numeric))
    while last > first and any(_SUMMARY.fullmatch(cell) for cell in rows[last]):
        last -= 1
    warnings = []
    for n in (*range(first), *range(last + 1, len(rows))):
        row = rows[n]
        if _is_damaged(row, numeric, n > last) and not any(map(_SUMMARY.fullmatch, row)):
            raise _bad_row(text, line[n], row, numeric)
        cells = [cell for cell, wanted in zip(row, numeric, strict=False) if wanted]
        if len(row) == len(numeric) and any(_VALUE_LIKE.search(cell) for cell in cells):
            warnings.append(f"Line {line[n] + 1} ({' '.join(row)[:40]}) is not taken as data.")
    return first, last, warnings


def _with_quoted_breaks_joined(lines: list[str]) -> list[str]:
    """A cell with a line break in it; blank lines take the places left, so that numbering holds."""
    joined = list(lines)
    for n in [n for n, line in enumerate(lines[:-1]) if '"' in line and line.count('"') % 2]:
        if joined[n].count('"') % 2 and joined[n + 1].count('"') % 2 and _is_content(joined[n]):
            joined[n : n + 2] = f"{joined[n]} {joined[n + 1]}", ""
    return joined


def _is_content(line: str) -> bool:
    line = line.strip(' \t,;|"\u00a0')
    # A spreadsheet's failed formula is no comment.
    return bool(line) and (not line.startswith(_COMMENT) or bool(_SHEET_ERROR.match(line)))


def _separator(sample: list[str]) -> str:
    """One character, or "" for any run of blanks."""
    bare = [_QUOTED.sub("", line) for line in sample]

    def common(mark: str) -> bool:
        return sum(mark in line for line in bare) > 0.6 * len(bare)

    def numbers(separator: str) -> float:
        shapes = Counter(sum(_shape(_splitter(separator)(line))) for line in sample)
        return max((count * lines for count, lines in shapes.items()), default=0)

    for mark in ";|":
        if common(mark):
            return mark
    if common("\t"):
        mixed = any(re.search(r"[\d.] {2,}[-\d]|\.\d+ [-\d]", line) for line in bare)
        return "" if mixed and numbers("") > numbers("\t") else "\t"
    if common(","):
        blanks_between = sum(bool(re.search(r",\d+ +[-\d]+,", line)) for line in bare)
        return "" if blanks_between > 0.6 * len(bare) or numbers("") > numbers(",") else ","
    return ""


def _splitter(separator: str) -> Splitter:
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


def _shape(row: list[str]) -> tuple[bool, ...]:
    return tuple(map(is_number, row))


def _usual_shape(shapes: Counter[tuple[bool, ...]], ragged: bool) -> list[bool]:
    """Which columns hold numbers."""
    if not shapes:
        return []
    usual = max(shapes, key=lambda shape: (any(shape), shapes[shape], sum(shape)))
    alike = {s: n for s, n in shapes.items() if any(s) and (len(s) == len(usual) or ragged)}
    width = max((len(s) for s, n in alike.items() if n > 1 or len(s) == len(usual)), default=0)
    total = sum(alike.values())
    return [
        sum(n for s, n in alike.items() if s[c : c + 1] == (True,)) > 0.5 * total
        for c in range(width)
    ]


def _fitted(row: list[str], numeric: list[bool], delimited: bool) -> list[str]:
    """Mend a row whose empty last cells were dropped or added, or whose one name has blanks."""
    extra = len(row) - len(numeric)
    if delimited:
        return row[: len(numeric)] + [""] * -extra if not any(row[len(numeric) :]) else row
    if extra > 0 and not all(numeric):
        at = len(numeric) - 1 - numeric[::-1].index(False)
        return [*row[:at], " ".join(row[at : at + extra + 1]), *row[at + extra + 1 :]]
    return row


def _is_data(row: list[str], numeric: list[bool]) -> bool:
    if len(row) != len(numeric):
        return False
    cells = [cell for cell, wanted in zip(row, numeric, strict=True) if wanted]
    found = sum(map(is_number, cells))
    return 2 * found > len(cells) and found + sum(c.lower() in NULL_WORDS for c in cells) >= len(
        cells
    )


def _is_damaged(row: list[str], numeric: list[bool], below: bool) -> bool:
    """A line beside the data that is too like data to pass as a title or a footer."""
    found, filled = sum(map(is_number, row)), sum(map(bool, row))
    if below and found == filled:
        return True
    return (
        found >= 2
        and 2 * found > filled
        and is_number(row[numeric.index(True)] if len(row) == len(numeric) else row[0])
    )


def _bad_row(text: Text, line: int, row: list[str], numeric: list[bool]) -> InputError:
    wrong = [c for c, wanted in zip(row, numeric, strict=False) if wanted and not is_number(c)]
    if len(row) == len(numeric) and any(wrong):
        return text.error(line, f'"{max(wrong)}" is not a number. Correct it or remove the row.')
    return text.error(
        line,
        f"it has {sum(map(bool, row))} values where the table has {len(numeric)} columns. Correct "
        "or remove the row; if it is the last, the file may be cut short.",
    )


def _header(preamble: list[str], separator: str, width: int) -> list[str] | None:
    """Column names: listed one to a line, or in the nearest line above with as many cells."""
    text = "\n".join(line.strip().rstrip(",;\t") for line in preamble)
    petrel = re.search(r"BEGIN HEADER\n(.*)\nEND HEADER", text, re.DOTALL)
    listed = (
        petrel[1].split("\n") if petrel else re.findall(r"^#\s*\d+:\s*(.+)$", text, re.MULTILINE)
    )
    if len(listed) == width:
        return [name.rpartition(",")[2] for name in listed]
    found: list[list[str]] = []
    for line in preamble[-3:]:
        line = line.lstrip("#!/% ")
        if found and len(units := re.findall(r"[(\[]\S+?[)\]]", line)) == width == len(
            line.split()
        ):
            found.append(units)
            continue
        for mark in dict.fromkeys((separator, "", "\t", ",")):
            cells = _splitter(mark)(line if mark else _BRACKETED_UNIT.sub("", line))
            cells = _fitted(cells, [True] * width, bool(mark))
            named = [cell for cell in cells if re.search(r"[^\W\d]", cell)]
            if len(cells) == width and 2 * len(named) > width:
                found.append(cells)
                break
    if len(found) > 1 and all(
        re.fullmatch(r"[(\[]?(m|ft|ms|s|deg|°|m/s|ft/s|)[)\]]?", c.lower()) for c in found[-1]
    ):
        return [f"{name} ({unit})" for name, unit in zip(found[-2], found[-1], strict=True)]
    return found[-1] if found else None
