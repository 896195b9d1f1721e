"""Attributes of a whole pair, tile by tile: as SEG-Y with the base's headers, or as a map."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.arrays import Array, sampled_at
from ..core.errors import InputError
from ..core.steps import Progress, Steps, relayed
from ..formats.segy.write import writing_like
from .attributes import ATTRIBUTES, Compared
from .matching import phase_doubts
from .pair import Pair, Tile
from .repeatability import sliding, weighted
from .resampling import warped
from .settings import TRUSTED, QcSettings
from .shifts import measure_shifts
from .signals import likeness, period_of, recorded, smoothed

Stored = Callable[[Tile], Array]
"""Shifts that have been measured already."""


def compare(
    pair: Pair,
    tile: Tile,
    settings: QcSettings,
    with_shifts: bool,
    layers: Array | None = None,
    stored: Stored | None = None,
) -> Steps[Compared]:
    """`layers` (horizon, inline, crossline) are in samples, over the whole pair."""
    (base, monitor), step = pair.read(tile), pair.volume.step
    shift = quality = np.empty(0)
    if with_shifts and stored is not None:
        shift = stored(tile)
        quality = likeness(base, warped(monitor, shift / step), 2 * period_of(base), 3)
    elif with_shifts:
        shift, quality = yield from measure_shifts(
            base,
            monitor,
            step,
            settings.shifts,
            None if layers is None else layers[(slice(None), *tile)],
        )
    return Compared(base, monitor, step, settings, shift, quality)


def write_attributes(
    pairs: Sequence[Pair],
    settings: QcSettings,
    paths: Mapping[str, Path],
    layers: Array | None = None,
) -> Steps[list[str]]:
    """All of the files or none; and warnings."""
    index, unit = pairs[0].base, pairs[0].volume.unit
    work, counts = [(pair, *tiles) for pair in pairs for tiles in pair.tiles()], np.zeros(4, int)
    for name in paths:
        ATTRIBUTES[name].require_unit(unit)
    with ExitStack() as stack:
        titles = {name: ATTRIBUTES[name].label(unit) for name in paths}
        puts = {
            name: stack.enter_context(writing_like(index.file, path, titles[name]))
            for name, path in paths.items()
        }
        for n, (pair, tile, own) in enumerate(work):
            steps = compare(
                pair, tile, settings, any(ATTRIBUTES[name].needs_shifts for name in paths), layers
            )
            found, traces = (
                (yield from relayed(steps, "Comparing", n, len(work))),
                pair.traces[0][tile][own],
            )
            skip = np.rint(
                (index.first_sample[traces[traces >= 0]] - index.first_sample[index.live].min())
                / index.file.required_interval()
            ).astype(int)
            samples = (
                np.minimum(skip[:, None] + np.arange(index.file.layout.samples), pair.z.size - 1)
                if skip.any()
                else None
            )
            for name, put in puts.items():
                values = np.nan_to_num(
                    ATTRIBUTES[name].of(found, sliding(settings.window_ms / found.step))[own][
                        traces >= 0
                    ]
                )
                put(
                    traces[traces >= 0],
                    values[:, : index.file.layout.samples]
                    if samples is None
                    else np.take_along_axis(values, samples, 1),
                )
            if found.shift.size:
                counts += tally(found, own)
            del found
        if not counts[0] and any(ATTRIBUTES[name].needs_shifts for name in paths):
            raise InputError(
                f"{index.file.path.name} and {pairs[0].monitor.file.path.name} have no live "
                "traces in the same place."
            )
    dead = counts[3] - sum(int((pair.traces < 0).any(axis=0).sum()) for pair in pairs)
    unread = [
        f"{dead:,} traces are dead or hold impossible values in one survey, and are not measured."
    ] * bool(dead > 0)
    return [*pairs[0].warnings, *unread, *phase_doubts(pairs[0]), *doubts(counts, settings, unit)]


def tally(found: Compared, part: Tile) -> Array:
    """Samples with signal, with no match, and at the end of the search; and dead traces."""
    power = smoothed(found.base[part] ** 2, 2 * period_of(found.base))
    live, reach = (
        power > 0.2 * power.mean(axis=-1, keepdims=True),
        0.97 * found.settings.shifts.max_shift_ms,
    )
    return np.array(
        [
            live.sum(),
            (found.quality[part][live] < TRUSTED).sum(),
            (np.abs(found.shift[part][live]) > reach).sum(),
            (~found.base[part].any(axis=-1)).sum(),
        ]
    )


def doubts(counts: Array, settings: QcSettings, unit: str) -> list[str]:
    live, poor, clipped, _ = counts
    warnings = (
        [
            f"In {poor / live:.0%} of the reflections the surveys do not match; shifts there are "
            "bridged, not measured."
        ]
        if poor > 0.1 * live
        else []
    )
    if poor > 0.6 * live or clipped > 0.002 * live:
        warnings.append(
            f"Shifts may be beyond the {settings.shifts.max_shift_ms:g} {unit} that were "
            "searched. Raise the largest shift."
        )
    return warnings


def map_attribute(
    pair: Pair,
    settings: QcSettings,
    name: str,
    top: Array,
    base: Array,
    layers: Array | None,
    stored: Stored | None,
) -> Steps[tuple[Array, list[str]]]:
    """(inline, crossline), between two surfaces, NaN with no match to trust; and warnings.

    Shifts and amplitudes are those at the middle; everything else is over the window.
    """
    attribute, tiles, out = ATTRIBUTES[name], list(pair.tiles()), np.full(pair.volume.shape, np.nan)
    counts = np.zeros(4, int)
    attribute.require_unit(pair.volume.unit)
    for n, (tile, own) in enumerate(tiles):
        yield Progress("Mapping", n / len(tiles))
        found = yield from relayed(
            compare(pair, tile, settings, attribute.needs_shifts, layers, stored),
            "Mapping",
            n,
            len(tiles),
        )
        counts += tally(found, own) if attribute.needs_shifts else 0
        upper, lower = top[tile][own][..., None], base[tile][own][..., None]
        inside = ((pair.z >= upper - found.step / 2) & (pair.z <= lower + found.step / 2)).astype(
            np.float32
        )
        cut = {
            key: v[own]
            for key in ("base", "monitor", "shift", "quality")
            if (v := getattr(found, key)).size
        }
        found, mean = replace(found, **cut), weighted(inside)
        values = attribute.of(found, mean)
        if name == "shift" or attribute.is_seismic:
            at = np.nan_to_num(pair.volume.sample((upper + lower) / 2), nan=-9).reshape(-1, 1)
            values = sampled_at(values.reshape(len(at), -1), at).reshape(inside.shape[:2])
        elif not attribute.is_windowed:
            values = mean(values)
        known = mean(recorded(found.base, found.monitor)) > 0.9
        if attribute.is_from_shift:
            known &= mean(found.quality) >= TRUSTED
        out[tile][own] = np.where(known, values, np.nan)
    return out, [
        *phase_doubts(pair),
        *doubts(counts, settings, pair.volume.unit),
    ] * attribute.needs_shifts
