"""Attributes of a whole pair, tile by tile: as SEG-Y with the base's headers, or as a map."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.arrays import Array, sampled_at
from ..core.errors import InputError
from ..core.files import writing
from ..core.steps import Progress, Steps, relayed
from ..formats.segy.write import writing_like
from .attributes import ATTRIBUTES, Compared
from .marks import PROMISE, flag_dead, is_quality, quality_path
from .matching import phase_doubts
from .pair import Pair, Tile
from .pins import Pin
from .quality import AT_THE_LIMIT
from .repeatability import Mean, sliding, weighted
from .settings import TRUSTED, QcSettings
from .shifts import measure_shifts
from .signals import period_of, recorded, smoothed

Stored = Callable[[Tile], tuple[Array, Array]]
"""Shifts that have been measured already, and their quality."""
_MOSTLY, _FEW_PICKS, _COUNTS = 0.8, 0.02, 6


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
        shift, quality = stored(tile)
    elif with_shifts:
        shift, quality = yield from measure_shifts(
            base,
            monitor,
            step,
            settings.shifts,
            None if layers is None else layers[(slice(None), *tile)],
            pair.pin and pair.pin.within(tile),
        )
    return Compared(base, monitor, step, settings, shift, quality)


def write_attributes(
    pairs: Sequence[Pair],
    settings: QcSettings,
    paths: Mapping[str, Path],
    layers: Array | None = None,
) -> Steps[list[str]]:
    """All of the files or none; and warnings. One that comes from shifts gets a quality file."""
    index, unit = pairs[0].base, pairs[0].volume.unit
    work, counts = (
        [(pair, *tiles) for pair in pairs for tiles in pair.tiles()],
        np.zeros(_COUNTS, int),
    )
    for name in paths:
        ATTRIBUTES[name].require_unit(unit)
    files, compared = _with_quality(paths), np.zeros(index.live.size, bool)
    with ExitStack() as stack:
        puts: dict[str, list[Callable[[Array, Array], None]]] = {}
        for path, name in files.items():
            attribute = ATTRIBUTES[name]
            about = attribute.label(unit) + f"; {PROMISE}" * attribute.is_from_shift
            about += pairs[0].pinned_by * attribute.needs_shifts
            put = stack.enter_context(writing_like(index.file, path, about))
            puts.setdefault(name, []).append(put)
        for n, (pair, tile, own) in enumerate(work):
            steps = compare(
                pair, tile, settings, any(ATTRIBUTES[name].needs_shifts for name in paths), layers
            )
            found, traces = (
                (yield from relayed(steps, "Comparing", n, len(work))),
                pair.traces[0][tile][own],
            )
            skip = np.rint(
                (
                    index.first_sample[traces[traces >= 0]]
                    - index.first_sample[pair.volume.index.live].min()
                )
                / index.file.required_interval()
            ).astype(int)
            samples = (
                np.minimum(skip[:, None] + np.arange(index.file.layout.samples), pair.z.size - 1)
                if skip.any()
                else None
            )
            for name, writers in puts.items():
                values = ATTRIBUTES[name].of(found, sliding(settings.window_ms / found.step))
                values = np.nan_to_num(values[own][traces >= 0])
                if samples is not None:
                    values = np.take_along_axis(values, samples, 1)
                for put in writers:
                    put(traces[traces >= 0], values[:, : index.file.layout.samples])
            compared[traces[found.base[own].any(axis=-1)]] = True
            if found.shift.size:
                counts += tally(found, own, pair.pin and pair.pin.within(tile))
            del found
        if not counts[0] and any(ATTRIBUTES[name].needs_shifts for name in paths):
            raise InputError(
                f"{index.file.path.name} and {pairs[0].monitor.file.path.name} have no live "
                "traces in the same place."
            )
    for path in files:
        flag_dead(path, np.flatnonzero(index.live & ~compared))
        if (stale := quality_path(path)) not in files and stale.is_file() and is_quality(stale):
            with writing(stale):
                stale.unlink()
    dead = sum(int((pair.traces >= 0).all(axis=0).sum()) for pair in pairs) - int(compared.sum())
    unread = [
        f"{dead:,} traces are dead or hold impossible values in one survey, and are not measured."
    ] * bool(dead > 0)
    return [
        *pairs[0].warnings,
        *unread,
        *phase_doubts(pairs[0]),
        *doubts(counts, settings, pairs[0]),
    ]


def _with_quality(paths: Mapping[str, Path]) -> dict[Path, str]:
    """The attribute for each file."""
    files = {path.absolute(): name for name, path in paths.items()}
    for name, path in paths.items():
        if ATTRIBUTES[name].is_from_shift:
            beside = quality_path(path).absolute()
            is_others = beside not in files and beside.exists() and not is_quality(beside)
            if is_others or files.setdefault(beside, "quality") != "quality":
                raise InputError(
                    f"{path}: its quality goes into {beside.name}, and that name is taken. Choose "
                    "another name."
                )
    return files


def tally(found: Compared, part: Tile, pin: Pin | None) -> Array:
    """Samples with signal, with no match, and at the end of the search; then traces that are
    pinned, on which the shift has left the picks, and on which it rests on the picks alone."""
    period, picks = period_of(found.base), [0, 0, 0]
    if pin is not None:
        missed = pin.misses(found.shift / found.step, period)
        alone = pin.picked & ~missed & (pin.read(found.quality) < TRUSTED)
        picks = [mask[part[: mask.ndim]].sum() for mask in (pin.picked, missed, alone)]
    power = smoothed(found.base[part] ** 2, 2 * period)
    live, reach = (
        power > 0.2 * power.mean(axis=-1, keepdims=True),
        AT_THE_LIMIT * found.settings.shifts.max_shift_ms,
    )
    return np.array(
        [
            live.sum(),
            (found.quality[part][live] < TRUSTED).sum(),
            (np.abs(found.shift[part][live]) > reach).sum(),
            *picks,
        ]
    )


def doubts(counts: Array, settings: QcSettings, pair: Pair) -> list[str]:
    (live, poor, clipped, picked, missed, alone), unit = counts, pair.volume.unit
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
    if pair.pin is not None and missed > _FEW_PICKS * picked:
        warnings.append(
            f"On {missed:,} of {picked:,} picked traces the data overrules {pair.pin.name}. Check "
            "that they follow the same reflection, and the same part of it."
        )
    if pair.pin is not None and alone > _FEW_PICKS * picked:
        warnings.append(
            f"On {alone:,} of {picked:,} picked traces the surveys do not match along "
            f"{pair.pin.name}. The shift there follows the picks, and counts as not measured."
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
    counts = np.zeros(_COUNTS, int)
    attribute.require_unit(pair.volume.unit)
    for n, (tile, own) in enumerate(tiles):
        yield Progress("Mapping", n / len(tiles))
        found = yield from relayed(
            compare(pair, tile, settings, attribute.needs_shifts, layers, stored),
            "Mapping",
            n,
            len(tiles),
        )
        counts += (
            tally(found, own, pair.pin and pair.pin.within(tile)) if attribute.needs_shifts else 0
        )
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
            known &= _is_measured(found.quality >= TRUSTED, pair, upper, lower, mean, name)
        out[tile][own] = np.where(known, values, np.nan)
    about_shifts = [*phase_doubts(pair), *doubts(counts, settings, pair)]
    return out, [*pair.warnings, *about_shifts * attribute.needs_shifts]


def _is_measured(
    measured: Array, pair: Pair, upper: Array, lower: Array, mean: Mean, name: str
) -> Array:
    """A shift must be measured where it is read. A mean strain follows from the window's ends."""

    def at(z: Array) -> Array:
        sample = np.rint(np.nan_to_num(pair.volume.sample(z))).astype(int)
        return np.take_along_axis(measured, sample.clip(0, pair.z.size - 1), -1)[..., 0]

    if name == "shift":
        return at((upper + lower) / 2)
    return (at(upper) & at(lower)) | (mean(measured) > _MOSTLY)
