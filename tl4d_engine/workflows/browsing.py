"""A seismic file a page at a time, however large it is."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..core.arrays import Array, symmetric_limit
from ..core.errors import InputError
from ..core.steps import Steps
from ..formats.segy.index import TraceIndex
from ..project.item import Survey
from ..project.surveys import open_survey
from .bridging import is_bridged, quality_survey, quantity_of

_TRACES, _MOST_VALUES = 600, 8_000_000


@dataclass(frozen=True, eq=False)
class Page:
    number: int
    pages: int
    title: str
    x_label: str
    x: Array
    z: Array
    values: Array
    """(x, z); NaN where a trace is missing or dead, or a shift is bridged."""
    limit: float
    index: TraceIndex
    traces: Array
    """(x,): each column's trace, or −1."""
    quantity: str


def read_page(survey: Survey, number: int) -> Steps[Page]:
    """An inline of a 3D stack; otherwise a run of traces in file order."""
    index = yield from open_survey(survey)
    file, pages = index.file, _inline_traces(index)
    if pages:
        number = min(number, len(pages) - 1)
        crosslines, step = index.lines[pages[number], 1], _crossline_step(index)
        x = np.arange(index.lines[:, 1].min(), index.lines[:, 1].max() + 1, step)
        traces = np.full(x.size, -1)
        traces[(crosslines - x[0]) // step] = pages[number]
        count, title, label = len(pages), f"Inline {index.inlines[number]}", "Crossline"
    else:
        size = _TRACES if index.is_prestack else 5 * _TRACES
        size = max(1, min(size, _MOST_VALUES // file.layout.samples))
        count = -(-file.layout.traces // size)
        first = max(0, min(min(number, count - 1) * size, file.layout.traces - size))
        traces = np.arange(first, min(first + size, file.layout.traces))
        x, title, label = (
            traces + 1,
            f"Traces {first + 1:,} to {traces[-1] + 1:,} of {file.layout.traces:,}",
            "Trace",
        )
    live = (traces >= 0) & index.live[traces]
    values = np.full((traces.size, file.layout.samples), np.nan, np.float32)
    values[live] = file.sound_traces(traces[live])
    with suppress(InputError):  # without its quality, the file can still be looked at
        if (quality := (yield from quality_survey(survey))) is not None:
            found = (yield from open_survey(quality)).file.sound_traces(traces[live])
            values[live] = np.where(is_bridged(found), np.nan, values[live])
    z = index.first_sample[traces.max()] + file.required_interval() * np.arange(file.layout.samples)
    return Page(
        min(number, count - 1),
        count,
        title,
        label,
        x,
        z,
        values,
        symmetric_limit(values, 98),
        index,
        traces,
        quantity_of(survey, file),
    )


@lru_cache(maxsize=2)
def _inline_traces(index: TraceIndex) -> list[Array]:
    if not index.is_3d or index.is_prestack:
        return []
    if (
        np.ptp(index.lines[:, 1]) // _crossline_step(index) * index.file.layout.samples
        > 4 * _MOST_VALUES
    ):
        return []
    order = np.argsort(index.lines[:, 0], kind="stable")
    return np.split(order, np.flatnonzero(np.diff(index.lines[order, 0])) + 1)


@lru_cache(maxsize=2)
def _crossline_step(index: TraceIndex) -> int:
    return int(np.gcd.reduce(np.diff(np.unique(index.lines[:, 1])))) or 1
