"""Shot records by acoustic finite differences, which owe nothing to rays or to the engine.

The earth is an anticline with a velocity step from about 2 to 3 km/s at the reservoir top and a
free surface. The monitor has elliptical anisotropy, and a gap where a platform stands.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numba
import numpy as np

from .segy import EASTING, NORTHING, write_line

SPONGE, RECORD_STEP = 36, 0.004


@dataclass(frozen=True)
class Field:
    length: float = 4400.0
    step: float = 25 / 3
    peak_hz: float = 18.0
    shot_step: float = 50.0
    farthest: float = 1900.0
    duration: float = 1.75
    levels: tuple = (350, 570, 740, 940, 1170, 1330)
    cap: tuple = (740, 940)
    reservoir: tuple = (940, 1170)
    fast: float = 3000.0
    cap_change: tuple = (-0.04, 0.0)  # vertical, horizontal
    reservoir_change: tuple = (0.03, 0.03)
    free_surface: bool = True
    centred_wavelet: bool = True
    contrast: float = 0.1
    nrms: float = 0.1
    seed: int = 1

    @classmethod
    def drawn(cls, seed):
        rng = np.random.default_rng([seed, 0])
        levels = tuple(np.cumsum([rng.uniform(320, 400), *rng.uniform(140, 230, 5)]).round())
        change = rng.choice([-1, 1]) * rng.uniform(0.02, 0.04)
        return cls(
            peak_hz=rng.uniform(17, 22),
            levels=levels,
            cap=levels[2:4],
            reservoir=levels[3:5],
            fast=rng.choice([0, rng.uniform(2400, 3000)]),
            cap_change=(rng.uniform(-0.04, -0.015), rng.uniform(-0.01, 0.005)),
            reservoir_change=(change, change * rng.uniform(0.5, 1)),
            free_surface=bool(rng.random() < 0.6),
            centred_wavelet=bool(rng.random() < 0.8),
            contrast=rng.uniform(0.07, 0.15),
            nrms=rng.uniform(0.08, 0.25),
            seed=seed,
        )

    def level(self, x, z):
        return z + 60 * np.exp(-(((x[:, None] - self.length / 2) / 1500) ** 2))

    def below(self, x, z, level):
        """The share of each cell that is below a level."""
        return np.clip((self.level(x, z) - level) / self.step + 0.5, 0, 1)

    def velocity(self, x, z):
        slow = (1600 + 0.45 * z) * (1 + 0.02 * np.sin(x[:, None] / 900))
        if not self.fast:
            return slow
        share = self.below(x, z, self.reservoir[0])
        return 1 / ((1 - share) / slow + share / self.fast)

    def change(self, x, z):
        """Vertical and horizontal dv/v, and the cores of the two bodies."""
        change, cores = np.zeros((2, x.size, z.size)), []
        for (top, base), width, peak in (
            (self.cap, 900, self.cap_change),
            (self.reservoir, 1200, self.reservoir_change),
        ):
            shape = self.below(x, z, top) - self.below(x, z, base)
            shape *= np.exp(-(((x[:, None] - self.length / 2) / width) ** 4))
            change += np.multiply.outer(peak, shape)
            cores.append(shape > 0.9)
        return change, cores

    def density(self, x, z):
        rng, log = np.random.default_rng(self.seed), np.zeros((x.size, z.size))
        for level in self.levels:
            log += 2 * self.contrast * rng.choice([-1, 1]) * self.below(x, z, level)
        for level in rng.uniform(250, self.levels[-1] + 100, 20):
            log += rng.uniform(-0.4, 0.4) * self.contrast * self.below(x, z, level)
        return 2000 * np.exp(log)


@numba.njit(nogil=True, fastmath=True)
def _shoot(stiff_x, stiff_z, light_x, light_z, keep, wavelet, source, receivers, top, every, free):
    nx, nz = keep.shape
    a, b = np.float32(9 / 8), np.float32(-1 / 24)
    # A faint start keeps denormal numbers, which are slow, out of the quiet zone.
    p = (np.sin(np.arange(nx * nz) ** 2.0).reshape(nx, nz) * 1e-15).astype(np.float32)
    u, w = np.zeros_like(p), np.zeros_like(p)
    record = np.zeros((receivers.size, wavelet.size // every + 1), np.float32)
    for n in range(wavelet.size):
        if n % every == 0:
            record[:, n // every] = p[receivers, top]
        for i in range(2, nx - 2):
            for k in range(nz - 4):
                dx = a * (p[i + 1, k + 2] - p[i, k + 2]) + b * (p[i + 2, k + 2] - p[i - 1, k + 2])
                u[i, k + 2] = keep[i, k + 2] * (u[i, k + 2] + light_x[i, k + 2] * dx)
            for k in range(nz - 4):
                dz = a * (p[i, k + 3] - p[i, k + 2]) + b * (p[i, k + 4] - p[i, k + 1])
                w[i, k + 2] = keep[i, k + 2] * (w[i, k + 2] + light_z[i, k + 2] * dz)
            if free:
                w[i, 1] = w[i, 2]
        for i in range(2, nx - 2):
            for k in range(nz - 4):
                dx = a * (u[i, k + 2] - u[i - 1, k + 2]) + b * (u[i + 1, k + 2] - u[i - 2, k + 2])
                dz = a * (w[i, k + 2] - w[i, k + 1]) + b * (w[i, k + 3] - w[i, k])
                push = stiff_x[i, k + 2] * dx + stiff_z[i, k + 2] * dz
                p[i, k + 2] = keep[i, k + 2] * (p[i, k + 2] + push)
            if free:
                p[i, 2], p[i, 1] = 0, -p[i, 3]
        p[source, top] += wavelet[n]
    return record


def _survey(field, monitor, shots, offsets):
    h, surface = field.step, 2 if field.free_surface else SPONGE
    x = np.arange(
        round((shots[0] - 200) / h) - SPONGE, (shots[-1] + offsets[-1] + 100) / h + SPONGE
    )
    x, z = x * h, np.arange(-surface, (field.levels[-1] + 120) / h + SPONGE) * h
    speed = field.velocity(x, z.clip(min=0)) * (1 + monitor * field.change(x, z)[0])
    every = int(np.ceil(RECORD_STEP * max(field.fast, 2500) * 1.1 / (0.6 * h)))
    dt, density = RECORD_STEP / every, field.density(x, z)
    stiff_z, stiff_x = density * speed**2 * dt / h
    light_x, light_z = (2 * dt / h / (density + np.roll(density, -1, axis)) for axis in (0, 1))
    lead = round(1.3 / field.peak_hz / RECORD_STEP)
    a = (np.pi * field.peak_hz * (np.arange(0, field.duration, dt) - lead * RECORD_STEP)) ** 2
    wavelet = (1 - 2 * a) * np.exp(-a)
    width = round((offsets[-1] + 300) / h) + 2 * SPONGE - 1
    ramp = np.exp(-((0.3 * np.arange(SPONGE, 0, -1) / SPONGE) ** 2))
    across, down = np.ones(width), np.ones(z.size)
    across[:SPONGE], across[-SPONGE:], down[-SPONGE:] = ramp, ramp[::-1], ramp[::-1]
    if not field.free_surface:
        down[:SPONGE] = ramp
    keep, source = np.outer(across, down).astype(np.float32), round(200 / h) + SPONGE

    def shoot(shot):
        first = round((shot - x[0]) / h) - source
        parts = [
            m[first : first + width].astype(np.float32)
            for m in (stiff_x, stiff_z, light_x, light_z)
        ]
        receivers = source + np.rint(offsets / h).astype(int)
        top = surface + field.free_surface
        record = _shoot(*parts, keep, wavelet, source, receivers, top, every, field.free_surface)
        return record[:, lead * field.centred_wavelet : -1]

    with ThreadPoolExecutor(2) as pool:
        return np.array(list(pool.map(shoot, shots)))


def make_shot_records(out, field):
    """Write base, monitor, velocity, horizons and truth, as the shared line generator does."""
    (out / "horizons").mkdir(parents=True, exist_ok=True)
    rng, offsets = np.random.default_rng(field.seed), np.arange(150, field.farthest + 1, 50.0)
    shots = np.arange(0, field.length - 400, field.shot_step)
    for monitor, name in enumerate(("base", "monitor")):
        fired = shots[np.abs(shots - 0.4 * field.length) > 150] if monitor else shots
        traces = _survey(field, monitor, fired, offsets)
        level = np.sqrt(np.mean(traces[:, :8, traces.shape[2] // 3 :] ** 2))
        f = np.fft.rfftfreq(traces.shape[2], RECORD_STEP) / field.peak_hz
        noise = np.fft.rfft(rng.standard_normal(traces.shape)) * f**2 * np.exp(-(f**2))
        noise = np.fft.irfft(noise, traces.shape[2])
        traces = (traces + noise * field.nrms * level / np.sqrt(2) / noise.std()) * (
            1 + 2 * monitor
        )
        source, offset = (a.ravel() for a in np.meshgrid(fired, offsets, indexing="ij"))
        write_line(
            out / f"{name}.sgy", traces.reshape(source.size, -1), 4000, source, source + offset
        )
    x, z = np.arange(0, field.length + 1, 25.0), np.arange(0, field.levels[-1] + 200, 5.0)
    write_line(out / "velocity.sgy", field.velocity(x, z), 5000, x, x)
    for n, level in enumerate(field.levels):
        depth = level - field.level(x, np.zeros(1))[:, 0]
        np.savetxt(out / f"horizons/h{n}.xyz", np.c_[EASTING + x, NORTHING + 0 * x, depth], "%.2f")
    z = np.arange(field.levels[0] + 5.0, field.levels[-1] - 60, 10.0)
    (vertical, horizontal), (cap, reservoir) = field.change(x, z)
    q = np.array([vertical, (vertical + horizontal) / 2, horizontal])
    np.savez(out / "truth.npz", x=x, z=z, q=q, cap=cap, reservoir=reservoir)
