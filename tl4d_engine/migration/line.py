"""Migrating the base and the monitor of a line, both through the base's model."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.steps import Progress, Steps, relayed
from ..core.velocity import VelocitySection
from ..rays.medium import FINE, SLAB
from ..seismic.depth_conversion import time_to_depth
from ..seismic.pairing import Pairs, Side
from .settings import MigrationSettings
from .summation import DIP_TAPER, Operator, Traces, add_traces, normalised
from .tables import tabulate

_OFF_DATUM = 50.0  # metres; a station's depth is allowed for to first order
_OFFSET_CLASS, _NUMBERED_WITHIN = 100.0, 25.0
_TABLE_BYTES, _MOST_BYTES, _SAMPLES_AT_ONCE = 150e6, 4e9, 400_000


@dataclass(frozen=True, eq=False)
class Migrated:
    x: Array
    """Distances along the line, increasing."""
    numbers: Array
    """The base's crossline or CDP at each; or a count, if those do not step evenly."""
    angles: Array
    z: Array
    gathers: tuple[Array, Array]
    """Of base and monitor, (x, angle, z). An angle that the offsets do not reach is zero."""
    stacks: tuple[Array, Array]


def migrate_line(
    velocity: VelocitySection, pairs: Pairs, numbers: Array, settings: MigrationSettings
) -> Steps[Migrated]:
    """Only paired traces take part, so that both images are lit alike. `numbers` are their CDPs."""
    sides = pairs.base, pairs.monitor
    for side in sides:
        _require_near_datum(side)
    x, numbers = _columns(pairs.midpoint[:, 0], numbers, settings.spacing)
    deepest = settings.deepest or _deepest(velocity, pairs.base, x)
    z = settings.depth_step * np.arange(int(deepest / settings.depth_step) + 1.0)
    levels, classes = int(z[-1] / SLAB) + 3, settings.angles.size + 1
    if (size := 8.0 * x.size * classes * (z.size + levels)) > _MOST_BYTES:
        raise InputError(
            f"{x.size:,} gathers of {z.size:,} depths would need {size / 1e9:.0f} GB of memory. "
            "Raise the gather spacing or the depth step."
        )
    dip, half_offset = np.radians(settings.steepest_dip), pairs.offset.max() / 2
    aperture = float(z[-1] * np.tan(dip + DIP_TAPER / 2) + half_offset / 2)
    how = Operator(float(settings.depth_step), float(dip), aperture, _trace_spacing(pairs))
    images = np.zeros((2, x.size, classes, z.size), np.float32)
    folds = np.zeros((2, x.size, classes, levels), np.float32)
    # A block of the line at a time, so that the tables' size does not grow with its length.
    column_bytes = 16 * levels * (aperture + half_offset) / 15
    width = int(np.clip(_TABLE_BYTES / column_bytes, 1, max(4000 / settings.spacing, 1)))
    starts = range(0, x.size, width)
    for n, start in enumerate(starts):
        block = slice(start, start + width)
        steps = _migrate_block(velocity, sides, x[block], how, images[:, block], folds[:, block])
        yield from relayed(steps, "Migrating", n, len(starts))
    yield Progress("Migrating", 1.0)
    fine = 1 / velocity.resampled(x, (np.arange(levels * FINE) + 0.5) * SLAB / FINE)
    slowness = fine.reshape(x.size, levels, FINE).mean(axis=2)
    gathers, stacks = zip(
        *(normalised(images[n], folds[n], z, slowness) for n in (0, 1)), strict=True
    )
    if not all(stack.any() for stack in stacks):
        raise InputError(
            f"Nothing was imaged above {z[-1]:,.0f} m within {settings.widest_angle:g}°; the "
            f"nearest offset is {pairs.offset.min():,.0f} m. Raise the greatest depth or the "
            "widest angle, and check that the traces are not empty."
        )
    return Migrated(x, numbers, settings.angles, z, gathers, stacks)


