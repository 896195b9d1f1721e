"""Stolt's migration of a stack, with his stretch for a velocity that varies with time."""

import tempfile
from pathlib import Path

import numpy as np
from scipy import fft
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..formats.segy.write import writing_like
from .depth_conversion import rms_velocity
from .velocity_field import VelocityField
from .volume import Volume


def stolt(section: Array, spacing: float, step: float, rms: Array) -> Array:
    """(trace, sample) from time zero. `rms` is the velocity at each sample."""
    time, speed = np.arange(section.shape[1]) * step, float(rms.min())
    stretched = np.sqrt(2 * cumulative_trapezoid(time * rms**2, time, initial=0)) / speed
    even = np.arange(0, stretched[-1] + step, step)
    section = CubicSpline(stretched, section, axis=1)(np.minimum(even, stretched[-1]))
    shape = (
        fft.next_fast_len(int(1.5 * len(section)) + 16),
        fft.next_fast_len(4 * even.size, real=True),
    )
    f, k = fft.rfftfreq(shape[1], step), fft.fftfreq(shape[0], spacing)
    # Centring the record keeps the spectrum smooth enough to interpolate.
    middle = even[-1] / 2
    spectrum = fft.fft(
        fft.rfft(section, shape[1]) * np.exp(2j * np.pi * f * middle), shape[0], axis=0
    )
    for row, wavenumber in zip(spectrum, k, strict=True):
        source = np.hypot(f, speed * wavenumber / 2)
        row[:] = (
            np.interp(source, f, row, right=0)
            * np.exp(-2j * np.pi * source * middle)
            * f
            / np.maximum(source, 1e-9)
        )
    image = fft.irfft(fft.ifft(spectrum, axis=0)[: len(section)], shape[1])[:, : even.size]
    return CubicSpline(even, image, axis=1)(stretched).astype(np.float32)


def write_migrated(volume: Volume, field: VelocityField, path: Path) -> Steps[None]:
    """With the survey's mean velocity function. In 3D, along inlines and then crosslines."""
    if volume.unit != "ms" or volume.z.size != volume.index.file.layout.samples or volume.z[0] < 0:
        raise InputError("Only a stack in time, whose traces all start together, can be migrated.")
    step, skip = volume.step / 1000, round(volume.z[0] / volume.step)
    time, nodes = (
        step * np.arange(skip + volume.z.size),
        np.arange(volume.trace.size).reshape(volume.shape),
    )
    rms = rms_velocity(*field.profiles(volume.positions[spread(nodes.size, 50)]), time).mean(axis=0)
    spacings = np.hypot(*volume.steps.T)[::-1] if volume.is_3d else np.full(2, volume.spacing)
    with (
        tempfile.TemporaryFile() as scratch,
        writing_like(volume.index.file, path, "Stolt migration") as put,
    ):
        image = np.memmap(scratch, np.float32, "w+", shape=(nodes.size, volume.z.size))
        for line in nodes:
            image[line] = np.nan_to_num(volume.read(line))
        for lines, spacing in zip((nodes, nodes.T), spacings, strict=True):
            for n, line in enumerate(lines if lines.shape[1] > 7 else ()):
                yield Progress("Migrating", n / len(lines))
                image[line] = stolt(np.pad(image[line], ((0, 0), (skip, 0))), spacing, step, rms)[
                    :, skip:
                ]
        for line, traces in zip(nodes, volume.trace, strict=True):
            put(traces[traces >= 0], image[line[traces >= 0]])
