"""Interval shifts from one CMP gather in the τ-p domain (He's thesis, chapter 6).

At one slowness p, every layer adds Δτ = τ0 √(1 − p²v² / (1 − 2ηp²v²)) of its own. Subtracting one
event's τ from the next strips all that is above, so each layer is fitted alone.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.optimize import least_squares

from ..core.arrays import Array, ramp, sampled_at
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..seismic.filtering import envelope
from .resampling import warped
from .signals import period_of

SLOWNESSES = np.linspace(0, 0.9 / 1500, 120)
_STEEPEST = 0.85
_SPEEDS, _ETAS = np.geomspace(1300, 7000, 170), np.arange(-0.1, 0.31, 0.025)
_APERTURE = 0.22, 0.78  # of the offsets; nearer the ends, truncation bends an event
_CLOSE = 1.6  # periods, within which events are fitted together


@dataclass(frozen=True, eq=False)
class Stripped:
    p: Array
    taus: Array
    """(vintage, event, p) in seconds; NaN where the offsets do not light the event."""
    layers: Array
    """(vintage, layer, 3): vertical two-way time, NMO velocity and η."""
    errors: Array
    """(layer, 3): standard deviations of the interval shift, dv/v and relative thickness."""
    lost: tuple[float, ...] = ()
    """Events that could not be followed. The layers on their two sides are taken as one."""

    def table(self) -> dict[str, Array]:
        """Røste's α is dv/v over the thickness change, for layers that change alike sideways."""
        (time, speed, eta), (later, faster, _) = self.layers.swapaxes(1, 2)
        change = faster / speed - 1
        thicker = later * faster / (time * speed) - 1
        clear = np.abs(thicker) > 3 * self.errors[:, 2] + 1e-4
        return {
            "Base of layer (ms)": 1000 * np.cumsum(time),
            "Velocity (m/s)": speed,
            "η": eta,
            "Interval shift (ms)": 1000 * (later - time),
            "± (ms)": 1000 * self.errors[:, 0],
            "dv/v (%)": 100 * change,
            "± (%)": 100 * self.errors[:, 1],
            "Thickness change (m)": thicker * time * speed / 2,
            "± (m)": self.errors[:, 2] * time * speed / 2,
            "Dilation α": change / np.where(clear, thicker, np.nan),
        }


class _Lost(Exception):
    """With the time of an event that cannot be followed."""


def slant_stack(gather: Array, offsets: Array, step: float, p: Array) -> Array:
    """(p, τ). The half derivative gives each event back the phase that it has in the gather."""
    count = fft.next_fast_len(gather.shape[1] + int(p.max() * offsets.max() / step) + 32, real=True)
    share = (offsets - offsets.min()) / np.ptp(offsets)
    weight = np.gradient(offsets) * ramp(share, -0.005, 0.08) * ramp(share, 1.005, 0.85)
    f, spectra = fft.rfftfreq(count, step), fft.rfft(gather * weight[:, None], count)
    power = (np.abs(spectra) ** 2).sum(axis=0)
    band = slice(np.flatnonzero(power >= 1e-6 * power.max())[-1] + 1)
    turn, spectra = (
        np.exp(2j * np.pi * np.outer(offsets, f[band]) * (p[1] - p[0])),
        spectra[:, band].astype(complex),
    )
    stacked = np.empty((p.size, spectra.shape[1]), complex)
    for row in stacked:
        row[:] = spectra.sum(axis=0)
        spectra *= turn
    return fft.irfft(stacked * np.sqrt(-1j * f[band]), count)[:, : gather.shape[1]].astype(
        np.float32
    )


def interval_tau(p: Array, time: float, speed: Array | float, eta: Array | float) -> Array:
    square = (p * speed) ** 2
    return time * np.sqrt(np.clip(1 - square / np.maximum(1 - 2 * eta * square, 1e-3), 1e-4, None))


def strip_layers(
    panels: Array, p: Array, time: Array, offsets: Array, seeds: Array, vti: bool
) -> Steps[Stripped]:
    """`panels` are base and monitor slant stacks; `seeds` the events' vertical times."""
    seeds = np.sort(seeds)
    seeds, lost = (
        seeds[(np.diff(seeds, prepend=time[0]) > 2 * (time[1] - time[0])) & (seeds < time[-1])],
        list[float](),
    )
    while seeds.size:
        try:
            return replace(
                (yield from _strip(panels, p, time, offsets, seeds, vti)), lost=tuple(lost)
            )
        except _Lost as event:
            lost.append(float(event.args[0]))
            seeds = seeds[seeds != lost[-1]]
    raise InputError(
        "No event can be followed. Click on a strong one; or the offsets may be too short."
    )


