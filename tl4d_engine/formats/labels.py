"""The words in which files give units, datums and directions, and what a label says with them."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from ..core.units import FOOT

Dimension = Literal["length", "time", "angle", "velocity", "slowness"]


class Unit(NamedTuple):
    name: str
    dimension: Dimension
    size: float
    """In metres, seconds, degrees or m/s."""


_UNITS = {
    Unit("m", "length", 1.0): "m|met(re|er|ro)s?|mtrs?|metric|м|米",
    Unit("ft", "length", FOOT): "ft|f|feet|foot|ift|intlft|fuss|fuß|fot|pieds?|pies|imperial",
    Unit("US ft", "length", 1200 / 3937): "usft|ftus|sft|usf",
    Unit("km", "length", 1e3): "km|kilomet(re|er)s?",
    Unit("dm", "length", 0.1): "dm|decimet(re|er)s?",
    Unit("cm", "length", 0.01): "cm|centimet(re|er)s?",
    Unit("mm", "length", 1e-3): "mm|millimet(re|er)s?",
    Unit("kft", "length", 1e3 * FOOT): "kft|kilofeet",
    Unit("yd", "length", 3 * FOOT): "yds?|yards?",
    Unit("fathoms", "length", 6 * FOOT): "fathoms?",
    Unit("0.1 in", "length", FOOT / 120): "tenthinch",
    Unit("ms", "time", 1e-3): "ms|msecs?|millisec(ond)?s?|мс",
    Unit("s", "time", 1.0): "s|secs?|seconds?",
    Unit("µs", "time", 1e-6): "[uμ]s(ec)?|microsec(ond)?s?",
    Unit("degrees", "angle", 1.0): "deg[sa]?|degrees?",
    Unit("radians", "angle", 180 / math.pi): "rads?|radians?",
    Unit("gon", "angle", 0.9): "gons?|gradians?",
    Unit("m/s", "velocity", 1.0): "mps",
    Unit("ft/s", "velocity", FOOT): "fps",
    Unit("km/s", "velocity", 1e3): "kmps",
    Unit("kft/s", "velocity", 1e3 * FOOT): "kfps",
    Unit("a slowness", "slowness", math.nan): "slowness",
}
UNITS = {unit.name: unit for unit in _UNITS}
METRE = UNITS["m"]

_DATUMS = {
    "the rig floor": "[br]?kb|brkb|b?rt|[br]?df|rigfloor",
    "sea level": "[ab]?msl|[ab]sl|ss|subsea|lat",
    "the ground": "b?gl|bgs|ground",
    "the seabed": "b?ml|bsf|bsb|seabed",
    "the seismic datum": "srd",
}
RIG, SEA = "the rig floor", "sea level"
_MEASURES = "md|tvd|twt|owt"
_NORTHS = {"gn": "grid", "grid": "grid", "tn": "true", "true": "true", "mn": "magnetic"}
_FILLERS = re.compile(
    "in|of|from|to|at|the|below|wrt|rel(ative)?|ref(erence)?|units?|values?|picked|auto|decimal"
    "|international|coord(inate)?s?|pos(ition)?|no|nr|num(ber)?|unitless|none"
)
_FEET, _POSITIVE = "(ft|feet|foot)", r"(positive|\+ve|increas\w+)[ :=-]*(is )?"
_PHRASES = [
    (re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W\d_])"), f" {word} ")
    for pattern, word in (
        (rf"(u\.?s\.? ?(survey )?|survey ?){_FEET}|{_FEET} ?\(?us", "usft"),
        (r"0?\.1 ?in", "tenthinch"),
        (r"[uμm]?s(ec)? ?/ ?(k?m|ft?)", "slowness"),
        (r"(km|kilomet\w+) ?(/|per| ) ?s(ec(ond)?)?(-1)?|m ?/ ?ms(ec)?", "kmps"),
        (r"kft ?/ ?s(ec)?|ft ?/ ?ms(ec)?", "kfps"),
        (r"(m|met(re|er)s?) ?(/|per| |\.) ?s(ec(ond)?)?(\^?-1)?", "mps"),
        (r"(ft?|feet) ?(/|per| |\.) ?s(ec(ond)?)?(\^?-1)?", "fps"),
        (r"meas(ured|\.)? ?depths?|along[ -]?hole( depth)?|ahd|m\.d\.?|mdepth", "md"),
        (r"(true ?)?vert(ical|\.)? ?depths?|t\.v\.d\.?", "tvd"),
        (r"(two|2)[ -]?way([ -]?(travel ?)?times?)?|twtt", "twt"),
        (r"(one|1)[ -]?way([ -]?(travel ?)?times?)?|owtt", "owt"),
        (r"kelly( ?bushing)?|rotary( ?table)?|(drill(ing)?|derrick|rig) ?floor|well datum", "kb"),
        (r"(mean )?sea[ -]?level|sub[ -]sea", "msl"),
        (r"ground ?(level|surface)", "ground"),
        (r"sea[ -]?(bed|floor|bottom)|mud[ -]?line|water bottom", "seabed"),
        (r"seismic (reference )?datum", "srd"),
        (rf"{_POSITIVE}(down(wards?)?|depth)|down(wards?)? positive", "down"),
        (rf"{_POSITIVE}(up(wards?)?|elevation)|up(wards?)? positive", "up"),
        (r"negative[ -]*down(wards?)?|above", "up"),
        (r"grid ?north", "gn"),
        (r"true ?north", "tn"),
        (r"mag(netic)?( ?north)?", "mn"),
        (r"n(orth)? ?[/-]? ?-?s(outh)?", "dy"),
        (r"(y|n|north(ing)?) ?off(set)?|(delta|local) ?(y|n|north(ing)?)", "dy"),
        (r"e(ast)? ?[/-]? ?-?w(est)?", "dx"),
        (r"(x|e|east(ing)?) ?off(set)?|(delta|local) ?(x|e|east(ing)?)", "dx"),
        (r"(utm ?(zone ?)?|zone ?)\d+[ns]?|(ed|wgs|nad|etrs|epsg)[ :-]?\d+", ""),
    )
]  # fmt: skip
_DATUM = "|".join(_DATUMS.values())
# Words run together, as in TVDSS, ftKB and mMD.
_JOINED = re.compile(
    rf"({_MEASURES}|depth|elev|time|azim|azi|incl|inc|[xyz])?({_DATUM})?"
    rf"(usft|ftus|feet|ft|km|msec|ms|m|sec|(?<=wt)s|deg|rad)??({_MEASURES})?({_DATUM}|[gtm]n)?"
)
_BRACKETS = re.compile(r"[(\[{].*[)\]}]|[(\[{].*")


@dataclass(frozen=True)
class Label:
    """A column's heading, or a clause about columns."""

    text: str = ""
    names: tuple[str, ...] = ()
    """The words outside brackets that are no qualifiers."""
    unknown: tuple[str, ...] = ()
    """Those inside brackets; and qualifiers that contradict another."""
    measure: str | None = None
    """ "md", "tvd", "twt" or "owt"."""
    unit: Unit | None = None
    datum: str | None = None
    is_up: bool | None = None
    north: str | None = None

    @property
    def name(self) -> str:
        return "".join(self.names)

    @property
    def only_qualifies(self) -> bool:
        return not self.names + self.unknown and bool(self.unit or self.datum or self.north)


