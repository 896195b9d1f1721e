"""Small operations on blocks of traces (inline, crossline, sample). Lengths are in samples."""

from functools import reduce

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from ..core.arrays import Array, spread
from ..core.kernel import kernel
from ..core.parallel import WORKERS, split

_TAPS, _PHASES = 12, 512
_AT = np.arange(1 - _TAPS // 2, _TAPS // 2 + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
_SINC = np.sinc(_AT) * np.i0(5.5 * np.sqrt((1 - (2 * _AT / _TAPS) ** 2).clip(min=0)))
_SINC = (_SINC / _SINC.sum(axis=1, keepdims=True)).astype(np.float32)


def period_of(block: Array) -> float:
    """That of the spectrum's RMS frequency, with every part of every trace counting alike."""
    traces = block.reshape(-1, block.shape[-1])
    traces = traces[spread(len(traces), 300)]
    power = (np.abs(fft.rfft(levelled(traces - traces.mean(axis=1, keepdims=True), 60))) ** 2).sum(
        axis=0
    )
    square = (power * fft.rfftfreq(traces.shape[1]) ** 2).sum() / (power.sum() or np.nan)
    return float(np.clip(square**-0.5, 3, 80)) if square > 0 else 10.0


def smoothed(values: Array, samples: float, traces: float = 0) -> Array:
    """By triangles about that wide at half height."""
    for axis, width in ((-1, samples), *((n, traces) for n in range(values.ndim - 1))):
        if (size := 2 * int(width / 2) + 1) > 1 and values.shape[axis] > 1:
            values = uniform_filter1d(uniform_filter1d(values, size, axis), size, axis)
    return values


def levelled(block: Array, samples: float) -> Array:
    """With an RMS of 1 everywhere but in silence."""
    block = block / (np.abs(block).max() or 1)
    power = smoothed(block * block, samples)
    return block / np.sqrt(power.clip(min=0) + 1e-4 * power.mean(axis=-1, keepdims=True) + 1e-20)


def warped(block: Array, shift: Array) -> Array:
    """block(t + shift), by windowed sinc; 0 past the record's ends."""
    traces, shift = (
        np.ascontiguousarray(v, np.float32).reshape(-1, block.shape[-1]) for v in (block, shift)
    )
    out = np.empty_like(traces)
    split(_warp, len(traces), traces, shift, _SINC, out)
    return out.reshape(block.shape)


def filtered(block: Array, response: Array) -> Array:
    """`response` is at evenly spaced frequencies from zero to Nyquist."""
    count = fft.next_fast_len(block.shape[-1] + 64, real=True)
    response = np.interp(fft.rfftfreq(count), np.linspace(0, 0.5, response.size), response)
    spectrum = fft.rfft(block, count, workers=WORKERS)
    spectrum *= response.astype(spectrum.dtype)
    return fft.irfft(spectrum, count, workers=WORKERS)[..., : block.shape[-1]]


def slope(block: Array) -> Array:
    return filtered(block, 2j * np.pi * np.linspace(0, 0.5, 2))


def likeness(base: Array, other: Array, samples: float, traces: float = 0) -> Array:
    """The local correlation, from 0 to 1."""
    a, b = levelled(base, samples), levelled(other, samples)
    cross, power = smoothed(a * b, samples, traces), smoothed(a * a + b * b, samples, traces)
    return (2 * cross / (power + 0.05)).clip(0, 0.976) / 0.976


@kernel
def _warp(start: int, stop: int, traces: Array, shift: Array, sinc: Array, out: Array) -> None:
    count = traces.shape[1]
    padded = np.zeros(count + 2 * _TAPS, np.float32)
    for n in range(start, stop):
        padded[_TAPS : _TAPS + count] = traces[n]
        for i in range(count):
            at, total = i + shift[n, i], np.float32(0)
            if -0.5 <= at <= count - 0.5:
                whole = int(at + 1) - 1
                phase, first = (
                    np.uint32((at - whole) * _PHASES + 0.5),
                    np.uint32(whole + _TAPS // 2 + 1),
                )
                for k in range(np.uint32(_TAPS)):
                    total += sinc[phase, k] * padded[first + k]
            out[n, i] = total


def recorded(*blocks: Array) -> Array:
    """Where all are between their top mute and the end of their record."""
    ends = (
        np.logical_or.accumulate(block[..., ::way] != 0, axis=-1)[..., ::way]
        for block in blocks
        for way in (1, -1)
    )
    return reduce(np.logical_and, ends)
