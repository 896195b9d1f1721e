"""Where a project's volume of shifts or strains was bridged, and not measured."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..core.arrays import Array
from ..core.steps import Steps
from ..project.item import Item, Survey
from ..project.surveys import digest, open_survey
from ..seismic.overlay import read_beside
from ..seismic.volume import Volume
from ..timelapse.marks import quality_file
from ..timelapse.settings import TRUSTED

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