def words_of(text: str) -> list[str]:
    """In lower case, with one word for each phrase that has a meaning."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower().replace("_", " ")
    text = re.sub(r"(?<=\w)['’]s\b", "", text).replace("°", " deg ").replace("%", " percent ")
    text = " ".join(re.sub(r"(?<![\w'])'(?![^']*')|(?<=md|vd)'", " ft ", text).split())
    for phrase, word in _PHRASES:
        text = phrase.sub(word, text)
    words: list[str] = []
    for word in re.findall(r"[^\W_]+", text):
        joined = None if unit_named(word) or datum_named(word) else _JOINED.fullmatch(word)
        words += filter(None, joined.groups()) if joined else [word]
    return words


@lru_cache(4096)
def unit_named(word: str) -> Unit | None:
    return next((unit for unit, forms in _UNITS.items() if re.fullmatch(forms, word)), None)


def datum_named(word: str) -> str | None:
    return next((datum for datum, forms in _DATUMS.items() if re.fullmatch(forms, word)), None)


def is_filler(word: str) -> bool:
    return bool(_FILLERS.fullmatch(word))


@lru_cache(4096)
def read_label(text: str) -> Label:
    said: dict[str, object] = {}
    names: list[str] = []
    unknown: list[str] = []
    bracketed = re.sub(r"(?i)(ft|feet|foot) ?\(us\)", "usft", " ".join(_BRACKETS.findall(text)))
    for part, others in ((_BRACKETS.sub(" ", text), names), (bracketed, unknown)):
        for word in words_of(part):
            meanings = {
                "unit": unit_named(word),
                "datum": datum_named(word),
                "measure": word if re.fullmatch(_MEASURES, word) else None,
                "north": _NORTHS.get(word),
                "is_up": {"up": True, "down": False}.get(word),
            }
            if others is unknown and word in ("depth", "time"):  # as in "Z (time)"
                names[:] = [word] if names == ["z"] else names
                continue
            if word in ("amsl", "asl"):
                meanings["is_up"] = True
            if word == "lat" and not (names or said):  # a latitude, and not the lowest tide
                meanings["datum"] = None
            meant = {key: value for key, value in meanings.items() if value is not None}
            if any(said.setdefault(key, value) != value for key, value in meant.items()):
                unknown.append(word)
            elif not meant and not is_filler(word):
                others.append(word)
    unknown += ["in"] * (bracketed.lower().strip("()[]. ") == "in")  # inches
    return Label(text, tuple(names), tuple(unknown), **said)  # type: ignore[arg-type]