def _strip(
    panels: Array, p: Array, time: Array, offsets: Array, seeds: Array, vti: bool
) -> Steps[Stripped]:
    step = float(time[1] - time[0])
    period, span = (
        period_of(panels[0, :: p.size // 12]) * step,
        offsets.min() + np.ptp(offsets) * np.array(_APERTURE),
    )
    guide, lit = yield from _guides(envelope(panels[0]), p, time, seeds, span, period, vti)
    apart = np.minimum(np.diff(seeds, prepend=-9), np.diff(seeds, append=99))
    strength = np.array(
        [
            np.nanmedian(sampled_at(envelope(panels[0])[k], (g[k, None] - time[0]) / step))
            for g, k in zip(guide, lit, strict=True)
        ]
    )
    clear = int(np.argmax(strength * np.minimum(apart / (2 * period), 1) ** 4))
    half = round(1.3 * period / step)

    def windows(panel: Array, centre: Array, reach: int) -> Array:
        return warped(
            panel, np.broadcast_to(((centre - time[0]) / step - reach)[:, None], panel.shape)
        )[:, : 2 * reach + 1]

    # The wavelet is the clearest event's, centred on its envelope and averaged over slowness.
    around, centre = np.arange(-half, half + 1), guide[clear].copy()
    for _ in range(3):
        energy = windows(envelope(panels[0]), centre, half) ** 4
        centre += step * (energy @ around) / (energy.sum(axis=1) + 1e-30)
    shapes = windows(panels[0], centre, half)[lit[clear]]
    wavelet = (shapes / np.linalg.norm(shapes, axis=1, keepdims=True)).mean(axis=0) * ramp(
        np.abs(around), half + 1, 0.75 * half
    )
    taus, groups = (
        np.full((2, *guide.shape), np.nan),
        np.split(np.arange(seeds.size), np.flatnonzero(np.diff(seeds) > _CLOSE * period) + 1),
    )
    for n, group in enumerate(groups):
        yield Progress("Tracking the events", n / len(groups))
        if group.size > 3:
            raise InputError(
                "More than three events lie within a wavelet of one another. Remove some."
            )
        start = guide[group]
        for vintage, panel in enumerate(panels):
            middle = start.mean(axis=0)
            reach = half + round((np.ptp(start, axis=0).max() / 2 + 0.8 * period) / step)
            where = _arrivals(
                windows(panel, middle, reach),
                wavelet,
                (start - middle) / step,
                np.asarray(lit[group].all(axis=0)),
                period / step,
            )
            taus[vintage, group] = middle + step * where
            start = np.where(np.isnan(where), start, taus[vintage, group])
    return _fit_layers(p, taus, seeds, vti, period)


def _guides(
    strength: Array, p: Array, time: Array, seeds: Array, span: Array, period: float, vti: bool
) -> Steps[tuple[Array, Array]]:
    """From the top down, the layer whose curve gathers most energy; and where offsets light it."""
    speeds, etas = (v.reshape(-1, 1) for v in np.meshgrid(_SPEEDS, _ETAS if vti else [0.0]))
    strength = strength / (strength.max(axis=1, keepdims=True) + 0.3 * strength.max() + 1e-30)
    above, fastest, guides, lit, speed = np.zeros(p.size), 0.0, [], [], 2000.0
    for seed, thickness in zip(seeds, np.diff(seeds, prepend=0), strict=True):
        yield Progress("Finding the events")
        curves = above + interval_tau(p, thickness, speeds, etas)
        offset = -np.gradient(curves, p, axis=1)
        inside = (
            (offset > span[0])
            & (offset < span[1])
            & (p * np.maximum(speeds, fastest) * np.sqrt(1 + 2 * etas.clip(min=0)) < _STEEPEST)
        )
        found = np.nan_to_num(sampled_at(strength, ((curves - time[0]) / (time[1] - time[0])).T)).T
        score = (
            (found * inside).sum(axis=1) / (inside.sum(axis=1) + 3) * (1 - 0.1 * np.abs(etas[:, 0]))
        )
        # A thin layer's speed hardly moves its curve, and is taken to be like that above.
        best = int(
            np.argmax(
                score
                - 1e3 * (thickness < _CLOSE * period) * np.abs(np.log(speeds[:, 0] / speed))
                - 1e3 * (thickness < _CLOSE * period) * np.abs(etas[:, 0])
            )
        )
        if (inside & (curves < time[-1]))[best].sum() < 5:
            raise _Lost(seed)
        above, speed = curves[best], float(speeds[best, 0])
        fastest = max(fastest, speed)
        guides.append(above)
        lit.append(inside[best])
    return np.array(guides), np.array(lit)


def _arrivals(windows: Array, wavelet: Array, start: Array, lit: Array, period: float) -> Array:
    """(event, p): where copies of the wavelet, of any size, best explain each window."""
    fine, reach, found = 8, windows.shape[1] // 2, np.full(start.shape, np.nan)
    room = reach - wavelet.size // 2
    lags = np.arange(-room * fine, room * fine + 1) / fine
    padded = np.tile(np.pad(wavelet, room).astype(np.float32), (lags.size, 1))
    copies = warped(padded, np.broadcast_to(-lags[:, None], padded.shape)).astype(float)
    gram = copies @ copies.T
    for n in np.flatnonzero(lit):
        match, every = (
            copies @ windows[n],
            max(int(period * fine / (12 if len(start) > 2 else 40)), 1),
        )
        choices = [np.flatnonzero(np.abs(lags - at) < 0.45 * period)[::every] for at in start[:, n]]
        trials = np.stack(np.meshgrid(*choices, indexing="ij"), -1).reshape(-1, len(start))
        trials = trials[(np.diff(lags[trials], axis=1) > 0.15 * period).all(axis=1)]
        if not len(trials):
            continue
        sizes = np.linalg.solve(
            gram[trials[:, :, None], trials[:, None, :]], match[trials][..., None]
        )[..., 0]
        best = trials[(sizes * match[trials]).sum(axis=1).argmax()]

        def misfit(at: Array, window: Array = windows[n]) -> Array:
            place = np.clip((at - lags[0]) * fine, 0, lags.size - 1.001)
            low = place.astype(int)
            columns = (copies[low] + (place - low)[:, None] * (copies[low + 1] - copies[low])).T
            return (window - columns @ np.linalg.lstsq(columns, window)[0]) / (
                np.abs(window).max() or 1
            )

        found[:, n] = least_squares(misfit, lags[best] + 0.01, diff_step=1e-3, max_nfev=8).x
    return found


def _fit_layers(p: Array, taus: Array, seeds: Array, vti: bool, period: float) -> Stripped:
    layers, errors, above = (
        np.zeros((2, seeds.size, 3)),
        np.zeros((seeds.size, 3)),
        np.zeros((2, p.size)),
    )
    for n, tau in enumerate(taus.swapaxes(0, 1)):
        known, own = np.isfinite(tau).all(axis=0), tau - above
        if known.sum() < 5:
            raise _Lost(seeds[n])
        q, (before, after), count = p[known], own[:, known], 3 if vti else 2
        rough = np.polyfit(q**2, before**2, 1)
        start = np.array(
            [
                np.sqrt(max(rough[1], 1e-6)),
                np.clip(np.sqrt(abs(rough[0]) / max(rough[1], 1e-6)), 1300, 0.95 / q.max()),
                0,
            ]
        )

        def fit(
            values: Array, start: Array, q: Array = q, count: int = count
        ) -> tuple[Array, Array]:
            def misfit(x: Array) -> Array:
                return np.r_[
                    interval_tau(q, x[0], x[1], x[2] if count > 2 else 0) - values,
                    1e-4 * (x[2:] - start[2:count]),
                ]

            # Where events cross, a few picks are far off; each round heeds them less.
            at, scatter = start[:count], 2e-4
            for loss in ("soft_l1", "cauchy", "cauchy", "cauchy"):
                found = least_squares(
                    misfit,
                    at,
                    x_scale=[0.01, 100, 0.05][:count],
                    loss=loss,
                    f_scale=scatter,
                    gtol=1e-14,
                )
                at, scatter = found.x, max(2.5 * np.median(np.abs(found.fun)), 1e-5)
            # Neighbouring slownesses share their errors, some four at a time.
            return np.r_[found.x, 0][:3], 4 * np.median(
                np.abs(found.fun)
            ) ** 2 * 2.2 * np.linalg.pinv(found.jac.T @ found.jac, 1e-30)

        layers[0, n] = fit(before, start)[0]
        # Only the difference is taken from the monitor, so that what bends both cancels.
        layers[1, n], covariance = fit(
            interval_tau(q, *layers[0, n]) + after - before, layers[0, n]
        )
        ways = np.array([[1, 0], [0, 1 / layers[0, n, 1]], 1 / layers[0, n, :2]])
        errors[n] = np.sqrt(np.einsum("ea,ab,eb->e", ways, covariance[:2, :2], ways).clip(min=0))
        # Picks that follow no one event do not lie on a layer's curve, nor lead back to its time.
        scatter = max(
            np.median(np.abs(interval_tau(q, *layer) - picks))
            for layer, picks in zip(layers[:, n], (before, after), strict=True)
        )
        shift, astray = (
            abs(layers[1, n, 0] - layers[0, n, 0]),
            abs(layers[0, : n + 1, 0].sum() - seeds[n]),
        )
        if (
            scatter > period / 10
            or astray > period
            or shift > np.abs(after - before).max() + period / 4
        ):
            raise _Lost(seeds[n])
        above = np.where(
            known, tau, above + np.array([interval_tau(p, *layer) for layer in layers[:, n]])
        )
    return Stripped(p, taus, layers, errors)
