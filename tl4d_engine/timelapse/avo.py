"""Amplitude against angle and azimuth, fitted to one reflection of a gather."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from .resampling import warped

WIDEST = np.radians(35.0)
"""Beyond it, two terms no longer describe a reflection."""
_FINE = 8


@dataclass(frozen=True)
class AvoFit:
    """R = intercept + (gradient + azimuthal cos²(φ − azimuth)) sin²θ. NaN is not determined."""

    intercept: float
    gradient: float
    azimuthal: float
    azimuth: float
    """Of the greatest gradient, in degrees from north."""
    errors: tuple[float, float]


def event_amplitudes(gather: Array, samples: Array, period: float) -> Array:
    """Each trace's size near those fractional samples, as a multiple of their common waveform.

    That follows small errors of time, and resists noise better than a peak does.
    """
    half, known = (
        max(round(0.6 * period), 2),
        np.isfinite(samples) & (samples > 0) & (samples < gather.shape[1] - 1),
    )
    lags, found = (
        np.arange(-half * _FINE // 2, half * _FINE // 2 + 1) / _FINE,
        np.full(len(gather), np.nan),
    )
    if not known.any():
        return found
    first = (samples[known] - 2 * half).astype(int)
    pieces = np.take_along_axis(
        np.pad(gather[known], ((0, 0), (2 * half + 1,) * 2), "constant"),
        first[:, None] + 2 * half + 1 + np.arange(4 * half + 1),
        1,
    )
    offset = samples[known] - first - half
    windows = (
        np.array(
            [
                warped(pieces, np.broadcast_to((offset + lag)[:, None], pieces.shape))[
                    :, : 2 * half + 1
                ]
                for lag in lags
            ]
        )
        * np.hanning(2 * half + 3)[1:-1]
    )
    chosen, rows = windows[lags.size // 2], np.arange(known.sum())
    for _ in range(3):
        shape = np.linalg.svd(chosen, full_matrices=False)[2][0]
        match = windows @ shape
        # The error of time is smooth along offset, so a weak trace takes that of the others.
        best = np.abs(match * (1 - 0.3 * (lags / lags[-1]) ** 2)[:, None]).argmax(axis=0)
        trend = (
            np.polynomial.Polynomial.fit(
                rows, best, min(2, rows.size - 1), w=np.abs(match[best, rows]) + 1e-30
            )(rows)
            if rows.size > 1
            else best
        )
        chosen = windows[np.rint(trend).astype(int).clip(0, lags.size - 1), rows]
    found[known] = np.where(
        chosen.any(axis=1), chosen @ shape * shape[np.abs(shape).argmax()], np.nan
    )
    return found


def fit_avo(amplitude: Array, angle: Array, azimuth: Array | None = None) -> AvoFit:
    """Angles are in radians. The azimuthal term needs traces in three well-spread directions."""
    used = np.isfinite(amplitude + angle) & (angle <= WIDEST)
    if used.sum() < 4 or np.ptp(angle[used]) < np.radians(5):
        return AvoFit(np.nan, np.nan, np.nan, np.nan, (np.nan, np.nan))
    square, turn = (
        np.sin(angle[used]) ** 2,
        0 * angle[used] if azimuth is None else 2 * azimuth[used],
    )
    ring = np.c_[np.cos(turn), np.sin(turn)]
    wide = used.sum() > 8 and np.linalg.eigvalsh(np.cov(ring.T))[0] > 0.05
    design = np.c_[0 * square + 1, square, square[:, None] * ring[:, : 2 * wide]]
    values = np.linalg.lstsq(design, amplitude[used])[0]
    noise = ((design @ values - amplitude[used]) ** 2).sum() / (used.sum() - values.size)
    errors, size = (
        np.sqrt(noise * np.diag(np.linalg.inv(design.T @ design))),
        float(np.hypot(*values[2:])) if wide else 0.0,
    )
    azimuthal = (
        (2 * size, float(np.degrees(np.arctan2(values[3], values[2])) / 2 % 180))
        if wide
        else (np.nan, np.nan)
    )
    return AvoFit(
        float(values[0]), float(values[1] - size), *azimuthal, (float(errors[0]), float(errors[1]))
    )
