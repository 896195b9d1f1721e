"""Two surveys on one lattice of CDPs and offsets (Mastio and others, 2020, appendix B)."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.files import replacing
from ..core.line import Line
from ..core.steps import Steps
from ..core.velocity import VelocitySection
from ..formats.segy.components import component_code
from ..formats.segy.write import Geometry, write_segy
from .bins import Binning, BinningSettings
from .line_data import OnLine
from .moveout import Moveout
from .stations import midpoints, offset_vectors

_CHUNK, _MOST_BINS = 512, 20_000_000
_SECTORS, _LEVEL = 12, 30.0  # of azimuth; metres within which two ends stand equally deep


def bin_pair(
    velocity: VelocitySection,
    base: OnLine,
    monitor: OnLine,
    settings: BinningSettings,
    paths: tuple[Path, Path],
) -> Steps[Binning]:
    """Write both surveys with one trace at the centre of each bin that both fill, with moveout."""
    surveys = base, monitor
    for path in paths:
        if any(path.exists() and path.samefile(s.index.file.path) for s in surveys):
            raise InputError(f"{path}: this is one of the inputs. Choose another name or folder.")
    low, high = settings.min_offset or 0.0, settings.max_offset or np.inf
    used = [np.flatnonzero((np.abs(s.offset) >= low) & (np.abs(s.offset) <= high)) for s in surveys]
    if not all(rows.size for rows in used):
        raise InputError(
            f"A survey has no offsets between {low:g} and {high:g} m. Widen the range."
        )
    places = [
        (s.along[rows], np.abs(s.offset[rows])) for s, rows in zip(surveys, used, strict=True)
    ]
    x, offsets, bins, fold = _lattice(places, settings)
    sectors = _sectors(surveys, used)
    bins = [bin_of * _SECTORS + sector for bin_of, sector in zip(bins, sectors, strict=True)]
    shared = np.intersect1d(bins[0], bins[1])
    if not shared.size:
        raise InputError("Base and monitor have no bin in common. Check that both cover one line.")
    counts = {"bins filled by both": shared.size}
    files = [s.index.file for s in surveys]
    interval = min(file.required_interval() for file in files)
    first = max(s.index.first_sample.min() for s in surveys)
    last = min(
        s.index.first_sample.max() + (f.layout.samples - 1) * f.required_interval()
        for s, f in zip(surveys, files, strict=True)
    )
    times = np.arange(first, last + 1e-6, interval) / 1000
    moveout = Moveout.through(velocity, last / 1000)
    cdp, which = np.divmod(shared // _SECTORS, offsets.size)
    numbers = {Field.CDP: cdp + 1, Field.CROSSLINE_3D: cdp + 1}
    with replacing(paths[0]) as one, replacing(paths[1]) as other:
        for role, survey, rows, bin_of, path in zip(
            ("base", "monitor"), surveys, used, bins, (one, other), strict=True
        ):
            kept = np.isin(bin_of, shared)
            counts |= survey.counts(role)
            counts[f"{role}: outside the offset range"] = survey.trace.size - rows.size
            counts[f"{role}: the other survey misses its bin"] = int((~kept).sum())
            slot = np.searchsorted(shared, bin_of[kept])
            chunks = _stacked(survey, rows[kept], slot, offsets[which], moveout, times)
            geometry = _geometry(velocity.line, survey, rows[kept], slot, x[cdp], offsets[which])
            geometry = replace(geometry, fields={**geometry.fields, **numbers})
            about = [f"{survey.index.file.path.name} binned by TL4D; in time, not NMO-corrected"]
            yield from write_segy(
                path, chunks, geometry, times * 1000, about, f"Binning the {role}", domain="time"
            )
    return Binning(settings, x, offsets, fold.reshape(2, x.size, offsets.size), counts)


def _sectors(surveys: tuple[OnLine, OnLine], used: list[Array]) -> list[Array]:
    """Of each trace's azimuth. Opposite ones are the same, unless one end stands deeper."""
    is_level = all(np.median(np.ptp(s.stations[..., 2], axis=1)) < _LEVEL for s in surveys)
    sectors = []
    for survey, rows in zip(surveys, used, strict=True):
        along, across = offset_vectors(survey.stations[rows]).T
        # Close to the line, a few metres to the side would turn a short offset right round.
        turn = np.arctan2(across * (np.abs(across) > 100), along) / (2 * np.pi)
        sectors.append(np.rint(turn * _SECTORS).astype(int) % (_SECTORS // (1 + is_level)))
    return sectors


def _geometry(
    line: Line, survey: OnLine, rows: Array, slot: Array, x: Array, offset: Array
) -> Geometry:
    """Each bin's trace has the mean azimuth and depths of those in it."""
    stations, count = survey.stations[rows], np.bincount(slot)
    first = offset_vectors(stations)[np.unique(slot, return_index=True)[1]]
    is_reversed = (offset_vectors(stations) * first[slot]).sum(axis=1) < 0
    stations[is_reversed] = stations[is_reversed, ::-1]
    along, across, source, receiver = (
        np.bincount(slot, v) / count for v in (*offset_vectors(stations).T, *stations[..., 2].T)
    )
    midpoint = line.position(x)
    turn = np.arctan2(*(line.position(x + 1) - midpoint).T[::-1]) + np.arctan2(across, along)
    fields = {
        Field.TraceIdentificationCode: component_code(survey.index.selection.component),
        Field.ElevationScalar: -100,
        Field.SourceDepth: 100 * source,
        Field.ReceiverGroupElevation: -100 * receiver,
    }
    return Geometry(midpoint, np.c_[np.cos(turn), np.sin(turn)] * offset[:, None], fields)


def _lattice(
    places: list[tuple[Array, Array]], settings: BinningSettings
) -> tuple[Array, Array, list[Array], Array]:
    """Bin centres along each axis, each survey's bin numbers, and the fold (survey, bin)."""
    along, offset = (np.concatenate(values) for values in zip(*places, strict=True))
    options = ((12.5, 25), (25, 25), (12.5, 50), (25, 50), (25, 100), (50, 100), (100, 200))
    for cdp_step, offset_step in dict.fromkeys(
        (settings.cdp_step or c, settings.offset_step or o) for c, o in options
    ):
        x, offsets = _centres(along, cdp_step), _centres(offset, offset_step)
        if x.size * offsets.size > _MOST_BINS:
            raise InputError(f"That makes {x.size * offsets.size:,} bins. Choose larger ones.")
        bins = [
            np.rint((a - x[0]) / cdp_step).astype(int) * offsets.size
            + np.rint((h - offsets[0]) / offset_step).astype(int)
            for a, h in places
        ]
        fold = np.array([np.bincount(b, minlength=x.size * offsets.size) for b in bins], np.int32)
        shared = np.all(fold, axis=0)
        if min(shared[b].mean() for b in bins) > 0.9:
            break
    return x, offsets, bins, fold


def _centres(values: Array, step: float) -> Array:
    """Evenly spaced, in phase with the values so that as few as possible have to move."""
    phase = np.exp(2j * np.pi * values / step).mean()
    origin = np.angle(phase) * step / (2 * np.pi) if abs(phase) > 0.05 else step / 2
    origin += 1e-3  # a value on a boundary falls to one side in both surveys
    first, last = np.rint((np.array([values.min(), values.max()]) - origin) / step)
    return origin + np.arange(first, last + 1) * step


def _stacked(
    survey: OnLine, rows: Array, slot: Array, offsets: Array, moveout: Moveout, times: Array
) -> Iterator[Array]:
    """The mean of each bin's live traces, moved to its offset; a chunk of bins at a time."""
    index, order = survey.index, np.argsort(slot, kind="stable")
    rows, slot = rows[order], slot[order]
    for start in range(0, offsets.size, _CHUNK):
        a, b = np.searchsorted(slot, [start, start + _CHUNK])
        mine, traces = rows[a:b], survey.trace[rows[a:b]]
        samples = index.file.sound_traces(traces)
        recorded = np.abs(survey.offset[mine]) * (not index.file.setup.nmo_corrected)
        moved = moveout.move(
            samples, index.first_sample[traces] / 1000, index.file.required_interval() / 1000,
            midpoints(survey.stations[mine]), (recorded, offsets[slot[a:b]]), times,
        )  # fmt: skip
        edges = np.flatnonzero(np.diff(slot[a:b], prepend=-1))
        live = np.add.reduceat(samples.any(axis=1).astype(np.float32), edges)
        yield np.add.reduceat(moved, edges) / np.maximum(live, 1)[:, None]
