"""Shifts by regularised nonlinear inversion (Rickett and others, 2007).

Gauss-Newton steps minimise the difference between base and warped monitor, each sample weighed by
the noise around it, plus a penalty on curvature down and across. Where the surveys do not
correlate the weight is nil, and the penalty bridges the gap.
"""

from itertools import pairwise

import numpy as np
from scipy import fft

from ..core.arrays import Array, ramp, spread
from ..core.parallel import split
from ..core.steps import Progress, Steps
from .gaps import fade, uneven
from .nodes import Nodes
from .pins import Pin
from .resampling import warped
from .signals import filtered, levelled, likeness, slope, smoothed
from .smoothing import Fit, curvature_penalty, smooth_fit

_ROUNDS, _CHOOSE_AT, _FOLD = 6, 2, 10
_FIRST, _LEAST, _MOST = (3.2, 0.8), (1.2, 0.3), (24.0, 5.0)
"""Lengths of the penalty: across in traces, and down in periods."""
_TRACES_IN_A_LENGTH, _PERIODS_IN_A_LENGTH = 3.0, 5.0  # of the window that smooths about as much
_NOISE_FLOOR, _IN_CACHE = 0.002, 200_000
_PICK_WEIGHT = 100.0
"""A pick counts as much as a period or so of data that correlates at 0.8."""
_LEAST_FOR_NRMS = 8.0, 1.4
"""Field noise is coherent, and would pass for fine detail. So noisier data is smoothed more."""


