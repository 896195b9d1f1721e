"""A table's headings, among the lines above it."""

import re
from collections.abc import Iterator

from ..labels import read_label
from .roles import role_of
from .splitting import fitted, splitter

_NUMBERED = re.compile(r"#\s*\d+:\s*(.+)")
_WORD = re.compile(r'"[^"]*"|(?:[(\[][^()\[\]]*[)\]]|\S)+')
_SENTENCE = re.compile(r"[:=](\s|$)|\s(are|is|in|of|and|by|for)\s(?![^(]*\))", re.IGNORECASE)


def find_header(
    preamble: list[str], separator: str, numeric: list[bool]
) -> tuple[list[str] | None, list[str]]:
    """The headings, and the lines that they came from."""
    if listed := _listed(preamble, len(numeric)):
        return listed
    lines = [line for line in preamble if re.search(r"[^\W\d_]|°", line)][-5:]
    rows = [next(_headings(line, separator, len(numeric)), None) for line in lines]
    if not (found := [(n, row) for n, row in enumerate(rows) if row]):
        return None, []
    at, header = max(found, key=lambda f: (_roles(f[1]), not _qualifies(f[1]), f[0]))
    used = [lines[at]]
    for line, row in zip(lines[at + 1 :], rows[at + 1 :], strict=True):
        more = _qualifiers(line, separator, numeric)
        if more or (row and not line.startswith("#") and not re.search(r"\d", line)):
            header = [_joined(a, b) for a, b in zip(header, more or row or (), strict=True)]
            used.append(line)
    more = _qualifiers(lines[at - 1], separator, numeric) if at else None
    if more and sum(read_label(cell).only_qualifies for cell in more) == sum(map(bool, more)) > 1:
        return [*map(_joined, header, more)], [lines[at - 1], *used]
    if at and separator:  # "Measured" above "Depth"
        above = fitted(splitter(separator)(lines[at - 1]), [True] * len(numeric), True)
        longer = [f"{a} {b}".strip() for a, b in zip(above, header, strict=False)]
        if len(above) == len(header) and _roles(longer) > _roles(header):
            return longer, [lines[at - 1], *used]
    return header, used


def resembles_headings(line: str) -> bool:
    words = re.split(r"[\s,;|]+", line)
    return not _SENTENCE.search(line) and _roles(words) >= max(2, len(words) / 3)


def _is_unit(word: str) -> bool:
    return read_label(word).only_qualifies and not role_of(read_label(word))


def _listed(preamble: list[str], width: int) -> tuple[list[str], list[str]] | None:
    """One to a line, as Petrel and OpendTect write them."""
    bare = [line.strip().rstrip(",;\t") for line in preamble]
    at = [n for n, line in enumerate(bare) if _NUMBERED.fullmatch(line)]
    names = [bare[n].partition(":")[2].strip() for n in at]
    if {"BEGIN HEADER", "END HEADER"} <= set(bare):
        at = list(range(bare.index("BEGIN HEADER") + 1, bare.index("END HEADER")))
        names = [re.sub(r"^[A-Za-z]+,", "", bare[n]) for n in at]
    return (names, [preamble[n] for n in at]) if len(names) == width else None


def _splits(line: str, separator: str) -> Iterator[list[str]]:
    line = line.lstrip("#!/% ")
    if separator:
        yield splitter(separator)(line)
    words = [word.strip('"') for word in _WORD.findall(line)]
    if not _SENTENCE.search(line):
        if not re.search(r"\s[(\[]", line):
            yield words
        for bare_units_too in (False, True):
            cells: list[str] = []
            for word in words:
                follows = word[:1] in "([" or (bare_units_too and _is_unit(word))
                cells[-1:] = [f"{cells[-1]} {word}"] if cells and follows else [*cells[-1:], word]
            yield cells
        yield re.split(r"\s{2,}", line.strip())
    for mark in "\t,":
        yield splitter(mark)(line)


def _headings(line: str, separator: str, width: int) -> Iterator[list[str]]:
    for cells in _splits(line, separator):
        cells = fitted(cells, [True] * width, bool(separator))
        if len(cells) == width and 2 * sum(bool(re.search(r"[^\W\d]", c)) for c in cells) > width:
            yield cells


def _qualifiers(line: str, separator: str, numeric: list[bool]) -> list[str] | None:
    """The cells of a row of units. Between blanks, columns of names may have none."""
    line = line.lstrip("#!/% ")
    if _SENTENCE.search(line):
        return None
    for cells in (
        [splitter(separator)(line)] if separator else [_WORD.findall(line), *_splits(line, "")]
    ):
        if not separator and len(cells) == sum(numeric):
            given = iter(cells)
            cells = [next(given) if is_number else "" for is_number in numeric]
        cells = fitted(cells, [True] * len(numeric), bool(separator))
        if len(cells) == len(numeric) and _qualifies(cells):
            return cells
    return None


def _qualifies(cells: list[str]) -> bool:
    filled = [cell for cell in cells if re.search(r"[\w°]", cell)]
    units = [c for c in filled if read_label(c).only_qualifies or re.fullmatch(r"[(\[].*[)\]]", c)]
    named = any(role_of(read_label(cell)) for cell in filled if cell not in units)
    return bool(units) and 2 * len(units) >= len(filled) and not named


def _roles(cells: list[str]) -> int:
    return len({found[0] for cell in cells if (found := role_of(read_label(cell)))})


def _joined(name: str, qualifier: str) -> str:
    qualifier = qualifier.strip("()[]- ")
    return f"{name} ({qualifier})" if qualifier else name
