"""A velocity section from a SEG-Y file."""

import numpy as np

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.line import Line
from ..core.velocity import VelocitySection
from ..formats.segy.file import SegyFile
from ..formats.segy.index import TraceIndex
from .depth_conversion import interval_velocity_to_depth

_SLOWEST, _FASTEST = 250.0, 9000.0


def looks_like_velocity(file: SegyFile) -> bool:
    """Seismic swings about zero; a velocity stays above it."""
    values = file.traces(spread(file.layout.traces, 30))
    values = values[np.isfinite(values) & (values != 0) & (values != -999.25)]
    return bool(values.size and np.mean(values > 0) > 0.98 and np.median(values) > 1)


def read_velocity_section(index: TraceIndex) -> VelocitySection:
    """Interval velocity in depth. A file that the user declares to be in time is converted."""
    file, path = index.file, index.file.path
    if not looks_like_velocity(file):
        raise InputError(
            f"{path}: this is not a velocity: its samples swing about zero like seismic amplitudes, "
            "or are empty. Are the files swapped? Give an interval velocity in depth."
        )
    if file.domain == "time" and file.setup.domain is None:
        raise InputError(
            f"{path}: its text header says that this velocity is in time, and tomography needs "
            "depth. Set its domain (--velocity-domain): time to have it converted, or depth."
        )
    chosen = np.flatnonzero(index.live)
    line, chosen, x = _follow(index, chosen)
    values, notes = _in_metres_per_second(file, file.traces(chosen))
    keep = np.isfinite(values).all(axis=1)
    axis = index.first_sample[chosen[0]] + file.required_interval() * np.arange(values.shape[1])
    if file.domain == "time":
        z, values = interval_velocity_to_depth(axis / 1000, values[keep])
    else:
        z, values = axis * file.metres_per_unit, values[keep]
        if file.required_interval() < 0.1:  # whole metres where the standard has thousandths
            z = z[0] + (z - z[0]) * 1000
            notes.append(f"The depth step is stored in whole units; {z[1] - z[0]:g} m is used.")
    cdp = index.cdp[chosen][keep]
    return VelocitySection(
        path.name, line, x[keep], z, values,
        cdp=cdp if np.unique(cdp).size == cdp.size else None,
        doubtful_interval=None if file.domain else file.interval,
        warnings=tuple(f"{path.name}: {note}" for note in (*index.warnings, *notes)),
    )  # fmt: skip


def _follow(index: TraceIndex, chosen: Array) -> tuple[Line, Array, Array]:
    """The line through the traces, the traces in order along it, and their distances."""
    points, path = index.midpoint[chosen], index.file.path
    if not np.ptp(points, axis=0).any():
        raise InputError(
            f"{path}: its traces have no coordinates, or all the same ones, so they define no "
            "line. Set the X and Y bytes when importing."
        )
    steps = np.hypot(*np.diff(points, axis=0).T)
    centred = points - points.mean(axis=0)
    along, across = (centred @ np.linalg.svd(centred, full_matrices=False)[2].T).T
    if steps.sum() > 1.6 * np.ptp(along):  # the file's order does not walk the line
        order = np.argsort(along * (1 if along[0] <= 0 else -1), kind="stable")
        chosen, points = chosen[order], points[order]
        if np.abs(np.diff(across[order])).sum() > np.ptp(along):
            raise InputError(
                f"{path}: its traces cover an area, and tomography needs a line. Choose an inline."
            )
    line = Line.through(points)
    x, first = np.unique(line.project(points)[0].round(3), return_index=True)
    return line, chosen[first], x


def _in_metres_per_second(file: SegyFile, values: Array) -> tuple[Array, list[str]]:
    """Scale the values and fill nulls from above and below. A wholly empty trace becomes NaN."""
    values = np.where(np.isfinite(values) & (values > 0) & (values < 1e6), values, np.nan)
    notes, scale = [], file.metres_per_unit
    if np.nanmax(values) < 30:
        scale *= 1000
        notes.append("Velocities are under 30, and are read as thousands (km/s).")
    values = (values * scale).astype(np.float32)
    low, high = np.nanmin(values), np.nanmax(values)
    if low < _SLOWEST or high > _FASTEST:
        raise InputError(
            f"{file.path}: velocities run from {low:,.0f} to {high:,.0f} m/s, outside the "
            f"{_SLOWEST:.0f} to {_FASTEST:,.0f} m/s of rock. Check the length unit (feet?)."
        )
    holes, samples = np.isnan(values), np.arange(values.shape[1])
    for n in np.flatnonzero(holes.any(axis=1) & ~holes.all(axis=1)):
        values[n] = np.interp(samples, samples[~holes[n]], values[n, ~holes[n]])
    if holes.any():
        notes.append(f"{holes.mean():.1%} of the velocities are null; neighbours fill them.")
    return values, notes
