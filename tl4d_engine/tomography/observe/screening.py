"""Which reflections can be trusted, and how far."""

from enum import IntEnum

import numpy as np

from ...core.arrays import Array, ramp
from ...rays.medium import FINE, NODE_STEP, SLAB, Medium
from ...rays.reflections import Reflections
from ...seismic.reflectors import Reflectors
from ..settings import TomographySettings

LEAST_WEIGHT = 0.05


class Mute(IntEnum):
    USED = 0
    OFFSET = 1
    NO_RAY = 2
    UNPICKED = 3
    ANGLE = 4
    CRITICAL = 5
    DIRECT = 6
    CROWDED = 7
    MASKED = 8
    SILENT = 9


MUTE_NAMES = {
    Mute.USED: "used",
    Mute.OFFSET: "outside the offset range",
    Mute.NO_RAY: "no ray",
    Mute.UNPICKED: "horizon not picked there",
    Mute.ANGLE: "beyond the widest angle",
    Mute.CRITICAL: "near the critical angle",
    Mute.DIRECT: "overlaps the direct wave",
    Mute.CROWDED: "overlaps another horizon",
    Mute.MASKED: "beside a much stronger event",
    Mute.SILENT: "dead, muted or past the record",
}


def screen(
    reflections: Reflections,
    reflectors: Reflectors,
    ends: Array,
    settings: TomographySettings,
    period: float,
    window: float,
) -> tuple[Array, Array]:
    """Weight from 0 to 1, and mute, of each reflection (pair, reflector)."""
    time, medium = reflections.time, reflections.fans.medium
    midpoint, offset = ends.mean(axis=1), np.abs(ends[:, 1] - ends[:, 0])
    nearest, farthest = settings.min_offset or 0.0, settings.max_offset or np.inf
    which = np.arange(time.shape[1])
    x = np.nan_to_num(reflections.x)

    def at_reflection(values: Array, nodes: Array) -> Array:
        return values[
            which, np.rint((x - nodes[0]) / NODE_STEP).astype(int).clip(0, nodes.size - 1)
        ]

    beneath = medium.velocity_between(medium.reflectors + SLAB, medium.reflectors + 3 * SLAB)
    above = medium.velocity_between(medium.reflectors - 3 * SLAB, medium.reflectors - SLAB)
    # Without a real step there is no critical angle short of grazing, which the angle limit covers.
    beneath = np.where(beneath > 1.04 * above, beneath, 0.0)
    beneath *= np.sqrt(
        1 + 2 * medium.thomsen_at(np.arange(medium.x.size), medium.reflectors + 2 * SLAB)[..., 0]
    )
    widest = np.sin(np.radians([settings.max_angle, settings.max_angle - 8]))
    clear = window / 2 + period / 2
    direct, first = _early_arrivals(medium, midpoint, offset)
    early = np.minimum(time - first[:, None], np.abs(time - direct[:, None]))
    critical = reflections.slowness * at_reflection(beneath, medium.x)
    # From the critical angle on, a reflection is strong, rings, and turns its phase between
    # surveys.
    loud = np.where(critical > 0.85, time, np.nan)
    to_loud = np.full(time.shape, np.inf)
    for column in loud.T[np.isfinite(loud).any(axis=0)]:
        to_loud = np.fmin(to_loud, np.abs(time - column[:, None]))
    tests = {
        Mute.OFFSET: ((offset >= nearest - 0.01) & (offset <= farthest + 0.01))[:, None],
        Mute.NO_RAY: np.isfinite(time),
        Mute.UNPICKED: at_reflection(reflectors.picked, reflectors.x),
        Mute.ANGLE: ramp(reflections.sine, *widest),
        Mute.CRITICAL: ramp(critical, 0.85, 0.7),
        Mute.DIRECT: ramp(early, clear, clear + period),
        Mute.CROWDED: ramp(_gap_to_neighbour(time), 0.7 * period, 1.6 * period)
        * ramp(to_loud, 2.5 * period, 4 * period),
    }
    weight, mute = np.ones(time.shape), np.zeros(time.shape, np.int8)
    for reason, trust in tests.items():
        weight *= trust
        mute[(weight < LEAST_WEIGHT) & (mute == 0)] = reason
    return weight * (mute == 0), mute


def _gap_to_neighbour(time: Array) -> Array:
    """Seconds to the nearest other reflection on the same trace. They can change order."""
    order = np.argsort(time, axis=1)
    gaps = np.nan_to_num(np.diff(np.take_along_axis(time, order, 1)), nan=np.inf)
    gaps = np.pad(gaps, ((0, 0), (1, 1)), constant_values=np.inf)
    nearest = np.empty_like(time)
    np.put_along_axis(nearest, order, np.minimum(gaps[:, :-1], gaps[:, 1:]), 1)
    return nearest


def _early_arrivals(medium: Medium, midpoint: Array, offset: Array) -> tuple[Array, Array]:
    """Times of the wave along the surface, and of the first diving or head wave, from τ(p)."""
    nodes = np.arange(0, medium.x.size, 8)
    slowness = np.diff(medium.vertical_time[nodes, ::FINE]) / SLAB
    p = np.minimum.accumulate(slowness, axis=1)[:, ::3]
    over = np.arange(slowness.shape[1]) < 3 * np.arange(p.shape[1])[:, None]
    vertical = np.sqrt(((slowness[:, None] ** 2 - p[..., None] ** 2) * over).clip(min=0))
    offsets = np.linspace(0, offset.max() + 1, 64)
    first = (2 * SLAB * vertical.sum(axis=2)[..., None] + p[..., None] * offsets).min(axis=1)
    node = np.rint((midpoint - medium.x[0]) / (8 * NODE_STEP)).astype(int).clip(0, nodes.size - 1)
    low, part = np.divmod(offset / offsets[1], 1)
    before, after = first[node, low.astype(int)], first[node, low.astype(int) + 1]
    return offset * slowness[node, 0] / np.sqrt(
        1 + 2 * medium.slabs[0, nodes[node], 3]
    ), before + part * (after - before)
