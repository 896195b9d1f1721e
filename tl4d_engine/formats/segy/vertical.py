"""Whether a file is in time or in depth, from its text header. No binary field must say.

Headers also list acquisition and processing, which mention both. So what is said of the samples
themselves outweighs what is said in passing.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from .setup import Domain

_TIME_UNIT = r"MS|MSECS?|MILLI ?SEC\w*|US|USECS?|MICRO ?SEC\w*|S|SECS?|SECONDS?"
_FEET = r"FT|FEET|FOOT"
_LENGTH_UNIT = rf"M|METERS?|METRES?|{_FEET}"
_UNIT = rf"(?P<what>{_TIME_UNIT}|{_LENGTH_UNIT})\b(?!/)"
_DOMAIN = r"(?P<what>TIME|TWT|TWO.WAY.TIME|DEPTH|TVD(?:SS)?)\b"
_STEP = (
    r"\b(?:(?:SAMPL\w*|DEPTH|TIME|VERTICAL|Z)[ _.]*(?:INT\w*|RATE|STEP|INC\w*|SPACING)|SAMPLING"
    r"|(?:RE)?SAMPLED? (?:AT|TO|EVERY)|SI|SR|DT|DZ)\b"
)
_NUMBER = r"(?P<number>\d*\.?\d+)"
_OURS = re.compile(
    r"TL4D VERTICAL AXIS: (?P<what>TIME|DEPTH|NOT STATED)"
    r"|(?:BY TL4D;|TL4D TOMOGRAPHY,|TL4D GEOMECHANICS,) IN (?P<older>TIME|DEPTH)"
)
_LABELS = (
    rf"\bDOMAIN\s*(?:[:=]|\.\.+|\bIS\b)\W*{_DOMAIN}",
    rf"\b(?:VERTICAL|Z|SAMPLE)[ _-](?:AXIS|DOMAIN|SCALE|UNITS?)\W+(?:IS |IN )?{_DOMAIN}",
    rf"\b(?:VERTICAL|Z|SAMPLE)[ _-](?:AXIS|UNITS?)\W+(?:IS |IN )?{_UNIT}",
)
_STEPS = (
    rf"{_STEP}[\s:=.]*?(?:OF |IS )?{_NUMBER}[\s(]*{_UNIT}",
    rf"{_STEP}[\s(]*(?:IN )?{_UNIT}[\s:=).]*?{_NUMBER}",
    rf"{_NUMBER}\s*{_UNIT} SAMPL",
)
_CONVERSIONS = (
    rf"\b(?:CONVER|STRETCH|SCAL|TRANSFORM|MAPP)\w*(?: BACK)?(?: FROM \w+)? (?:IN)?TO {_DOMAIN}",
    rf"\b(?:TIME|DEPTH|BACK)[ -]TO[ -]{_DOMAIN}(?! (?:CURVE|TABLE|RELATION|FUNCTION|PAIR))",
    rf"\b{_DOMAIN}[ -](?:CONVERTED|STRETCHED)(?! (?:BACK|TO|INTO)\b)",
)
_MENTIONS = (
    rf"\bIN {_DOMAIN}",
    rf"\b{_DOMAIN}[ -]DOMAIN",
    rf"\bDOMAIN\W+{_DOMAIN}",
    rf"\({_DOMAIN}\)",
    r"(?<!FROM )\b(?P<what>TWT|TWO.WAY.TIME|TVD(?:SS)?)\b",
)
_DATA = r"STACKS?|VOLUME|CUBE|DATA|SECTION|OUTPUT|GATHERS|SEISMIC|IMAGE|SAMPLES"
_OTHER_TOPICS = re.compile(
    r"MIGRAT|FILTER|DECON|NOISE|ATTEN|MULTIPLE|GAIN|MUTE|WINDOW|PICK|TOMOGRAPH|MODEL|VELOCIT|QC"
    r"|WELL|TARGET|DATUM|HORIZON|RESERVOIR|SOURCE|RECEIVER|CABLE|STREAMER|GUN|WATER|SEA.?BED"
)
_DEPTH_IMAGING = re.compile(r"\bP(?:RE)?SDM\b|DEPTH.MIGRAT\w*")
_SAYS_FEET = re.compile(
    rf"(?:\bUNITS?|MEASUREMENT SYSTEM)[\s:=.]+(?:US SURVEY )?(?:{_FEET})\b"
    rf"|{_STEP}[\s:=.]*[\d.]+\s*(?:{_FEET})\b"
)
_BROKEN_CARD = re.compile(r"(?<!  )\n(?!C[ \d]|  )")  # text that runs on past column 80
_USUAL_MS = (0.125, 0.25, 0.5, 1, 2, 3, 4, 6, 8)
_SILENT = "nothing in the file says"
_SET_IT = "set the vertical axis when importing (--domain)."


class _Weight(IntEnum):
    PASSING = 0
    MENTION = 1
    SAMPLING = 2
    LABEL = 3


@dataclass(frozen=True)
class Vertical:
    domain: Domain | None
    why: str
    doubt: str | None = None
    must_ask: bool = False


def statement(domain: Domain | None) -> str:
    """The line of our own text headers, which outweighs all others."""
    said = {"time": "time, in ms", "depth": "depth", None: "not stated"}[domain]
    return f"TL4D vertical axis: {said}"


def says_feet(text: str) -> str | None:
    found = _SAYS_FEET.search(text.upper())
    return found and " ".join(found[0].split())


def read_vertical(
    text: str, interval: float | None, *, is_seismic: bool = False, coded_depth: bool = False
) -> Vertical:
    """`is_seismic`: the samples swing about zero. `coded_depth`: the traces' code is 25."""
    text = _BROKEN_CARD.sub("", text.upper())
    if ours := max(_OURS.finditer(text), key=lambda found: bool(found["what"]), default=None):
        if (what := ours["what"] or ours["older"]) != "NOT STATED":
            return Vertical(_meaning(what), "TL4D wrote it so")
        return Vertical(None, _SILENT)
    said = list(_statements(text, interval, is_seismic))
    said += [(_Weight.LABEL, "depth", "trace code 25")] if coded_depth else []
    like_time = interval is None or interval in _USUAL_MS
    top = max((weight for weight, *_ in said), default=_Weight.PASSING)
    best = {domain: words for weight, domain, words in said if weight == top}
    if top == _Weight.PASSING:
        return _from_passing(best.get("depth"), interval, like_time, is_seismic)
    if len(best) > 1:
        both = f"Its headers say both time ({best['time']}) and depth ({best['depth']}), so"
        return Vertical(None, "its headers say both", f"{both} {_SET_IT}", top > _Weight.MENTION)
    ((domain, words),) = best.items()
    against = [w for weight, other, w in said if other != domain and weight > _Weight.PASSING]
    doubt = (
        f"It is read in {domain}, by {words}, though it also says {against[0]}. If that is wrong, "
        f"{_SET_IT}"
        if against
        else None
    )
    return Vertical(domain, f"its header says {words}", doubt)


