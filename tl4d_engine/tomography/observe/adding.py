"""Reflectors that a run adds to the picks: the events that it found, and joints of close picks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.velocity import Velocity
from ...rays.vertical import VerticalTimes
from ...seismic.reflectors import Reflectors
from .events import Event

_THINNEST = 5.0  # metres between an event and its neighbours, where it counts as seen
_CLOSE, _APART = 1.15, 1.6  # periods at which screening halves a reflection's weight, and spares it
_SOME_OF_THE_WAY = 0.05


def with_events(picks: Reflectors, events: Sequence[Event]) -> Reflectors:
    """The picks stay where they are. An event gives way to them, and to any listed before it."""
    for event in events:
        depths, own = picks.depth, event.seen
        at = int((np.median((event.depth - depths)[:, own], axis=1) > 0).sum())
        above = depths[at - 1] if at else np.ones(own.size)
        below = depths[at] if at < len(depths) else np.full(own.size, np.inf)
        own = own & (event.depth > above + _THINNEST) & (event.depth < below - _THINNEST)
        if own.any():
            picks = _inserted(picks, at, event.found.name, event.depth.clip(above, below), own)
    return picks


def with_joints(reflectors: Reflectors, velocity: Velocity, period: float) -> Reflectors:
    """One more reflector amid each group of picks that are too close to be told apart.

    Their reflections merge into one wavelet, whose shift is that of their middle.
    """
    depth, picked, names = reflectors.depth, reflectors.picked, reflectors.names
    times = VerticalTimes.through(velocity, reflectors.places, float(depth.max()))
    periods = 2 * times.at(depth) / period

    def are_close(first: int, last: int, limit: float) -> Array:
        return picked[first] & picked[last] & (periods[last] - periods[first] < limit)

    groups: list[list[int]] = []
    for n in np.flatnonzero(~reflectors.is_guide[:-1] & ~reflectors.is_guide[1:]).tolist():
        if are_close(n, n + 1, _CLOSE).mean() < _SOME_OF_THE_WAY:
            continue
        if groups and groups[-1][1] == n and are_close(groups[-1][0], n + 1, _APART).any():
            groups[-1][1] = n + 1
        else:
            groups.append([n, n + 1])
    for first, last in groups:
        at = (first + last + 1) // 2
        middle = ((depth[first] + depth[last]) / 2).clip(depth[at - 1], depth[at])
        name, at = " with ".join(names[first : last + 1]), at + len(reflectors.joints)
        reflectors = _inserted(reflectors, at, name, middle, are_close(first, last, _APART))
        reflectors = replace(reflectors, joints=(*reflectors.joints, at))
    return reflectors


def _inserted(old: Reflectors, at: int, name: str, depth: Array, seen: Array) -> Reflectors:
    return replace(
        old,
        names=(*old.names[:at], name, *old.names[at:]),
        depth=np.insert(old.depth, at, depth, axis=0),
        picked=np.insert(old.picked, at, seen, axis=0),
        is_guide=np.insert(old.is_guide, at, True),
    )
