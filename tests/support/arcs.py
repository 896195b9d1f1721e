"""Prestack data for any layout, in an earth whose rays are circles: v = V0 + K z.

It shares no code with the engine. Unlike the shared generator it takes any sources and receivers,
and all five q's.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from tl4d_engine.tomography import TomographySettings, run_tomography

from .segy import EASTING, NORTHING, write_line

V0, K, LENGTH, AZIMUTH = 1700.0, 0.5, 4000.0, 30.0
LEVELS = (450.0, 620.0, 810.0, 980.0, 1170.0, 1350.0)
# The layers between two levels, a half-width, and q1 to q5.
BODIES = {
    "cap": (2, 3, 600, (-0.03, 0, -0.015, 0, 0)),
    "reservoir": (3, 4, 900, (0.03, 0, 0.03, 0, 0.03)),
}


def depth(level, x):
    return level - 70 * np.exp(-(((x - LENGTH / 2) / 1300) ** 2))


def on_map(x, aside=0.0):
    east, north = np.sin(np.radians(AZIMUTH)), np.cos(np.radians(AZIMUTH))
    return np.c_[EASTING + east * x + north * aside, NORTHING + north * x - east * aside]


def one_way_time(x0, x1, z1):
    return 2 / K * np.arcsinh(K * np.hypot(x1 - x0, z1) / (2 * np.sqrt(V0 * (V0 + K * z1))))


def reflection(source, receiver, level):
    """Time and reflection point, by ternary search."""
    low, high = (source + receiver) / 2 - 500, (source + receiver) / 2 + 500

    def total(x):
        return one_way_time(source, x, depth(level, x)) + one_way_time(receiver, x, depth(level, x))

    for _ in range(32):
        a, b = (2 * low + high) / 3, (low + 2 * high) / 3
        left = total(a) < total(b)
        low, high = np.where(left, low, a), np.where(left, b, high)
    return total(low), low


def leg_shift(end, x, z, bodies):
    """−∫ dv/v dt from the surface to (x, z), and the sine of the angle there."""
    run, top = x - end + 1e-6, V0 / K
    centre = end + (run**2 + z * (z + 2 * top)) / (2 * run)
    radius, side = np.hypot(centre - end, top), np.sign(run)
    depths = (np.arange(200)[:, None] + 0.5) / 200 * z
    sine = side * ((depths + top) / radius).clip(max=0.999)
    cosine = np.sqrt(1 - sine**2)
    where = centre - side * radius * cosine
    terms = cosine**4, cosine**3 * sine, 2 * (cosine * sine) ** 2, cosine * sine**3, sine**4
    change = 0.0
    for first, last, width, q in bodies.values():
        inside = (depths >= depth(LEVELS[first], where)) & (depths < depth(LEVELS[last], where))
        change += (
            inside
            * np.exp(-(((where - LENGTH / 2) / width) ** 4))
            * sum(a * b for a, b in zip(q, terms, strict=True))
        )
    shift = -(change / cosine / (V0 + K * depths)).sum(axis=0) * z / 200
    return shift, np.where(side * (centre - x) > 0, np.abs(sine[-1]), 1)


@dataclass(frozen=True)
class Survey:
    shot_step: float = 50.0
    group_step: float = 50.0
    near: float = 200.0
    far: float = 1900.0
    interval: int = 4000
    noise: float = 0.02
    flat: bool = False
    """NMO-corrected, along hyperbolas of the RMS velocity."""

    def ends(self):
        shots, offsets = (
            np.arange(-900, LENGTH, self.shot_step),
            np.arange(self.near, self.far + 1, self.group_step),
        )
        source, offset = (a.ravel() for a in np.meshgrid(shots, offsets, indexing="ij"))
        inside = np.abs(source + offset / 2 - LENGTH / 2) <= LENGTH / 2
        return source[inside], (source + offset)[inside]

    def record(self, bodies, seed):
        (source, receiver), rng = self.ends(), np.random.default_rng(seed)
        time = np.arange(0, 1.8, self.interval / 1e6)[None]
        if self.flat:
            rms2 = V0**2 * np.expm1(K * time + 1e-9) / (K * time + 1e-9)
            time = np.sqrt(time**2 + (receiver - source)[:, None] ** 2 / rms2)
        traces = np.zeros((source.size, time.shape[1]))
        for level, strength in zip(LEVELS, (0.8, -0.7, 0.9, 0.6, -1.0, 0.7), strict=True):
            arrival, x = reflection(source, receiver, level)
            legs = [leg_shift(end, x, depth(level, x), bodies) for end in (source, receiver)]
            a = (np.pi * 28 * (time - (arrival + legs[0][0] + legs[1][0])[:, None])) ** 2
            traces += (
                strength * (legs[0][1] < 0.95)[:, None] * (1 - 2 * a) * np.exp(-a.clip(max=50))
            )
        f = np.fft.rfftfreq(time.shape[1], self.interval / 1e6) / 28
        noise = np.fft.irfft(
            np.fft.rfft(rng.standard_normal(traces.shape)) * f**2 * np.exp(-(f**2).clip(max=50)),
            time.shape[1],
        )
        return traces + self.noise * noise / noise.std()

    def write(self, path, bodies=None, seed=1):
        return write_line(
            path, self.record(bodies or {}, seed), self.interval, *self.ends(), azimuth=AZIMUTH
        )

    def but(self, **changes):
        return replace(self, **changes)


def write_velocity(path, values=None, interval=5000, **more):
    x, z = np.arange(0, LENGTH + 1, 25.0), np.arange(0, 1600, 5.0)
    return write_line(
        path,
        np.tile(V0 + K * z if values is None else values, (x.size, 1)),
        interval,
        x,
        x,
        azimuth=AZIMUTH,
        **more,
    )


def write_horizons(folder, convert=lambda z: z):
    folder.mkdir(exist_ok=True)
    x = np.arange(0, LENGTH + 1, 25.0)
    for n, level in enumerate(LEVELS):
        np.savetxt(folder / f"h{n}.xyz", np.c_[on_map(x), convert(depth(level, x))], "%.3f")
    return sorted(folder.iterdir())


def write_case(folder, base, monitor=None, bodies=BODIES):
    folder.mkdir(exist_ok=True)
    base.write(folder / "base.sgy")
    (monitor or base).write(folder / "monitor.sgy", bodies, seed=2)
    write_velocity(folder / "velocity.sgy")
    write_horizons(folder / "horizons")
    return folder


def invert(folder, *, settings=None, **changes):
    files = {name: folder / f"{name}.sgy" for name in ("base", "monitor", "velocity")}
    files["horizons"] = sorted((folder / "horizons").iterdir())
    return run_tomography(**files | changes, settings=TomographySettings(**settings or {}))


def as_slowness(result):
    """With q as the slowness lost, dv / (v + dv): what a first-order generator calls dv/v."""
    even, q = np.array([[1, 0, 0], [0.25, 0.5, 0.25], [0, 0, 1]]), result.q.copy()
    change = q[..., ::2] @ even.T  # at 0°, 45° and 90°
    q[..., ::2] = (change / (1 + change)) @ np.linalg.inv(even).T
    return replace(result, q=q)


def errors(result, bodies=BODIES):
    """The worst error of a body's core mean, in percent, for q1 to q5."""
    result, worst = as_slowness(result), np.zeros(5)
    for first, last, width, q in bodies.values():
        x = LENGTH / 2 + np.linspace(-0.5, 0.5, 15)[:, None] * width
        z = depth(np.linspace(LEVELS[first] + 10, LEVELS[last] - 10, 12), x)
        true = np.exp(-(((x - LENGTH / 2) / width) ** 4)).mean() * np.array(q)
        found = [
            RegularGridInterpolator((result.x, result.z), result.field(f"q{n}").astype(float))(
                (x, z)
            ).mean()
            for n in range(1, 6)
        ]
        worst = np.maximum(worst, 100 * np.abs(found - true))
    return worst
