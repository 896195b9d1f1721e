"""2D elastic waves in VTI rock: velocity and stress on a staggered grid, fourth order in space."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array, ramp
from ..core.kernel import kernel

BORDER = 45
"""Cells of absorbing sponge on every side."""
POINTS_IN_A_WAVELENGTH, HIGHEST = 4.5, 2.5
"""At this many times the peak frequency, where dispersion is then under 1.5%."""
_NEAR, _FAR, _COURANT = np.float32(9 / 8), np.float32(-1 / 24), 0.57  # stable to 0.606
_SPONGE = 0.32
_HUM = np.float32(1e-24)  # keeps dying waves from the slow arithmetic of denormal numbers


@dataclass(frozen=True, eq=False)
class Grid:
    rock: Array
    """(6, x, z): c11, c33, c13, and between the nodes c55 and 1 / density for vx and vz."""
    spacing: float
    corner: tuple[float, float]
    fastest: float

    @classmethod
    def of(cls, rock: Array, spacing: float, left: float, top: float) -> "Grid":
        """From (5, x, z) of c11, c33, c13, c55 and density at the nodes."""
        c11, c33, c13, c55, density = np.pad(
            rock, ((0, 0), (BORDER, BORDER), (BORDER, BORDER)), "edge"
        )

        def between(values: Array, axis: int) -> Array:
            return (values + np.roll(values, -1, axis)) / 2

        shear = 1 / between(between(1 / np.maximum(c55, 1e-3), 0), 1)
        oblique = (c11 + c33) / 4 + c55 / 2 + np.hypot(c11 - c33, 2 * (c13 + c55)) / 4
        fastest = float(np.sqrt(np.max([c11, c33, oblique], axis=0) / density).max())
        parts = [c11, c33, c13, shear, 1 / between(density, 0), 1 / between(density, 1)]
        return cls(
            np.array(parts), spacing, (left - BORDER * spacing, top - BORDER * spacing), fastest
        )

    def time_step(self, interval: float, peak_hz: float) -> float:
        """The longest that is stable and accurate, and divides the sample interval."""
        return interval / int(
            np.ceil(interval / min(_COURANT * self.spacing / self.fastest, 1 / (45 * peak_hz)))
        )


def shoot(
    grid: Grid,
    source: tuple[float, float],
    receivers: Array,
    peak_hz: float,
    interval: float,
    samples: int,
    step: float | None = None,
) -> Array:
    """Pressure (receiver, sample) from an explosion whose Ricker wavelet peaks at time 0.

    Only the part of the grid between the source and the receivers, with a margin, is computed.
    """
    step, points = (
        step or grid.time_step(interval, peak_hz),
        (np.vstack([source, receivers]) - grid.corner) / grid.spacing,
    )
    margin = BORDER + max(int(0.15 * grid.rock.shape[2]), 8)
    first, last = (
        max(int(points[:, 0].min()) - margin, 0),
        min(int(points[:, 0].max()) + margin, grid.rock.shape[1]),
    )
    impedance = np.sqrt(grid.rock[1, first:last] / grid.rock[4, first:last]).mean()
    rock = (
        grid.rock[:, first:last]
        * (step / grid.spacing)
        * np.repeat([1 / impedance, impedance], [4, 2])[:, None, None]
    )
    fade = [
        np.exp(
            -_SPONGE
            * grid.fastest
            * step
            / grid.spacing
            * (np.maximum(BORDER - np.minimum(n, n[::-1]), 0) / BORDER) ** 2
        )
        for n in map(np.arange, rock.shape[1:])
    ]
    every, lead = round(interval / step), int(np.ceil(1.3 / (peak_hz * interval)))
    time = (np.arange((lead + samples) * every) - lead * every) * step
    pulse = np.cumsum(_line_source(time, peak_hz)) * step**2 * (peak_hz / grid.spacing) ** 2 * 1e4
    corners, weights = _sinc_weights(points - [first, 0])
    out = np.zeros((len(receivers), lead + samples + 1), np.float32)
    arrays = (np.ascontiguousarray(a, np.float32) for a in (rock, *fade, pulse, weights))
    _run(*arrays, corners, every, out)
    return _without_time_dispersion(out, (np.arange(out.shape[1]) - lead) * interval, step)[
        :, :samples
    ]


def _without_time_dispersion(traces: Array, time: Array, step: float) -> Array:
    """From time 0 on. Stepping moves each frequency by a set amount in any rock (Stork, 2013)."""
    count = 2 * time.size
    turn = np.pi * np.fft.rfftfreq(count, time[1] - time[0]) * step
    moved = np.exp(-2j * np.outer(time, np.arcsin(turn.clip(max=1))) / step).astype(np.complex64)
    return np.fft.irfft(
        traces * ramp(time, time[-1], time[-6]) @ moved * (turn < 0.7), count
    ).astype(np.float32)


def _line_source(time: Array, peak_hz: float) -> Array:
    """In two dimensions a wave is the half integral of its source; this one arrives as a Ricker."""
    count = 4 * time.size
    f = np.fft.rfftfreq(count, time[1] - time[0]) / peak_hz
    spectrum = f**2 * np.exp(-(f**2)) * np.sqrt(1j * f) * np.exp(2j * np.pi * f * peak_hz * time[0])
    return (
        np.fft.irfft(spectrum, count)[: time.size]
        / (peak_hz * (time[1] - time[0]))
        * (time < 3 / peak_hz)
    )


def _sinc_weights(points: Array) -> tuple[Array, Array]:
    """(point, 2) first nodes, and (point, 2, 8) weights that place a point between nodes."""
    corners = np.floor(points).astype(np.int64) - 3
    away = corners[..., None] + np.arange(8) - points[..., None]
    return corners, np.sinc(away) * np.i0(6.3 * np.sqrt((1 - (away / 4) ** 2).clip(min=0))) / np.i0(
        6.3
    )


@kernel
def _behind(f: Array, k: int) -> float:
    """About sample k + 2: no index is ever negative, which lets the loops vectorise."""
    return _NEAR * (f[k + 2] - f[k + 1]) + _FAR * (f[k + 3] - f[k])


@kernel
def _across(a: Array, b: Array, c: Array, d: Array, k: int) -> float:
    return _NEAR * (c[k + 2] - b[k + 2]) + _FAR * (d[k + 2] - a[k + 2])


@kernel
def _move(
    v: Array,
    light: Array,
    fade: Array,
    side: float,
    a: Array,
    b: Array,
    c: Array,
    d: Array,
    down: Array,
) -> None:
    for k in range(v.size - 5):
        v[k + 2] = (v[k + 2] + light[k + 2] * (_across(a, b, c, d, k) + _behind(down, k))) * fade[
            k + 2
        ] * side + _HUM


@kernel
def _squeeze(
    xx: Array,
    zz: Array,
    c11: Array,
    c33: Array,
    c13: Array,
    fade: Array,
    side: float,
    a: Array,
    b: Array,
    c: Array,
    d: Array,
    vz: Array,
) -> None:
    for k in range(xx.size - 5):
        along, down, keep = _across(a, b, c, d, k), _behind(vz, k), fade[k + 2] * side
        xx[k + 2] = (xx[k + 2] + c11[k + 2] * along + c13[k + 2] * down) * keep
        zz[k + 2] = (zz[k + 2] + c13[k + 2] * along + c33[k + 2] * down) * keep


@kernel
def _run(
    rock: Array,
    across: Array,
    down: Array,
    pulse: Array,
    weights: Array,
    corners: Array,
    every: int,
    out: Array,
) -> None:
    """Stress follows two rows behind velocity in one sweep, while those rows are still in cache."""
    columns = rock.shape[1]
    fields = np.zeros((5, columns, rock.shape[2]), np.float32)
    vx, vz, xx, zz, xz = fields[0], fields[1], fields[2], fields[3], fields[4]
    for step in range(pulse.size):
        for i in range(2, columns):
            if i < columns - 2:
                _move(
                    vx[i],
                    rock[4, i],
                    down,
                    across[i],
                    xx[i - 1],
                    xx[i],
                    xx[i + 1],
                    xx[i + 2],
                    xz[i],
                )
                _move(
                    vz[i],
                    rock[5, i],
                    down,
                    across[i],
                    xz[i - 2],
                    xz[i - 1],
                    xz[i],
                    xz[i + 1],
                    zz[i, 1:],
                )
            j = i - 2
            if j >= 2:
                _squeeze(
                    xx[j],
                    zz[j],
                    rock[0, j],
                    rock[1, j],
                    rock[2, j],
                    down,
                    across[j],
                    vx[j - 2],
                    vx[j - 1],
                    vx[j],
                    vx[j + 1],
                    vz[j],
                )
                _move(
                    xz[j],
                    rock[3, j],
                    down,
                    across[j],
                    vz[j - 1],
                    vz[j],
                    vz[j + 1],
                    vz[j + 2],
                    vx[j, 1:],
                )
        for n in range(len(corners) if (step + 1) % every == 0 else 1):
            total = np.float32(0)
            for a in range(8):
                for b in range(8):
                    i, k, weight = (
                        corners[n, 0] + a,
                        corners[n, 1] + b,
                        weights[n, 0, a] * weights[n, 1, b],
                    )
                    if n == 0:
                        xx[i, k] -= weight * pulse[step]
                        zz[i, k] -= weight * pulse[step]
                    total -= weight * (xx[i, k] + zz[i, k])
            if n:
                out[n - 1, (step + 1) // every] = total / 2