def invert(
    base: Array,
    monitor: Array,
    shift: Array,
    period: float,
    lengths: tuple[float | None, float | None],
    amplitude_term: bool,
    layers: Array | None,
    step: Array | float = 0.0,
    pin: Pin | None = None,
) -> Steps[Array]:
    """From a first `shift`. `lengths` are the smoothing in traces and samples, or None to choose.

    `layers` (horizon, inline, crossline) are samples between which the strain is level. `step` is
    a part of the shift that is known to be sharp, and is not smoothed.
    """
    across = 3 if min(base.shape[:2]) > 3 else 2
    nodes = Nodes(base.shape, (across, across, max(round(period / 4), 1)))
    size = nodes.gather(np.ones(base.shape, np.float32))
    given = (
        None if lengths[0] is None else max(lengths[0] / _TRACES_IN_A_LENGTH, 0.1),
        None if lengths[1] is None else lengths[1] / period / _PERIODS_IN_A_LENGTH,
    )
    values, band = nodes.gather(shift - step) / size, None
    chosen = given[0] or _FIRST[0], given[1] or _FIRST[1]
    # Neighbouring traces may share their noise, so the folds take them in runs.
    fold = (
        np.add.outer(*(np.arange(n) // min(_FOLD, max(n // 4, 1)) for n in base.shape[:2])) % 2 == 0
    )[..., None]
    gapped = uneven(base, monitor)
    for turn in range(_ROUNDS):
        yield Progress("Inverting", turn / _ROUNDS)
        moved = warped(monitor, shift := np.ascontiguousarray(shift))
        ours = base.copy() if gapped.any() else base
        if gapped.any():
            share = fade(base[gapped], monitor[gapped], shift[gapped], period)
            ours[gapped] *= share
            moved[gapped] *= share
        if turn == 1:
            band = _best_band(ours, moved, period)
        weight, pull = _terms(ours, moved, band, period, amplitude_term)
        if pin is not None:
            held = pin.near(base.shape[2], 0.5) * np.float32(_PICK_WEIGHT / period)
            weight += held
            pull += held * np.nan_to_num(pin.less(shift).lag)[..., None]
        in_layers = layers is not None and turn > _CHOOSE_AT
        pull += weight * (shift if in_layers else shift - step)
        whole = Fit(nodes.gather(weight), nodes.gather(pull))
        if not whole.weight.any():
            return 0 * shift
        if turn == _CHOOSE_AT and None in given and not fold.all():
            half = Fit(nodes.gather(weight * fold), nodes.gather(pull * fold))
            nrms = (
                np.sqrt(2 * (1 - np.median(match[match > 0])))
                if (match := likeness(base[::3], moved[::3], 4 * period)).any()
                else 1
            )
            least = np.maximum(_LEAST, np.multiply(_LEAST_FOR_NRMS, min(nrms, 0.8)))
            chosen = given[0] or max(chosen[0], least[0]), given[1] or max(chosen[1], least[1])
            chosen = yield from _cross_validated(
                whole, half, nodes, period, values, chosen, given, least
            )
        del weight, pull, moved, ours
        if layers is not None and in_layers:
            smooth = values + nodes.gather(step + 0 * shift) / size
            shift = _by_layer(whole, nodes, layers, _TRACES_IN_A_LENGTH * chosen[0], smooth)
        else:
            values = smooth_fit(whole, curvature_penalty(nodes, period, chosen), values)
            shift = nodes.spread(values) + step
    return shift


def _best_band(base: Array, moved: Array, period: float) -> Array:
    """The filter of least shift error, from the pair's coherence (Hannan and Thomson, 1973)."""
    some, count = spread(base[..., 0].size, 1500), base.shape[-1]
    a, b = (
        fft.rfft(levelled(block.reshape(-1, count)[some], 4 * period)) for block in (base, moved)
    )
    cross, power = (
        smoothed(v.mean(axis=0), max(count / 40, 3))
        for v in ((a * b.conj()).real, (np.abs(a) ** 2 + np.abs(b) ** 2) / 2)
    )
    coherence = (cross / (power + 1e-3 * power.max() + 1e-30)).clip(0, 0.97)
    gain = np.sqrt(coherence / (1 - coherence**2) / (power + 1e-2 * power.max() + 1e-30))
    return gain * ramp(np.linspace(0, 0.5, gain.size), 0.42, 0.33) / (gain.max() or 1)


def _terms(
    base: Array, moved: Array, band: Array | None, period: float, amplitude_term: bool
) -> tuple[Array, Array]:
    """For each sample, the misfit's curvature and its downward slope."""
    found, traces = (
        np.empty((3, *base.shape), np.float32),
        [block.reshape(-1, base.shape[2]) for block in (base, moved)],
    )

    def some(start: int, stop: int) -> None:
        found.reshape(3, *traces[0].shape)[:, start:stop] = _own_terms(
            traces[0][start:stop], traces[1][start:stop], band, period, amplitude_term
        )

    split(some, len(traces[0]), pieces=1 + base.size // _IN_CACHE)
    every = max(int(period / 4), 1)  # the misfit is smooth in time, so a few samples will do
    own = np.ascontiguousarray(found[0, ..., ::every])
    noise = smoothed(own, 0, 4).clip(min=0)
    # Levelled traces of correlation ρ differ by 2 (1 − ρ).
    weight = ramp(1 - noise / 2, 0.25, 0.6) / ((noise + own) / 2 + _NOISE_FLOOR)
    for first in range(every):
        part = found[1:, ..., first::every]
        part *= weight[..., : part.shape[-1]]
    return found[1], found[2]


def _own_terms(
    base: Array, moved: Array, band: Array | None, period: float, amplitude_term: bool
) -> tuple[Array, Array, Array]:
    """What needs no other trace: the local misfit, and the terms before it weighs them."""
    live = smoothed(((base != 0) & (moved != 0)).astype(np.float32), period / 2) > 0.8
    a, b = (block if band is None else filtered(block, band) for block in (base, moved))
    if amplitude_term:
        a, b = levelled(a, 2 * period), levelled(b, 2 * period)
    else:
        power = smoothed((a * a + b * b) / 2, 2 * period).clip(min=0)
        size = np.sqrt(power + 1e-4 * power.mean(axis=-1, keepdims=True) + 1e-30)
        a, b = a / size, b / size
    difference, rate = b - a, slope((a + b) / 2)
    return (
        smoothed(difference * difference, 2 * period).clip(min=0),
        live * rate * rate,
        -rate * live * difference,
    )


def _cross_validated(
    whole: Fit, half: Fit, nodes: Nodes, period: float, values: Array, lengths: tuple[float, float],
    given: tuple[float | None, float | None], least: Array,
) -> Steps[tuple[float, float]]:  # fmt: skip
    """The lengths with which half of the traces best predict the other half."""
    other, scores = (
        Fit(whole.weight - half.weight, whole.pull - half.pull),
        dict[tuple[float, float], float](),
    )

    def score(trial: tuple[float, float]) -> float:
        if trial not in scores:
            scores[trial] = 0.0
            for fitted, tested in ((half, other), (other, half))[
                : 2 if values.size < 100_000 else 1
            ]:
                if fitted.weight.max() > 0:
                    found = smooth_fit(
                        fitted, curvature_penalty(nodes, period, trial), values, 1e-2
                    ).astype(float)
                    scores[trial] += float(
                        (found * (tested.weight * found / 2 - tested.pull)).sum()
                    )
        return scores[trial]

    for axis in (0, 1, 0, 1):
        for factor in (1.6, 1 / 1.6) if given[axis] is None else ():
            while (
                length := float(np.clip(lengths[axis] * factor, least[axis], _MOST[axis]).round(3))
            ) != lengths[axis]:
                yield Progress("Choosing the smoothing")
                trial = (length, lengths[1]) if axis == 0 else (lengths[0], length)
                if score(trial) >= score(lengths):
                    break
                lengths = trial
    return lengths


def _by_layer(fit: Fit, nodes: Nodes, layers: Array, traces: float, smooth: Array) -> Array:
    """Straight lines between the horizons, fitted down each column with its neighbours' help."""
    count, across = nodes.block[2], Nodes((*nodes.block[:2], 1), (*nodes.steps[:2], 1))
    knots = np.sort(
        np.concatenate([0 * layers[:1], layers.clip(0, count - 1), 0 * layers[:1] + count - 1]),
        axis=0,
    )
    knots += 1e-3 * np.arange(len(knots))[:, None, None]
    size = across.gather(np.ones(across.block, np.float32))
    coarse = np.array([across.gather(k[..., None]) / size for k in knots])
    t = np.arange(nodes.shape[2]) * nodes.steps[2]
    ramps = np.array(
        [
            0 * coarse[0] + np.ones(t.size),
            *((t - a).clip(0, b - a) / (b - a) for a, b in pairwise(coarse)),
        ],
        np.float32,
    )
    # A faint pull to the smooth answer carries it through layers without signal.
    faint = 1e-3 * fit.weight.mean()
    normal = np.einsum("aijt,ijt,bijt->ijab", ramps, fit.weight + faint, ramps, optimize=True)
    right = np.einsum("aijt,ijt->ija", ramps, fit.pull + faint * smooth)
    normal, right = (
        smoothed(v.reshape(*v.shape[:2], -1).astype(float), 0, traces / nodes.steps[0]).reshape(
            v.shape
        )
        for v in (normal, right)
    )
    solved = np.linalg.solve(normal + 1e-3 * faint * np.eye(len(knots)), right[..., None])[..., 0]
    rises, t = (
        [across.spread(rise[..., None].astype(np.float32)) for rise in np.moveaxis(solved, -1, 0)],
        np.arange(count, dtype=np.float32),
    )
    shift = rises[0] + 0 * t
    for rise, a, b in zip(
        rises[1:],
        knots[:-1, ..., None].astype(np.float32),
        knots[1:, ..., None].astype(np.float32),
        strict=True,
    ):
        shift += rise * ((t - a) / np.maximum(b - a, 1e-3)).clip(0, 1)
    return shift
