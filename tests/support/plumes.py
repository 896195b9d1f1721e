"""Stacks with a known push-down under a zone that has changed beyond recognition.

Every reflection is an exact Ricker wavelet at its own time, which owes nothing to warping.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter

from tl4d_engine.core.steps import finish
from tl4d_engine.timelapse.pins import Pin
from tl4d_engine.timelapse.settings import TRUSTED, ShiftSettings
from tl4d_engine.timelapse.shifts import measure_shifts

STEP = 4.0
TIME = STEP * np.arange(300)
KINDS = "plain", "noisy", "cyclic", "steep", "healing", "blind", "faint", "chaotic"
"""Noisy is also dimmed, and crossed by multiples. Cyclic layers look alike a period apart. Under a
blind or a chaotic zone the monitor has nothing in common with the base; the first is layered."""


@dataclass
class Plume:
    base: np.ndarray
    monitor: np.ndarray
    shift: np.ndarray
    below: np.ndarray
    """From a period under the zone, where the push-down is over half a period."""
    period: float
    picks: np.ndarray
    """(2, inline, crossline): a strong reflection under the zone, in each survey."""


def plume(seed, kind="plain", shape=(1, 200)):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    period = 1000 / rng.uniform(27, 42)

    def wavy(traces):
        field = gaussian_filter(rng.standard_normal(shape), traces, mode="wrap")
        return ((field - field.mean()) / field.std())[..., None]

    def wavelet(at, length=period):
        u = np.minimum((np.pi * (TIME - at) / length).astype(np.float32) ** 2, 40)
        return (1 - 2 * u) * np.exp(-u)

    def noise():
        f = np.fft.rfftfreq(TIME.size, STEP) * period
        white = gaussian_filter(rng.standard_normal((*shape, TIME.size)), (0.7, 0.7, 0))
        hiss = np.fft.irfft(np.fft.rfft(white) * f * np.exp(-(f**2) / 2), TIME.size)
        return hiss / hiss.std()

    places = [
        (at / n - rng.uniform(0.45, 0.55)) / rng.uniform(0.24, 0.36) * (n > 1)
        for at, n in zip(np.indices(shape), shape, strict=True)
    ]
    radius = np.hypot(*places)[..., None]
    edge = np.clip((1 - radius) / (0.25 if kind == "steep" else 1), 0, 1)
    form = np.sin(np.pi / 2 * edge) ** rng.uniform(1.2, 2) * (1 + 0.06 * wavy(6))
    push = min(rng.uniform(1.1, 1.9) * period, 54) * form / form.max()
    fold, tilt = 12 * wavy(25), 5 * wavy(15)
    top, thick, strain = rng.uniform(400, 600) + fold, rng.uniform(60, 220), rng.uniform(-2, 2)

    def delay(at):
        healed = 0.4 * np.clip((at - top - thick) / 500, 0, 1) * (kind == "healing")
        return strain * at / 1000 + push * (np.clip((at - top) / thick, 0, 1) - healed)

    times, sizes = rng.uniform(0, 1200, 110), rng.standard_normal(110)
    if kind == "cyclic":
        times = np.r_[times, np.arange(0, 1200, 0.9 * period)]
        sizes = np.r_[0.4 * sizes, np.full(times.size - 110, 1.5)]
    marker = top.mean() + thick + 2.5 * period
    base, monitor = np.zeros((2, *shape, TIME.size), np.float32)
    for time, size in zip([*times, marker], [*sizes, 3], strict=True):
        at, own = time + fold + tilt * time / 1200, size * (1 + 0.3 * wavy(10))
        base += own * wavelet(at)
        under = (at > top) * np.minimum(4 * form, 1)
        if kind == "blind":
            monitor += under * rng.standard_normal() * wavelet(rng.uniform(top.max(), 1200) + fold)
        dimmed = 1 - under * {"noisy": 0.45, "faint": 0.7, "blind": 1, "chaotic": 1}.get(kind, 0.2)
        monitor += own * dimmed * wavelet(at + delay(at), period * (1 + 0.1 * under))
    level = base.std()
    for share in np.linspace(0, 1, int(thick / 25) + 1):
        at = top + share * thick + 4 * wavy(12)
        bright = rng.choice([-1, 1]) * rng.uniform(3, 7) * level * np.clip(6 * form, 0, 1)
        monitor += bright * wavelet(at + delay(at))
        if kind == "noisy":
            monitor -= 0.12 * bright * wavelet(at + delay(at) + rng.uniform(100, 400))
    if kind == "chaotic":
        mess = gaussian_filter(noise(), (2, 2, 0))
        monitor += level * mess / mess.std() * (top < TIME) * np.minimum(4 * form, 1)
    hiss = level * (
        rng.uniform(0.45, 0.65) if kind in ("noisy", "faint") else rng.uniform(0.15, 0.4)
    )
    at = marker + fold + tilt * marker / 1200
    return Plume(
        *((block + hiss * noise()).astype(np.float32) for block in (base, monitor)),
        delay(TIME),
        (top + thick + period < TIME) & (TIME < 1100) & (push > period / 2),
        period,
        np.array([at, at + delay(at)])[..., 0],
    )


def scored(case, pinned=False):
    """Under the zone: the percentage measured; their RMS error in ms; the percentage measured but
    over a quarter of a period wrong; and the RMS error of all. Picks err by 1.5 ms each."""
    at, later = (case.picks + np.random.default_rng(0).normal(0, 1.5, case.picks.shape)) / STEP
    pin = Pin(at, later - at) if pinned else None
    shift, quality = finish(measure_shifts(case.base, case.monitor, STEP, ShiftSettings(), pin=pin))
    error, known = np.abs(shift - case.shift)[case.below], quality[case.below] >= TRUSTED
    return (
        100 * known.mean(),
        np.sqrt(np.mean(error[known] ** 2)) if known.any() else 0,
        100 * (known & (error > case.period / 4)).mean(),
        np.sqrt(np.mean(error**2)),
    )
