"""Finding the table in a text file: its separator, its header, and which lines are data."""

import re
from collections import Counter
from dataclasses import dataclass

from ...core.arrays import Array
from ...core.errors import InputError
from ..numbers import NULL_WORDS, decimal_marks, is_number, to_floats
from ..text import Text
from .header import find_header
from .setup import AmbiguousError
from .splitting import fitted, splitter

_COMMENT = ("#", "!", "@", "//", "%")
_SHEET_ERROR = re.compile(r"#(N/A|(DIV/0|NULL|NUM|REF|VALUE)!|NAME\?)")
_QUOTED = re.compile(r'"[^"]*"')
_TOTAL = (
    "(grand |sub[ -]?)?totals?|totale|totalt|totaal|sum|summe|suma|gesamt|итого|всего|合计|总计"
)
_SUMMARY = re.compile(
    rf"(?:({_TOTAL})|average|avg|mean|median|m(in|ax)(imum)?|count|st(an)?d(ard)?\.? ?(dev\w*)?)"
    r"\.?( \(.*\)| (of )?(all )?\d* ?(rows|tests|points|wells))? ?[:=]?",
    re.IGNORECASE,
)
_VALUE_LIKE = re.compile(r"(^|\s)-?\d|^(#.*|-?inf\w*|nan|n/?a|null)$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Table:
    text: Text
    remarks: list[str]
    """Its titles, comments and footers."""
    header: list[str] | None
    cells: list[tuple[str, ...]]
    """By column."""
    numeric: list[bool]
    line_numbers: list[int]
    separator: str
    warnings: tuple[str, ...]
    doubtful_rows: tuple[str, ...]
    """Those of the warnings that name a row which might have been data."""

    def numbers(self, column: int, decimal: str) -> Array:
        try:
            return to_floats(self.cells[column], decimal)
        except ValueError as error:
            row = error.args[0]
            raise self.text.error(
                self.line_numbers[row],
                f'"{self.cells[column][row]}" in column {column + 1} is not a number. Correct it '
                "or remove the row; a unit belongs in the heading.",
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
    sample = [line for line in sample if not _SUMMARY.fullmatch(_label(line))] or sample
    separator = _separator(sample)
    split = splitter(separator)
    numeric = _usual_shape(Counter(_shape(split(line)) for line in sample), ragged=bool(separator))
    if not any(numeric):
        raise InputError(
            f"{text.path}: it is text, but holds no table of numbers and is in no format that TL4D "
            "reads. Export horizons, faults or wells as columns."
        )
    sums = _summary_lines(lines, content)
    content = sorted({*content} - {*sums}) if sums else content
    rows = [split(lines[n]) for n in content]
    if set(map(len, rows)) != {len(numeric)}:
        rows = [fitted(row, numeric, bool(separator)) for row in rows]
    first, last, doubtful = _data_rows(text, rows, content, numeric)
    while last > first and _ends_in_total(rows[first : last + 1], numeric):
        sums, last = [*sums, content[last]], last - 1
    preamble = [line for line in lines[: content[first]] if line.strip()]
    repeats = {tuple(row) for row in rows[:first]}
    kept = [n for n in range(first, last + 1) if any(rows[n]) and tuple(rows[n]) not in repeats]
    for n in kept:
        if len(rows[n]) != len(numeric):
            raise _bad_row(text, content[n], rows[n], numeric)
    cells = list(zip(*(rows[n] for n in kept), strict=True))
    header, headings = find_header(preamble, separator, numeric)
    if headings:  # nothing above the headings is data
        doubtful = [n for n in doubtful if n > lines.index(headings[-1])]
    doubts = [_not_data(n, split(lines[n])) for n in doubtful]
    taken = {*sums, *(content[n] for n in kept)}
    remarks = [line for n, line in enumerate(lines) if n not in taken and line not in headings]
    left_out = [_not_data(n, split(lines[n])) for n in sums]
    filled = [n for n, column in enumerate(cells) if any(column)]
    return Table(
        text, remarks, header and [header[n] for n in filled], [cells[n] for n in filled],
        [numeric[n] for n in filled], [content[n] for n in kept], separator,
        (*text.warnings, *doubts, *left_out), tuple(doubts),
    )  # fmt: skip


def _label(line: str) -> str:
    """The words that start a line, up to a separator or a number."""
    found = re.match(r'[\s,;|"]*([^\W\d](?:\(.*?\)|[^,;|"\t])*?)\s*(?:[,;|"\t]|\s[-+]?\d|$)', line)
    return found[1] if found else ""


def _summary_lines(lines: list[str], content: list[int]) -> list[int]:
    """Totals anywhere, and statistics at the foot; but a well may be named Total or Max."""
    starts = re.compile(r'[\s,;|"]*(?:' + _SUMMARY.pattern + ")", re.IGNORECASE)
    found = {
        n: match
        for n in content
        if starts.match(lines[n])
        and (match := _SUMMARY.fullmatch(_label(lines[n])))
        and re.search(r"(?<![^\W\d])\d", lines[n])
    }
    last = next((n for n in reversed(content) if n not in found and re.search(r"\d", lines[n])), -1)
    labels = Counter(match[0] for match in found.values())
    return [
        n
        for n, match in found.items()
        if (match[1] and 2 * labels[match[0]] <= len(content) - len(found) + 1)
        or (n > last >= 0 and labels[match[0]] == 1)
    ]


def _ends_in_total(rows: list[list[str]], numeric: list[bool]) -> bool:
    """Whether the last row says that it is one, or holds the sums of those above."""
    names = [n for n, is_numeric in enumerate(numeric) if not is_numeric]
    if any(len(row) != len(numeric) for row in rows):
        return False
    new = [rows[-1][n] for n in names if rows[-1][n] != rows[-2][n]]
    if any(re.fullmatch(f"({_TOTAL}):?", name, re.IGNORECASE) for name in new):
        return True
    filled = [n for n, cell in enumerate(rows[-1]) if cell and numeric[n]]
    is_unnamed = bool(new) and not any(new)
    if not 2 < len(rows) < 10_000 or not (is_unnamed or (len(rows) > 3 and len(filled) > 1)):
        return False
    try:
        columns = [to_floats([row[n] for row in rows], ".,") for n in filled]
    except ValueError:
        return False
    # Round depths from zero add up by chance.
    return bool(columns) and all(
        (is_unnamed or c.all()) and abs(c[:-1].sum() - c[-1]) < 1e-6 * abs(c[-1]) for c in columns
    )


def _not_data(line: int, row: list[str]) -> str:
    return f"Line {line + 1} ({' '.join(filter(None, row))[:40]}) is not taken as data."


def _data_rows(
    text: Text, rows: list[list[str]], line: list[int], numeric: list[bool]
) -> tuple[int, int, list[int]]:
    """The first and last row of data, and the lines beside them that might have been data."""
    first = next((n for n, row in enumerate(rows) if _is_data(row, numeric)), None)
    if first is None:
        raise InputError(f"{text.path}: no two rows have the same columns. Export it again.")
    last = next(n for n in range(len(rows) - 1, -1, -1) if _is_data(rows[n], numeric))
    doubtful = []
    for n in (*range(first), *range(last + 1, len(rows))):
        row = rows[n]
        if _is_damaged(row, numeric, n > last) and not any(map(_SUMMARY.fullmatch, row)):
            raise _bad_row(text, line[n], row, numeric)
        cells = [cell for cell, wanted in zip(row, numeric, strict=False) if wanted]
        if len(row) == len(numeric) and any(_VALUE_LIKE.search(cell) for cell in cells):
            doubtful.append(line[n])
    return first, last, doubtful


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
        shapes = Counter(sum(_shape(splitter(separator)(line))) for line in sample)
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