def _from_passing(
    depth_words: str | None, interval: float | None, like_time: bool, is_seismic: bool
) -> Vertical:
    if not is_seismic:
        return Vertical(None, _SILENT)
    if depth_words and not like_time:
        why = f"its header mentions {depth_words}, and a step of {interval:g} is unusual in ms"
        return Vertical("depth", why, f"It is read in depth: {why}. If it is in time, {_SET_IT}")
    if depth_words:
        cause = f"its header mentions {depth_words}"
    elif interval and interval >= 5 and not interval % 2.5:
        cause = f"a step of {interval:g} is unusual in ms"
    else:
        return Vertical(None, _SILENT)
    return Vertical(None, _SILENT, f"It is read in time, but {cause}. If it is in depth, {_SET_IT}")


def _statements(
    text: str, interval: float | None, is_seismic: bool
) -> Iterator[tuple[_Weight, Domain, str]]:
    subject = re.compile(
        rf"\b(?:{_DATA}{'' if is_seismic else '|VELOCIT(?:Y|IES)|MODEL'})\W+(?:IS |ARE )?$"
    )
    last_conversion = None
    for clause in re.split(r"\n|;|\.\s(?=[A-Z])", text):
        for found in _matches(_LABELS, clause):
            yield _Weight.LABEL, *_said(found)
        for found in _matches(_STEPS, clause):
            # Another step than the file's own is that of the recording.
            if interval and any(
                abs(float(found["number"]) * scale - interval) < 1e-3
                for scale in ((1, 1e3, 1e-3) if _meaning(found["what"]) == "time" else (1,))
            ):
                yield _Weight.SAMPLING, *_said(found)
        conversions = _matches(_CONVERSIONS, clause)
        for found in conversions:
            if not (is_seismic and re.search("VELOCIT|HORIZON|WELL", clause[: found.start()])):
                last_conversion = found
        for found in () if conversions else _matches(_MENTIONS, clause):
            domain, words = _said(found)
            is_aside = _OTHER_TOPICS.search(clause) and not subject.search(clause[: found.start()])
            is_aside = is_aside and (is_seismic or domain == "depth")
            yield _Weight.PASSING if is_aside else _Weight.MENTION, domain, words
        if imaging := _DEPTH_IMAGING.search(clause):
            yield _Weight.PASSING, "depth", f'"{imaging[0]}"'
    if last_conversion:
        yield _Weight.SAMPLING, *_said(last_conversion)


def _matches(patterns: tuple[str, ...], clause: str) -> list[re.Match[str]]:
    found = (match for pattern in patterns for match in re.finditer(pattern, clause))
    return sorted(found, key=lambda match: match.end())


def _said(found: re.Match[str]) -> tuple[Domain, str]:
    return _meaning(found["what"]), '"{}"'.format(" ".join(found[0].split()))


def _meaning(word: str) -> Domain:
    return "depth" if re.fullmatch(f"DEPTH|TVD(SS)?|{_LENGTH_UNIT}", word) else "time"
