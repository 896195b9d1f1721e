"""GRDECL: a corner-point grid and its properties, as the keywords of a simulator's input."""

import re
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.wording import some_of
from .text import Text

LOCAL_GRIDS = "Local refinements are left out; their host cells stand in."

_OPENING = re.compile(
    r"\s*(COORD|ZCORN|SPECGRID)(\s*(--.*)?$|\s+\d[\d.]*[\s*]+-?\d)", re.IGNORECASE
)
_TOKEN = re.compile(r"'[^']*'|\"[^\"]*\"|/|[^\s/]+")
_NAME = re.compile(r"[A-Z][\w+-]*")
_NUMERIC = {"SPECGRID", "DIMENS", "COORD", "ZCORN", "ACTNUM", "MAPAXES", "NTG", "PORO", "FIPNUM"}
_READ = _NUMERIC | {"GRIDUNIT", "MAPUNITS", "GDORIENT"}
_SYSTEMS = {"METRIC": "METRES", "PVT-M": "METRES", "FIELD": "FEET", "LAB": "CM"}
_REFUSED = {"RADIAL": "radial", "SPIDER": "radial", "DUALPORO": "dual", "DUALPERM": "dual"}
# Lists of records, each of which starts with a name that would pass for a keyword.
_LISTS = re.compile(
    r"(EQUAL|ADD|COPY|MULTI)REG|EQUALS|MULTIPLY|ADD|COPY(BOX)?|OPERATER?|M(IN|AX)VALUE"
    r"|FAULTS|MULTFLT"
)
_SKIPPED = {"CARFIN": "ENDFIN", "RADFIN": "ENDFIN", "REFINE": "ENDFIN", "SKIP": "ENDSKIP"}
# They bear on flow or on printing, and not on where the rock is or how much of it is net.
_HARMLESS = re.compile(
    r"(NO)?ECHO|RUNSPEC|GRID|GRIDFILE|EDIT|PROPS|REGIONS|INIT|NEWTRAN|OLDTRAN|COORDSYS|ENDBOX|BOX"
    r"|PERM\w+|TRAN[XYZ]|MULT[XYZ]-?|MULTFLT|MULTREGT|FAULTS|(EDIT)?NNC|PINCH\w*|RPT\w+"
    r"|(SAT|PVT|EQL|IMB|ROCK|FLUX|MULT|OPER|END)NUM|I?S[WGO]\w*"
)


def is_grdecl(text: Text) -> bool:
    return any(map(_OPENING.match, text.lines[:3000]))


def unread_grid(kind: str) -> str:
    """The cause and the remedy, for "radial" or "dual"."""
    if kind == "radial":
        return "it is a radial grid, which is not read. Export a Cartesian corner-point grid."
    return "it has dual porosity, which is not read. Give a run of single porosity."


def grdecl_keywords(text: Text) -> tuple[dict[str, Array], list[str]]:
    """Those that we use, and warnings."""
    found, ignored, warnings = dict[str, Array](), dict[str, None](), list[str]()
    lines, boxed = _lines(text), False
    for n, (first, *words) in lines:
        name = first.upper()
        if name in _READ:
            if boxed and name in _NUMERIC:
                raise text.error(n, f"it sets {name} in a BOX. Export whole arrays, or an EGRID.")
            if name in found:
                warnings.append(f"{name} is given more than once, and the last is taken.")
            found[name] = _values(text, n, name, _record(text, n, name, words, lines))
        elif _LISTS.fullmatch(name):
            edited = _names_in_list(text, n, name, words, lines) & _NUMERIC
            if not _HARMLESS.fullmatch(name):
                ignored[name + f" (of {some_of(sorted(edited))})" * bool(edited)] = None
        elif name in _SKIPPED:
            warnings += [LOCAL_GRIDS] * (name != "SKIP")
            next((n for n, words in lines if words[0].upper() == _SKIPPED[name]), None)
        elif name in _REFUSED:
            raise text.error(n, unread_grid(_REFUSED[name]))
        elif name in _SYSTEMS and not words:
            found.setdefault("SYSTEM", np.array([_SYSTEMS[name]]))
        elif name == "END":
            break
        elif name == "TITLE":
            next(lines, None)
        elif name == "INCLUDE":
            ignored[" ".join([name, *_record(text, n, name, words, lines)])] = None
        elif _NAME.fullmatch(name):
            boxed = name == "BOX" or (boxed and name != "ENDBOX")
            ignored |= {} if _HARMLESS.fullmatch(name) else {name: None}
    if "GRIDUNIT" not in found and "SYSTEM" in found:
        found["GRIDUNIT"] = found["SYSTEM"]
    if {"COORD", "ZCORN"} - set(found) and any(name.startswith("INCLUDE") for name in ignored):
        raise InputError(
            f"{text.path}: its corners are in other files, and INCLUDE is not followed. Export the "
            "grid as one file, or as an EGRID."
        )
    if ignored:
        verb = "is" if len(ignored) == 1 else "are"
        warnings.append(f"{some_of(list(ignored), 12)} in it {verb} not applied.")
    return found, list(dict.fromkeys(warnings))


def _lines(text: Text) -> Iterator[tuple[int, list[str]]]:
    for n, line in enumerate(text.lines):
        line = line.partition("--")[0]
        if words := _TOKEN.findall(line) if "/" in line or "'" in line else line.split():
            yield n, words


def _record(
    text: Text, line: int, name: str, words: list[str], lines: Iterator[tuple[int, list[str]]]
) -> list[str]:
    """Up to the slash. What follows it on the line is a comment."""
    tokens: list[str] = []
    while "/" not in words:
        tokens += words
        if not (words := next(lines, (0, []))[1]):
            raise text.error(line, f"{name} has no closing slash. The file may be cut short.")
    return tokens + words[: words.index("/")]


def _names_in_list(
    text: Text, line: int, name: str, words: list[str], lines: Iterator[tuple[int, list[str]]]
) -> set[str]:
    """Of the arrays that its records change. An empty record ends it."""
    names = set()
    while record := _record(text, line, name, words, lines):
        if len(record) > 40:  # it has run on into an array
            raise text.error(line, f"{name} is not closed. End its list with a slash on a line.")
        names.add(record[min(name.startswith("COPY"), len(record) - 1)].strip("'\" ").upper())
        words = []
    return names


def _values(text: Text, line: int, name: str, tokens: list[str]) -> Array:
    if name not in _NUMERIC:
        return np.array(["" if token == "1*" else token for token in tokens])
    if name in ("SPECGRID", "DIMENS"):
        if tokens and tokens[-1].strip("'\" ").upper() == "T":
            raise text.error(line, unread_grid("radial"))
        tokens = [token for token in tokens[:3] if token[0].isdigit() and token[-1] != "*"]
    counts, values = np.ones(len(tokens), np.int64), np.empty(len(tokens))
    for n, token in enumerate(tokens):
        try:
            if "*" in token:
                repeat, _, token = token.partition("*")
                counts[n] = int(repeat)
            values[n] = float(token.upper().replace("D", "E").replace("_", "?"))
        except (ValueError, OverflowError):
            raise text.error(
                line,
                f'{name} holds "{tokens[n][:30]}", which is not a number. Write each value out, '
                "with a decimal point, and end the list with a slash.",
            ) from None
    if counts.min(initial=1) < 1 or counts.sum(dtype=float) > 1e9:
        raise text.error(line, f"{name} has a repeat count that cannot be right.")
    return np.repeat(values, counts)
