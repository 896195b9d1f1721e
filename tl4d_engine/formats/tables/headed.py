"""Tables of measurements, whose columns are known by their headings.

Their values go straight into a fit, so what another reader would warn of is refused here.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ..labels import METRE, RIG, SEA, UNITS, Unit, read_label
from ..measures import convert_unit, split_heading
from ..reader import open_text
from ..reading import Reading
from ..remarks import Subject
from ..unread import refuse_other_text
from .cells import find_table
from .columns import remarks_of
from .setup import TableSetup

_SUBJECTS: dict[str, Subject] = {"m": "depth", "m/s": "velocity", "°": "angle"}
_NOT_A_STRESS = re.compile(r"(?i)\b(emw|gradient|grad|mud ?weight|equivalent)\b")


def headed_columns(
    path: Path, wanted: Mapping[str, tuple[str, str, tuple[float, float]]], required: Sequence[str]
) -> dict[str, Array]:
    """Numeric columns of a table, each known by a pattern of its heading, a unit and limits."""
    refuse_other_text(text := open_text(path, None))
    table = find_table(text)
    for warning in table.doubtful_rows:
        raise InputError(f"{path}: {warning} Correct it or remove the row.")
    header, decimal, found = table.header or [], table.decimal(), dict[str, Array]()
    places = _places(path, header, wanted)
    if lacking := [name for name in required if name not in places]:
        example = ", ".join(f"{name} ({wanted[name][1]})" for name in required)
        raise InputError(
            f"{path}: no column is headed {lacking[0]}. Start with a row like: {example}."
        )
    reading = Reading(path, TableSetup(), remarks_of(table, places.values()))
    for name, n in places.items():
        (title, unit), (_, target, (low, high)) = split_heading(header[n]), wanted[name]
        if name == "error" and not unit:  # it is in the unit of what it is the error of
            unit = split_heading(header[places[required[0]]])[1]
        if target in _SUBJECTS:
            factor = _size(reading, name, header[n], _SUBJECTS[target])
        else:
            factor = _factor(reading, header[n], unit, target)
        found[name] = values = factor * reading.without_nulls(table.numbers(n, decimal))
        for row in np.flatnonzero(np.isnan(values) & (name in required)):
            raise text.error(
                table.line_numbers[row], f"it has no {title}. Give one, or remove the row."
            )
        for row in np.flatnonzero((values < low) | (values > high)):
            raise text.error(
                table.line_numbers[row],
                f"{title} is {values[row]:g} {target}, outside {low:g} to {high:g}. If it is in "
                "another unit, put that in the heading, in brackets.",
            )
    return found


def _places(
    path: Path, header: list[str], wanted: Mapping[str, tuple[str, str, tuple[float, float]]]
) -> dict[str, int]:
    places: dict[str, int] = {}
    for n, heading in enumerate(header):
        label = read_label(heading)
        titles = (
            ["md"] if label.measure == "md" else [split_heading(heading)[0].lower(), label.name]
        )
        name = next(
            (k for t in titles for k, (pattern, *_) in wanted.items() if re.search(pattern, t)),
            None,
        )
        if name is None or re.search(r"(?i)(units?|uom|datum)$", heading):
            continue
        if name in places:
            raise InputError(
                f"{path}: two columns could be the {name}. Remove or rename {heading}."
            )
        places[name] = n
    return places


def _size(reading: Reading, name: str, heading: str, subject: Subject) -> float:
    """Of the unit of a length, a velocity or an angle."""
    label, is_depth = read_label(heading), subject == "depth" and name not in ("x", "y")
    if label.unknown:
        raise InputError(
            f'{reading.path}: in the heading {heading}, "{label.unknown[0]}" is not understood. '
            "Leave only a unit in the brackets."
        )
    datum = label.datum or (reading.remarks.datum_of(label.measure or "z") if is_depth else None)
    if datum not in (None, needed := RIG if name == "md" else SEA):
        raise InputError(
            f"{reading.path}: {heading} is measured from {datum}, and must be from {needed}. "
            "Give MD along a well, or depth below sea level."
        )
    unit = reading.stated_unit(subject if is_depth or subject != "depth" else "map", label)
    if unit is None:
        _refuse_unheeded(reading, heading, {"depth": METRE, "velocity": UNITS["m/s"]}.get(subject))
    return unit.size if unit else 1.0


def _factor(reading: Reading, heading: str, unit: str, target: str) -> float:
    if _NOT_A_STRESS.search(heading.replace("_", " ")):
        raise InputError(
            f"{reading.path}: {heading} is a gradient or a mud weight. Give it in {target}."
        )
    for line in () if unit else reading.remarks.lines:
        for word in re.findall(r"[^\W\d][\w/]*", line):
            with suppress(InputError):
                if convert_unit(word, target) == 1:
                    continue
                break
        else:
            if not re.search(r"(?i)\b(ppg|sg|emw)\b", line):
                continue
        raise _said_elsewhere(reading, line, heading)
    try:
        return convert_unit(unit or target, target)
    except InputError as error:
        raise InputError(f"{reading.path}: in the heading {heading}, {error}") from None


def _refuse_unheeded(reading: Reading, heading: str, assumed: Unit | None) -> None:
    for line in reading.remarks.naming_other_units(assumed or UNITS["degrees"]):
        raise _said_elsewhere(reading, line, heading)


def _said_elsewhere(reading: Reading, line: str, heading: str) -> InputError:
    return InputError(
        f'{reading.path}: "{line[:80]}" may give the unit of {heading}. Put the unit in that '
        "heading, in brackets."
    )
