"""Tables of measurements, whose columns are known by their headings."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ..measures import convert_unit, split_heading
from ..numbers import without_nulls
from ..text import read_text
from .cells import find_table


def headed_columns(
    path: Path, wanted: Mapping[str, tuple[str, str, tuple[float, float]]], required: Sequence[str]
) -> dict[str, Array]:
    """Numeric columns of a table, each known by a pattern of its heading, a unit and limits."""
    table = find_table(read_text(path))
    for warning in (w for w in table.warnings if w.startswith("Line ")):
        raise InputError(f"{path}: {warning} Correct it or remove the row.")
    decimal, found = table.decimal(), dict[str, Array]()
    headings = [split_heading(heading) for heading in table.header or ()]
    for n, (heading, (title, unit)) in enumerate(zip(table.header or (), headings, strict=True)):
        name = next(
            (k for k, (pattern, *_) in wanted.items() if re.search(pattern, title.lower())), None
        )
        if name is None:
            continue
        if name in found:
            raise InputError(
                f"{path}: two columns could be the {name}. Remove or rename {heading}."
            )
        _, target, (low, high) = wanted[name]
        if name == "error" and not unit:  # it is in the unit of what it is the error of
            pattern = wanted[required[0]][0]
            unit = next((u for t, u in headings if u and re.search(pattern, t.lower())), "")
        try:
            factor = convert_unit(unit or target, target)
        except InputError as error:
            raise InputError(f"{path}: in the heading {heading}, {error}") from None
        found[name] = values = factor * without_nulls(table.numbers(n, decimal))
        for row in np.flatnonzero(np.isnan(values) & (name in required)):
            raise table.text.error(
                table.line_numbers[row], f"it has no {title}. Give one, or remove the row."
            )
        for row in np.flatnonzero((values < low) | (values > high)):
            raise table.text.error(
                table.line_numbers[row],
                f"{title} is {values[row]:g} {target}, outside {low:g} to {high:g}. If it is in "
                "another unit, put that in the heading, in brackets.",
            )
    if lacking := [name for name in required if name not in found]:
        example = ", ".join(f"{name} ({wanted[name][1]})" for name in required)
        raise InputError(
            f"{path}: no column is headed {lacking[0]}. Start with a row like: {example}."
        )
    return found
