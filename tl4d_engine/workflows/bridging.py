"""Where a project's volume of shifts or strains was bridged, and not measured."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.files import replacing, writing
from ..core.steps import Steps
from ..formats.segy.file import SegyFile
from ..formats.segy.index import TraceIndex
from ..project.item import Item, Survey
from ..project.surveys import digest, open_survey
from ..seismic.overlay import read_beside
from ..seismic.volume import Volume
from ..timelapse.attributes import ATTRIBUTES
from ..timelapse.marks import PROMISE, is_quality, quality_file, quality_path
from ..timelapse.settings import TRUSTED

AMPLITUDE = "Amplitude"
_volume = lru_cache(maxsize=2)(Volume)


def quality_survey(survey: Survey) -> Steps[Survey | None]:
    """The file that goes with it, if any. Raises InputError if that is lost."""
    if (path := quality_file((yield from open_survey(survey)).file)) is None:
        return None
    return replace(survey, path=path, role="other", digest=digest(path))


def open_quality(item: Item) -> Steps[Volume | None]:
    """On the item's own lattice. Raises InputError if its file is lost."""
    if not item.is_seismic or (found := (yield from quality_survey(item.of(Survey)))) is None:
        return None
    return _volume((yield from open_survey(found)))


def quantity_of(survey: Survey, file: SegyFile) -> str:
    """What its samples are, with the unit."""
    unit = "m" if file.domain == "depth" else "ms"
    if (stated := _stated(file)) is not None and not stated.endswith("(amplitude)"):
        return stated
    return ATTRIBUTES["shift"].label(unit) if survey.role == "shifts" else AMPLITUDE


def write_with_quality(
    survey: Survey, path: Path, write: Callable[[TraceIndex, Path, list[str]], Steps[None]]
) -> Steps[None]:
    """A volume in another form, and its quality in the same. `write` is given header lines."""
    index, quality = (yield from open_survey(survey)), (yield from quality_survey(survey))
    beside, quantity = quality_path(path), quantity_of(survey, index.file)
    cards = [f"TL4D: {quantity}"] * (quantity != AMPLITUDE)
    if quality is None:
        yield from write(index, path, cards)
        if beside.is_file() and is_quality(beside):  # it was the replaced file's
            with writing(beside):
                beside.unlink()
        return
    if beside.exists() and not is_quality(beside):
        raise InputError(
            f"{path}: its quality goes into {beside.name}, and that name is taken. Choose another "
            "name."
        )
    with replacing(beside) as scratch:
        about = f"TL4D: {ATTRIBUTES['quality'].label('ms')}"
        yield from write((yield from open_survey(quality)), scratch, [about])
        yield from write(index, path, [*cards, PROMISE])


def _stated(file: SegyFile) -> str | None:
    found = re.search(r"TL4D: ([^;\n(]+\([^)\n]*\))", file.text)
    labels = {a.label(unit) for a in ATTRIBUTES.values() for unit in ("ms", "m", "ft")}
    return found[1] if found and found[1] in labels else None


def is_bridged(quality: Array) -> Array:
    """A dead trace, whose quality is NaN, is not measured either."""
    return np.logical_not(quality >= TRUSTED)


def measured_only(shifts: Item, volume: Volume, nodes: Array) -> Steps[Array]:
    """(node, sample) of the item's own volume, NaN where it was not measured."""
    values = volume.read(nodes)
    if (quality := (yield from open_quality(shifts))) is not None:
        return np.where(is_bridged(read_beside(quality, volume, nodes)), np.nan, values)
    # Another program's shifts may start at a true zero, but end in a mute or in nulls.
    above_the_end = np.logical_or.accumulate(values[:, ::-1] != 0, axis=1)[:, ::-1]
    return np.where(above_the_end | ~values.any(axis=1, keepdims=True), values, np.nan)
