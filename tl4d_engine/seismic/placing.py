"""Putting things on the map: surfaces known by line numbers, and a survey's own line."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Surface
from ..core.line import Line
from ..formats.segy.index import TraceIndex

S = TypeVar("S", bound=Surface)

_KNOT_STEP = 250.0


def placed(surface: S, survey: TraceIndex | None) -> S:
    """With eastings and northings, from the survey's numbering if it has none."""
    if surface.is_placed or surface.lines is None:
        return surface
    if survey is None or survey.grid is None:
        raise InputError(
            f"{surface.name}: it has inline and crossline numbers but no coordinates. Import the "
            "survey that it was picked on first; or, if those columns are X and Y, say so."
        )
    lines, grid = surface.lines, survey.grid
    low, high = survey.midpoint.min(axis=0) - 100, survey.midpoint.max(axis=0) + 100
    as_lines, as_map = grid.holds(lines), ((lines >= low) & (lines <= high)).all(axis=1)
    if as_map.sum() > as_lines.sum():  # small whole-number coordinates look like line numbers
        return replace(surface, points=np.c_[lines, surface.points[:, 2]], lines=None)
    if not as_lines.any():
        raise InputError(
            f"{surface.name}: it is off the survey: its inlines are {lines[:, 0].min():g} to "
            f"{lines[:, 0].max():g} and its crosslines {lines[:, 1].min():g} to "
            f"{lines[:, 1].max():g}, "
            f"and {survey.file.path.name} has {grid.low[0]} to {grid.high[0]} and {grid.low[1]} to "
            f"{grid.high[1]}. Check the columns, and which survey it was picked on."
        )
    if survey.is_3d:
        return replace(surface, points=np.c_[grid.position(lines), surface.points[:, 2]])
    # A line may be crooked, and says nothing of where the other lines are.
    along = int(np.ptp(survey.lines[:, 1]) > 0)
    numbers, slot = np.unique(survey.lines[:, along], return_inverse=True)
    means = (np.bincount(slot, c) / np.bincount(slot) for c in survey.midpoint.T)
    east, north = (np.interp(lines[as_lines, along], numbers, mean) for mean in means)
    points = np.c_[east, north, surface.points[as_lines, 2]]
    part = {"part": p[as_lines]} if (p := getattr(surface, "part", None)) is not None else {}
    return replace(surface, points=points, lines=lines[as_lines], **part)


def on_inline(index: TraceIndex, inline: int | None) -> Array:
    """Which traces are live and, in a 3D survey, on the chosen inline."""
    if inline is None or not index.is_3d:
        return index.live
    if inline not in index.inlines:
        raise InputError(
            f"{index.file.path}: it has no inline {inline}; its inlines are {index.inlines[0]} to "
            f"{index.inlines[-1]}. Choose one of those."
        )
    return index.live & (index.lines[:, 0] == inline)


def survey_line(index: TraceIndex, inline: int | None) -> Line:
    """The line through the midpoints, running the way that crossline numbers rise."""
    path = index.file.path
    if index.is_3d and inline is None:
        raise InputError(
            f"{path}: this is a 3D survey, with inlines {index.inlines[0]} to {index.inlines[-1]}. "
            "Choose one (--inline)."
        )
    chosen = on_inline(index, inline)
    points = index.midpoint[chosen]
    if not len(points) or not np.ptp(points, axis=0).any():
        raise InputError(
            f"{path}: its live traces have no coordinates, or all the same ones, so they define no "
            "line. Set the X and Y bytes when importing (--x-byte, --y-byte)."
        )
    centre = points.mean(axis=0)
    axis = np.linalg.eigh((points - centre).T @ (points - centre))[1][:, 1]
    along, numbers = (points - centre) @ axis, index.lines[chosen].sum(axis=1)
    if (np.dot(along, numbers - numbers.mean()) or axis.sum()) < 0:
        axis, along = -axis, -along
    knot = ((along - along.min()) / _KNOT_STEP).astype(int)
    count = np.bincount(knot)
    knots = np.c_[tuple(np.bincount(knot, c)[count > 0] / count[count > 0] for c in points.T)]
    middle = Line.through(knots) if len(knots) > 1 else Line(np.array([centre, centre + axis]))
    distance = middle.project(points)[0]
    first, last = middle.position(np.array([distance.min(), distance.max()]))
    return Line(np.vstack([first, middle.corners[1:-1], last]))
