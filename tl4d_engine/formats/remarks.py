"""What titles, comments and footers say about a file's numbers."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Literal

from .labels import RIG, SEA, UNITS, Unit, datum_named, is_filler, read_label, unit_named, words_of
from .numbers import to_floats

Subject = Literal["depth", "map", "offset", "length", "projection", "time", "angle", "velocity"]

_MOST_LINES = 2000
_SUBJECTS: dict[Subject, str] = {
    "depth": "depths?|md|tvd|z|xyz|vertical|elev(ation)?s?|heights?",
    "map": "x|y|xy|xyz|coord(inate)?s?|eastings?|northings?|horizontal|map|positions?|lateral",
    "offset": "dx|dy|offsets",
    "time": "times?|twt|owt",
    "angle": "angles?|inc(l|linations?)?|azi(m|muths?)?",
    "velocity": "velocit(y|ies)|vint|vrms",
}
_PROSE = re.compile(
    "all|are|is|and|as|given|expressed|measured|reported|referenced|referred|note|nb|export(ed)?"
    "|direction|axis|lengths?|distances?|linear|data|uom|measure(ment)?s?|system|datum|domain"
    "|horizon|type|attribute|structure|project|survey|well|used|with|respect|surface|default"
)
# Words that may change what the numbers mean.
_TELLING = re.compile(
    r"\b(datum|owt|up|negative|mn|scal(e|ed|ar|ing)|factor|multipl\w+|divided|shift(ed)?"
    r"|rotat\w+|null|nodata|undefined|(depths?|z|times?) (ref\w*|below|from|relative))\b"
)
_TIME_SURFACE = re.compile(r"\b(twt|time (structure|surface|map|domain|grid|horizon))\b")
_PROJECTION = re.compile(
    r"coordinate.(reference.)?system|\bcrs\b|projection|epsg|geodetic|\b(ed|wgs|nad|etrs).?\d\d",
    re.IGNORECASE,
)
_VERTICAL = re.compile(r"depth|vertical|\b(z|times?|twt|ms|md|tvd\w*|r?kb|null)\b", re.IGNORECASE)
# As Compass writes it: "TVD Reference: RKB @ 98.4usft (Rig 3)".
_RIG_HEIGHT = re.compile(r"(?i)(?:md|tvd) reference\W.*@\s*(\d[\d.]*\s*[a-z]+)\s*(?:\(.*\))?")
_WELL_NAME = re.compile(
    r"well(?:bore)?(?:[ _]?name\s*[:=,;\t]|\s*[:=])[\s,;]*(\S.*)", re.IGNORECASE
)
_HORIZON_NAME = re.compile(r"Horizon_name_*->\s*(\S.*)")
_STATED_NUMBER = re.compile(r"(\D+?)[\s:=,;>\"]+([-+]?\d[\d.,]*(?:[eE][-+]?\d+)?)(?![\d.])(\D*)")
_NUMBERS = {
    "east": "(well)?(head|surface)?(location)?(x|east(ing)?)",
    "north": "(well)?(head|surface)?(location)?(y|north(ing)?)",
    "null": "(null|nodata|data|missing|undef(ined)?|dummy)(data)?",
    "datum": "(well|depth)?(datum)?(elev(ation)?|height)?",
}


class Remarks:
    """Each thing that is said is kept with the first line that says it."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.units: dict[Subject, dict[Unit, str]] = defaultdict(dict)
        self.numbers: dict[str, dict[tuple[float, Unit | None], str]] = defaultdict(dict)
        self.facts: dict[str, dict[str, str]] = defaultdict(dict)
        """Under "well", "horizon", "datum", "positive",
        "domain", "way", "north" and "measure"."""
        self._others: list[tuple[str, list[str]]] = []
        stripped = (line.strip(' \t#!@%/*,;|"-=') for line in lines)
        self.lines = [line[:400] for line in dict.fromkeys(stripped) if line][:_MOST_LINES]
        for line in self.lines:
            self._read(line)

    def fact(self, key: str) -> str | None:
        """None if lines differ on it; `unheeded` then names them."""
        return next(iter(self.facts[key])) if len(self.facts[key]) == 1 else None

    def datum_of(self, measure: str) -> str | None:
        """What "md", "tvd" or "z" is said to be measured from."""
        return self.fact(f"datum of {measure}") or self.fact("datum")

    def number(self, key: str) -> tuple[float, Unit | None] | None:
        return next(iter(self.numbers[key])) if len(self.numbers[key]) == 1 else None

    def unheeded(self, taken: Collection[Unit], *, is_depth_surface: bool = False) -> list[str]:
        """Lines that were not understood, and might mean other units or datums than were taken."""
        stated = [list(said.values()) for said in self.numbers.values()]
        stated += [list(said.values()) for said in self.facts.values()]
        found = [line for lines in stated if len(lines) > 1 for line in lines]
        for line, words in self._others:
            units, sentence = _units_in(words), " ".join(words)
            if (
                units - {*taken, UNITS["degrees"]}
                or (not units and re.search(r"\b(units?|uom)\b", sentence))
                or any(datum_named(word) not in (None, SEA) for word in words if len(word) > 2)
                or "kb" in words
                or _TELLING.search(sentence)
                or (is_depth_surface and _TIME_SURFACE.search(sentence))
            ):
                found.append(line)
        return list(dict.fromkeys(found))

    def naming_other_units(self, assumed: Unit) -> list[str]:
        """Lines that were not understood, and name another unit of the same dimension."""
        return [
            line
            for line, words in self._others
            if any(u != assumed and u.dimension == assumed.dimension for u in _units_in(words))
        ]

    def _read(self, line: str) -> None:
        if named := _HORIZON_NAME.match(line):
            self.facts["horizon"].setdefault(named[1], line)
        elif found := _RIG_HEIGHT.fullmatch(line):
            self._read_part(f"KB: {found[1]}", line)
        elif not (
            self._read_projection(line, line)
            or self._read_number(line, line)
            or self._read_clause(line, line, alone=True)
        ):
            for part in re.split(r"[;|\t]|,\s|\.\s|\s-\s|(?<![:=\s])\s{2,}", line):
                self._read_part(part.strip(), line)

    def _read_part(self, part: str, line: str) -> None:
        if named := _WELL_NAME.fullmatch(part) or _WELL_NAME.fullmatch(" ".join(line.split())):
            name = named[1].strip('"')
            # Names of columns are no well's name, nor is the rest of a line of several remarks.
            if not re.search(r"[,;:]", name):
                self.facts["well"].setdefault(name, line)
                return
        readers = self._read_projection, self._read_number, self._read_clause
        if not any(read(part, line) for read in readers):
            for clause in re.split(r"[()\[\],]", part):
                if not self._read_clause(clause, line):
                    self._others.append((line, words_of(clause)))

    def _read_projection(self, part: str, line: str) -> bool:
        """Of a coordinate system, only its unit matters."""
        if not _PROJECTION.search(part) or _VERTICAL.search(part):
            return False
        for unit in _units_in(words_of(part)):
            if unit.dimension == "length":
                self.units["projection"].setdefault(unit, line)
        return True

    def _read_number(self, part: str, line: str) -> bool:
        """Such as "KB elevation: 98 ft"."""
        if not (found := _STATED_NUMBER.fullmatch(part)):
            return False
        # "From MSL" says what a height is above, and not what it is the height of.
        title = re.sub(r"(?i)(from|above) (msl|(mean )?sea level)", "", found[1])
        key, after = read_label(title), read_label(found[3])
        what = next((k for k, form in _NUMBERS.items() if re.fullmatch(form, key.name)), None)
        is_height = key.datum == RIG or (key.datum is None and "datum" in key.name)
        if (
            what is None
            or key.unknown + after.names + after.unknown
            or key.measure
            or after.datum not in (None, SEA)
            or (what == "datum" and not is_height)
            or re.fullmatch(r"[-+]?\d{1,3},\d{3}", found[2])
        ):
            return False
        try:
            value = to_floats([found[2]], "." if "." in found[2] else ",")[0]
        except ValueError:
            return False
        self.numbers[what].setdefault((float(value), after.unit or key.unit), line)
        return True

    def _read_clause(self, clause: str, line: str, *, alone: bool = False) -> bool:
        """Such as "depths in feet below KB". Nothing is taken unless every word is known."""
        words = words_of(re.sub(r"\(=0\)|->\s*\d$", "", clause))
        units: list[tuple[Subject, Unit]] = []
        facts: list[tuple[str, str]] = []
        subjects: list[Subject] = []
        waiting: list[Subject] = []
        for word in words:
            if about := [s for s, forms in _SUBJECTS.items() if re.fullmatch(forms, word)]:
                subjects += about
                waiting += about
            elif unit := unit_named(word):
                if unit.dimension == "length":
                    lengths: list[Subject] = [s for s in waiting if s in ("depth", "map", "offset")]
                    units += [(subject, unit) for subject in lengths or ["length"]]
                elif unit.dimension == "slowness":
                    return False
                else:
                    units.append((unit.dimension, unit))
                    facts += [("domain", "time")] * (
                        unit.dimension == "time" and "depth" in waiting
                    )
                waiting = []
            elif datum := datum_named(word):
                facts += [(key, datum) for key in _datum_keys(words)]
            elif word in ("up", "down"):
                facts.append(("positive", word))
            elif north := read_label(word).north:
                facts += [("north", north)] * ("angle" in subjects)
            elif not (is_filler(word) or _PROSE.fullmatch(word)):
                return False
        if units and waiting:  # as in "feet for depth"
            return False
        if not (subjects or alone or {"unit", "units", "all"} & set(words)):
            return False
        if "time" in subjects and ("z" in words or {"domain", "type", "attribute"} & set(words)):
            facts.append(("domain", "time"))
        if subjects and "depth" not in subjects:  # a time's datum is not the depth's
            if any(key == "datum" and value != SEA for key, value in facts):
                return False
            facts = [fact for fact in facts if fact[0] != "datum"]
        if len(ways := {"twt", "owt"} & {*words}) == 1:
            facts.append(("way", ways.pop()))
        if len(measures := {"md", "tvd"} & {*words}) == 1 and {"depth", "depths"} & {*words}:
            facts.append(("measure", measures.pop()))
        if ":" in clause and len({value for key, value in facts if key == "north"}) == 1:
            # "AZIM_TN: azimuth in True North" explains a heading.
            facts *= not read_label(clause.partition(":")[0]).north
        for subject, unit in units:
            self.units[subject].setdefault(unit, line)
        for key, value in facts:
            self.facts[key].setdefault(value, line)
        return True


def _datum_keys(words: list[str]) -> list[str]:
    about = {"z" if re.match("elev|height", word) else word for word in words}
    keys = [f"datum of {measure}" for measure in ("md", "tvd", "z") if measure in about]
    return [*keys, "datum"] if not keys or about & {"depth", "depths"} else keys


def _units_in(words: list[str]) -> set[Unit]:
    """Some short words are more often parts of names and dates."""
    return {u for word in words if word not in ("f", "s", "us", "mm") and (u := unit_named(word))}
