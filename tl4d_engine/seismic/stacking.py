"""A stack of gathers, for those who have none."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from ..core.arrays import Array, ramp
from ..core.steps import Steps
from ..formats.segy.components import component_code
from ..formats.segy.index import TraceIndex
from ..formats.segy.write import Geometry, write_segy
from .moveout import move_traces, rms_slowness
from .placing import survey_line
from .processing import Processing, top_mute
from .velocity_field import VelocityField

_TRACES_AT_ONCE, _CDP_STEP = 2000, 25.0
_PLAIN = Processing()


@dataclass(frozen=True, eq=False)
class Cdps:
    """The traces of CDP n are `traces[starts[n] : starts[n + 1]]`, by increasing offset."""

    lines: Array
    positions: Array
    traces: Array
    starts: Array


def find_cdps(index: TraceIndex) -> Cdps:
    """By the headers' numbers if those gather traces in one place; else along the line."""
    live = np.flatnonzero(index.live)
    cdps = _grouped(index, live, index.lines[live])
    stray = np.hypot(
        *(index.midpoint[cdps.traces] - np.repeat(cdps.positions, np.diff(cdps.starts), axis=0)).T
    )
    if (
        index.has_positions
        and not index.is_3d
        and (len(cdps.lines) > 0.9 * live.size or stray.mean() > _CDP_STEP)
    ):
        line = survey_line(index, None)
        number = np.rint(line.project(index.midpoint[live])[0] / _CDP_STEP + 1e-3).astype(int) + 1
        cdps = _grouped(index, live, np.c_[np.ones_like(number), number])
    return cdps


def _grouped(index: TraceIndex, live: Array, lines: Array) -> Cdps:
    order = np.lexsort((np.abs(index.offset[live]), lines[:, 1], lines[:, 0]))
    starts = np.flatnonzero(np.r_[True, np.diff(lines[order], axis=0).any(axis=1), True])
    positions = np.add.reduceat(index.midpoint[live[order]], starts[:-1]) / np.diff(starts)[:, None]
    return Cdps(lines[order[starts[:-1]]], positions, live[order], starts)


def write_stack(
    index: TraceIndex, field: VelocityField | None, path: Path, how: Processing = _PLAIN
) -> Steps[None]:
    """With neither a velocity nor NMO-corrected gathers, each CDP's nearest trace stands in."""
    cdps, file = find_cdps(index), index.file
    step, flat = file.required_interval() / 1000, index.is_flat
    times = index.first_sample.min() / 1000 + step * np.arange(file.layout.samples)

    def chunks() -> Iterator[Array]:
        count = len(cdps.lines)
        for some in np.array_split(
            np.arange(count), min(count, cdps.traces.size // _TRACES_AT_ONCE + 1)
        ):
            starts = cdps.starts[some[0] : some[-1] + 2]
            if field is None and not flat:
                yield file.sound_traces(cdps.traces[starts[:-1]])
                continue
            traces = cdps.traces[starts[0] : starts[-1]]
            samples = file.sound_traces(traces)
            offset, start = np.abs(index.offset[traces]), index.first_sample[traces] / 1000
            samples = samples * top_mute(how, offset, start[:, None] + times - times[0])
            samples[(offset < how.nearest) | (offset > how.farthest)] = 0
            weight = (samples != 0).astype(np.float32)
            if field is not None and not flat:
                axis, slowness = rms_slowness(*field.profiles(cdps.positions[some]), times[-1])
                slowness = np.repeat(slowness, np.diff(starts), axis=0)
                samples = move_traces(
                    samples,
                    start,
                    step,
                    slowness,
                    (offset, 0 * offset),
                    times,
                )
                at = np.searchsorted(axis, times).clip(max=axis.size - 1)
                stretch = np.hypot(1, offset[:, None] * slowness[:, at] / times.clip(min=step))
                weight = ramp(stretch, (most := 1 + how.stretch / 100), most - 0.1) * (samples != 0)
            if how.result == "gathers":
                yield samples * weight
                continue
            total, fold = (
                np.add.reduceat(a, starts[:-1] - starts[0]) for a in (samples * weight, weight)
            )
            yield total / np.maximum(fold, 1)

    fields = {
        Field.INLINE_3D: cdps.lines[:, 0],
        Field.CROSSLINE_3D: cdps.lines[:, 1],
        Field.CDP: cdps.lines[:, 1],
        Field.CoordinateUnits: index.coordinate_unit,
        Field.TraceIdentificationCode: component_code(index.selection.component),
    }
    about = [
        f"{file.path.name} {'NMO-corrected' if how.result == 'gathers' else 'stacked'} by TL4D"
    ]
    yield from write_segy(
        path,
        chunks(),
        Geometry.of(index, cdps.traces)
        if how.result == "gathers"
        else Geometry(cdps.positions, fields=fields),
        1000 * times,
        about,
        f"Stacking {file.path.name}",
        domain=file.domain or "time",
    )
