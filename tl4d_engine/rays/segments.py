"""Bent rays cut into segments that each lie in one pixel: the map Δt = −∫ dv/v(n) dt in 3D."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..core.anisotropy import direction_basis
from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.parallel import in_chunks, split
from ..core.steps import Steps
from .bending import PX, PY, PZ, TIME, X, Y, Z, find_paths
from .pixels import Pixels
from .slabs import Slabs

_CHUNK, _SLIVER = 4096, 0.3  # rays; metres of a row that are not worth a segment


def _monomials_of_terms() -> Array:
    """(term, monomial): each term as a sum of nx^a ny^b nz^c, in the order of `POWERS`."""
    angle, bearing = np.array(list(product(np.arange(0.1, 1.6, 0.2), np.arange(11) * 0.57))).T
    n = np.c_[np.sin(angle) * np.cos(bearing), np.sin(angle) * np.sin(bearing), np.cos(angle)]
    monomials = np.prod(n[:, None] ** np.array(POWERS), axis=2)
    return np.linalg.lstsq(monomials, direction_basis(angle, bearing))[0].T.round(9)


# A vertical axis needs only the first six, and the azimuthal form the first nine.
POWERS = (
    (0, 0, 4), (2, 0, 2), (0, 2, 2), (4, 0, 0), (2, 2, 0), (0, 4, 0),
    (1, 1, 2), (3, 1, 0), (1, 3, 0),
    (1, 0, 3), (0, 1, 3), (3, 0, 1), (2, 1, 1), (1, 2, 1), (0, 3, 1),
)  # fmt: skip
MONOMIALS = _monomials_of_terms()


@dataclass(frozen=True, eq=False)
class Segments:
    """Ray n has the segments from starts[n] to starts[n + 1]."""

    pixels: Pixels
    starts: Array
    pixel: Array
    heading: Array
    """(segment, 3): the wavefront's normal n, times the fourth root of the seconds spent.

    Any product of four of its components is then time × a monomial of n."""

    def shifts(self, q: Array) -> Array:
        """Shift in seconds of each ray for q (pixel, 15)."""
        shifts = np.empty(self.starts.size - 1)
        values = np.ascontiguousarray(q, np.float32) @ MONOMIALS.astype(np.float32)
        split(_integrate, shifts.size, self.starts, self.pixel, self.heading, values, shifts)
        return shifts


def cut_rays(
    slabs: Slabs, stations: Array, reflector: Array, pixels: Pixels, longest: float
) -> Steps[Segments]:
    """No segment runs more than about `longest` m sideways. A ray that is not found has none."""
    nodes = slabs.nodes
    surfaces = np.ascontiguousarray(pixels.surfaces.reshape(-1, *nodes.shape), np.float32)
    frame = pixels.start - nodes.start, float(pixels.width), pixels.columns, pixels.across

    def cut(start: int, stop: int) -> tuple[Array, Array, Array]:
        joints, counts = find_paths(slabs, stations[start:stop], reflector[start:stop])
        run = np.abs(np.diff(joints[..., :2], axis=1)).sum(axis=2)
        run *= np.arange(run.shape[1]) < counts[:, None] - 1
        room = int(2 * run.sum() / longest + 2 * counts.sum() + 4 * pixels.rows * counts.size)
        pixel, heading = np.empty(room, np.int32), np.empty((room, 3), np.float32)
        _cut(
            joints, counts, surfaces, float(nodes.step), frame, float(longest), slabs.is_marine,
            pixel, heading,
        )  # fmt: skip
        return counts, pixel[: counts.sum()].copy(), heading[: counts.sum()].copy()

    parts = yield from in_chunks("Tracing rays", cut, len(stations), _CHUNK)
    counts, pixel, heading = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Segments(pixels, np.r_[0, np.cumsum(counts)], pixel, heading)


@kernel
def _depth(surfaces: Array, step: float, k: int, x: float, y: float) -> float:
    a = min(max(x / step, 0.0), surfaces.shape[1] - 1.000001)
    b = min(max(y / step, 0.0), max(surfaces.shape[2] - 1.000001, 0.0))
    i, j = int(a), int(b)
    other, own = min(j + 1, surfaces.shape[2] - 1), surfaces[k]
    near = own[i, j] + (b - j) * (own[i, other] - own[i, j])
    return near + (a - i) * (own[i + 1, j] + (b - j) * (own[i + 1, other] - own[i + 1, j]) - near)


@kernel
def _close(
    sums: Array, row: int, frame: tuple[float, float, int, int], pixel: Array, heading: Array,
    used: int,
) -> int:  # fmt: skip
    """Write the segment whose time, and time × (x, y, px, py, pz), are in `sums`."""
    left, width, columns, across = frame
    if sums[0] > 0 and used < pixel.size:
        i = min(max(int((sums[1] / sums[0] - left) / width), 0), columns - 1)
        j = min(max(int(sums[2] / sums[0] / width), 0), across - 1)
        pixel[used] = (row * columns + i) * across + j
        scale = np.sqrt(np.sqrt(sums[0]) / (sums[3] ** 2 + sums[4] ** 2 + sums[5] ** 2))
        for axis in range(3):
            heading[used, axis] = scale * sums[3 + axis]
        used += 1
    sums[:] = 0.0
    return used


@kernel
def _cut(
    joints: Array, counts: Array, surfaces: Array, step: float,
    frame: tuple[float, float, int, int], longest: float, is_marine: bool,
    pixel: Array, heading: Array,
) -> None:  # fmt: skip
    """Walk each ray; end a segment where it leaves a row, turns, or is long.

    `counts` comes in as each ray's joints, and goes out as its segments. The first and last rows
    have no outer bound. A mirrored part of a ray is folded back into the sea.
    """
    used, last_row, sums = 0, len(surfaces) - 2, np.zeros(6)
    for ray in range(len(joints)):
        before, row, run, way = used, 0, 0.0, 0.0
        for n in range(counts[ray] - 1):
            a, b = joints[ray, n], joints[ray, n + 1]
            fold = -1.0 if is_marine and a[Z] + b[Z] < 0 else 1.0
            dx, dy, dz = b[X] - a[X], b[Y] - a[Y], fold * (b[Z] - a[Z])
            length = np.sqrt(dx * dx + dy * dy)
            if fold * a[PZ] * way < 0:
                used, run = _close(sums, row, frame, pixel, heading, used), 0.0
            way, pieces = fold * a[PZ], int(length / longest) + 1
            for piece in range(pieces):
                u, end = piece / pieces, (piece + 1) / pieces
                if run + length / pieces > longest:
                    used, run = _close(sums, row, frame, pixel, heading, used), 0.0
                x, y, z = a[X] + end * dx, a[Y] + end * dy, fold * a[Z] + end * dz
                while True:
                    # How far the piece's end lies beyond the row's base, or else its top.
                    side, beyond, stop = 0, 0.0, end
                    if row < last_row:
                        side, beyond = 1, z - _depth(surfaces, step, row + 1, x, y)
                    if beyond <= _SLIVER and row > 0:
                        side, beyond = -1, _depth(surfaces, step, row, x, y) - z
                    if beyond > _SLIVER:
                        k = row + max(side, 0)
                        level = _depth(surfaces, step, k, a[X] + u * dx, a[Y] + u * dy)
                        within = side * (level - fold * a[Z] - u * dz)
                        stop = u + (end - u) * within / (within + beyond) if within > _SLIVER else u
                    time, middle = (stop - u) * a[TIME], 0.5 * (u + stop)
                    sums[0] += time
                    sums[1] += time * (a[X] + middle * dx)
                    sums[2] += time * (a[Y] + middle * dy)
                    sums[3] += time * a[PX]
                    sums[4] += time * a[PY]
                    sums[5] += time * a[PZ] * fold
                    run, u = run + (stop - u) * length, stop
                    if beyond <= _SLIVER:
                        break
                    used, run = _close(sums, row, frame, pixel, heading, used), 0.0
                    row += side
        used = _close(sums, row, frame, pixel, heading, used)
        counts[ray] = used - before


@kernel
def _integrate(
    start: int, stop: int, starts: Array, pixel: Array, heading: Array, values: Array, shifts: Array
) -> None:
    """Δt = −Σ time × dv/v(n) in seconds, for `values` (pixel, monomial) in the order of POWERS."""
    for ray in range(start, stop):
        total = 0.0
        for k in range(starts[ray], starts[ray + 1]):
            x, y, z, c = heading[k, 0], heading[k, 1], heading[k, 2], values[pixel[k]]
            xx, yy, zz = x * x, y * y, z * z
            total += zz * (c[0] * zz + c[1] * xx + c[2] * yy)
            total += xx * (c[3] * xx + c[4] * yy) + c[5] * yy * yy
            total += x * y * (c[6] * zz + c[7] * xx + c[8] * yy)
            total += x * z * (c[9] * zz + c[11] * xx + c[13] * yy)
            total += y * z * (c[10] * zz + c[12] * xx + c[14] * yy)
        shifts[ray] = -total
