"""Small operations on blocks of traces (inline, crossline, sample). Lengths are in samples."""

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the window's start

from ..core.arrays import Array, spread
from ..core.parallel import WORKERS


def period_of(block: Array) -> float:
    """That of the spectrum's RMS frequency, with every part of every trace counting alike."""
    traces = block.reshape(-1, block.shape[-1])
    traces = traces[spread(len(traces), 300)]
    power = (
        np.abs(scipy.fft.rfft(levelled(traces - traces.mean(axis=1, keepdims=True), 60))) ** 2
    ).sum(axis=0)
    square = (power * scipy.fft.rfftfreq(traces.shape[1]) ** 2).sum() / (power.sum() or np.nan)
    return float(np.clip(square**-0.5, 3, 80)) if square > 0 else 10.0


def smoothed(values: Array, samples: float, traces: float = 0) -> Array:
    """By triangles about that wide at half height."""
    for axis, width in ((-1, samples), *((n, traces) for n in range(values.ndim - 1))):
        if (size := 2 * int(width / 2) + 1) > 1 and values.shape[axis] > 1:
            for _ in range(2):
                values = scipy.ndimage.uniform_filter1d(values, size, axis)
    return values


def levelled(block: Array, samples: float) -> Array:
    """With an RMS of 1 everywhere but in silence."""
    block = block / (np.abs(block).max() or 1)
    power = smoothed(block * block, samples)
    return block / np.sqrt(power.clip(min=0) + 1e-4 * power.mean(axis=-1, keepdims=True) + 1e-20)


def filtered(block: Array, response: Array) -> Array:
    """`response` is at evenly spaced frequencies from zero to Nyquist."""
    count = scipy.fft.next_fast_len(block.shape[-1] + 64, real=True)
    response = np.interp(scipy.fft.rfftfreq(count), np.linspace(0, 0.5, response.size), response)
    spectrum = scipy.fft.rfft(block, count, workers=WORKERS)
    spectrum *= response.astype(spectrum.dtype)
    return scipy.fft.irfft(spectrum, count, workers=WORKERS)[..., : block.shape[-1]]


def slope(block: Array) -> Array:
    return filtered(block, 2j * np.pi * np.linspace(0, 0.5, 2))


def likeness(base: Array, other: Array, samples: float, traces: float = 0) -> Array:
    """The local correlation, from 0 to 1."""
    a, b = levelled(base, samples), levelled(other, samples)
    cross, power = smoothed(a * b, samples, traces), smoothed(a * a + b * b, samples, traces)
    return (2 * cross / (power + 0.05)).clip(0, 0.976) / 0.976


def recorded(*blocks: Array) -> Array:
    """Where all have data: in no mute, no stretch of zeros, and not past the record's end."""
    found = np.ones(blocks[0].shape, bool)
    for block in blocks:
        # Three zeros in a row are a gap; whole-numbered samples cross zero on one or two.
        known = np.zeros((*block.shape[:-1], block.shape[-1] + 4), bool)
        known[..., 2:-2] = block != 0
        near = known[..., :-2] | known[..., 1:-1] | known[..., 2:]
        found &= near[..., :-2] & near[..., 1:-1] & near[..., 2:]
    return found