def _migrate_block(
    velocity: VelocitySection, sides: tuple[Side, Side], x: Array, how: Operator, images: Array,
    folds: Array,
) -> Steps[None]:  # fmt: skip
    middle, within = (x[0] + x[-1]) / 2, np.ptp(x) / 2 + how.aperture
    near = [np.flatnonzero(np.abs(side.ends.mean(axis=1) - middle) < within) for side in sides]
    ends = np.concatenate([side.ends[own] for side, own in zip(sides, near, strict=True)])
    if not ends.size:
        return
    span = min(ends.min(), x[0]), max(ends.max(), x[-1])
    reach = how.aperture + np.ptp(ends, axis=1).max() / 2
    # Tracing is the small part of the work, so it is left at the start of the block's progress.
    tables = yield from relayed(tabulate(velocity, x, span, folds.shape[3], reach), "", 0, 100)
    done = 0
    for side, own, image, fold in zip(sides, near, images, folds, strict=True):
        count = max(_SAMPLES_AT_ONCE // side.file.layout.samples, 1)
        for some in (own[n : n + count] for n in range(0, own.size, count)):
            yield Progress("Summing", done / len(ends))
            lead = _lead(velocity, side.ends[some], side.depths[some])
            traces = Traces(side.read(some), side.start[some], side.interval, side.ends[some], lead)
            add_traces(traces, tables, how, image, fold)
            done += some.size


def _require_near_datum(side: Side) -> None:
    for name, depth in zip(("sources", "receivers"), side.depths.T, strict=True):
        if abs(worst := depth[np.abs(depth).argmax()]) > _OFF_DATUM:
            raise InputError(
                f"{side.file.path}: its {name} are up to {abs(worst):,.0f} m "
                f"{'below' if worst > 0 else 'above'} the datum, and migration takes only stations "
                f"within {_OFF_DATUM:g} m of it. Redatum the survey first; or, if that has been "
                "done, have the headers' depths ignored when importing (--at-datum)."
            )


def _lead(velocity: VelocitySection, ends: Array, depths: Array) -> Array:
    """The vertical time from the datum down to stations; negative for those above it."""
    z = np.arange(2.5, _OFF_DATUM, 5.0)
    slowness = 1 / velocity.resampled(ends.ravel(), z)
    depth = depths.reshape(-1, 1)
    crossed = np.clip(depth - (z - 2.5), 0, 5)
    crossed[:, :1] += np.minimum(depth, 0)
    return (crossed * slowness).sum(axis=1).reshape(ends.shape)


def _columns(midpoint: Array, numbers: Array, spacing: float) -> tuple[Array, Array]:
    """Where the gathers are, and their numbers: at the base's CDPs if those step evenly."""
    if np.ptp(numbers):
        step, origin = np.polyfit(numbers - numbers.min(), midpoint, 1)
        stray = np.std(midpoint - step * (numbers - numbers.min()))
        if abs(step) > 0.5 and stray < min(_NUMBERED_WITHIN, 0.1 * np.std(midpoint)):
            least = int(np.gcd.reduce(np.diff(np.unique(numbers))))
            stride = least * max(round(spacing / abs(step * least)), 1)
            kept = np.arange(0, np.ptp(numbers) + 1, stride)[:: 1 if step > 0 else -1]
            return origin + step * kept, numbers.min() + kept
    count = np.arange(int(np.ptp(midpoint) / spacing + 1e-3) + 1)
    return midpoint.min() + spacing * count, count + 1


def _deepest(velocity: VelocitySection, base: Side, x: Array) -> float:
    some = x[spread(x.size, 50)]
    reached = time_to_depth(*velocity.profiles(some), np.full(some.size, base.vertical_end))
    return float(max(min(np.median(reached), velocity.z[-1]), 10 * SLAB))


def _trace_spacing(pairs: Pairs) -> float:
    """The usual step between midpoints of like offset, which is what the summation aliases at."""
    group, midpoint = np.rint(pairs.offset / _OFFSET_CLASS + 0.01), pairs.midpoint[:, 0]
    order = np.lexsort((midpoint, group))
    steps = np.diff(midpoint[order])[np.diff(group[order]) == 0]
    return float(np.median(steps[steps > 1])) if (steps > 1).any() else 0.0
