"""Migrated stacks and gathers over the dipping planes of `areas`, from exact straight rays.

A reflection at half-opening angle θ, on a plane of dip α, lies at the plane's vertical time. Its
wavelet and its shift are both longer than the recorded ones by 1 / (cos θ cos α).
"""

from dataclasses import replace

import numpy as np

from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.tomography.files import read_inputs, read_stacks
from tl4d_engine.tomography.pipeline import Pipeline
from tl4d_engine.tomography.settings import AreaSettings, TomographySettings
from tl4d_engine.workflows.areas import invert as invert_inputs

from . import areas
from .areas import LEVELS, SPEED, STRENGTHS, TURN, on_map
from .segy import write_quickly

RANGES = (4, 14), (14, 24), (24, 34), (34, 44)


def bins(step=50.0, half=1000.0, line=False):
    """u, v, and the inline and crossline numbers."""
    along = np.arange(-half, half + 1, step)
    i, j = np.indices((1 if line else along.size, along.size)).reshape(2, -1)
    return along[j], 0 * along[j] if line else along[i], i + 1, j + 1


def ends(earth, point, angle, azimuth):
    normal = np.array([-earth.dip[0], -earth.dip[1], 1])
    turn = np.radians(90 - TURN - azimuth)
    along = np.array([np.cos(turn), np.sin(turn), np.dot(earth.dip, [np.cos(turn), np.sin(turn)])])
    normal, along = normal / np.linalg.norm(normal), along / np.linalg.norm(along)
    legs = (np.outer(np.cos(angle), normal) + s * np.outer(np.sin(angle), along) for s in (1, -1))
    return [point - leg * point[:, 2:] / leg[:, 2:] for leg in legs], normal[2]


def image(earth, u, v, changed, angle=None, offset=None, azimuth=90 - TURN, samples=300, far=None):
    """Traces every 4 ms of vertical time, at an angle in degrees or at an offset."""
    traces = np.zeros((u.size, samples), np.float32)
    for level, strength in zip(LEVELS, STRENGTHS, strict=True):
        point = np.c_[u, v, earth.depth(level, u, v)]
        theta = np.full(u.size, np.radians(angle or 20))
        for _ in range(0 if offset is None else 6):
            source, receiver = ends(earth, point, theta, azimuth)[0]
            theta = np.arctan(np.tan(theta) * offset / np.linalg.norm(receiver - source, axis=1))
        (source, receiver), flatness = ends(earth, point, theta, azimuth)
        squeeze = (np.cos(theta) * flatness)[:, None]
        late = changed * (earth.shift(source, receiver, point, level) + 0 * u)[:, None] / squeeze
        arrival = 2 * point[:, 2:] / SPEED + late
        near = (arrival // 0.004).astype(int) + np.arange(-22, 24)
        phase = (np.pi * 30 * squeeze * (0.004 * near - arrival)) ** 2
        is_reached = np.linalg.norm(receiver - source, axis=1)[:, None] <= (far or np.inf)
        wavelet = strength * (1 - 2 * phase) * np.exp(-phase) * is_reached
        traces[np.arange(u.size)[:, None], near.clip(0, samples - 1)] += wavelet
    return traces


def noisy(traces, rng, noise=0.03):
    f = np.fft.rfftfreq(traces.shape[1], 0.004) / 27
    white = np.fft.rfft(rng.standard_normal(traces.shape, np.float32))
    hiss = np.fft.irfft(white * (f**2 * np.exp(-(f**2))).astype("f4"), traces.shape[1])
    return traces + noise * hiss / hiss.std()


def headers(places, **more):
    u, v, inline, crossline = places
    east, north = 10 * on_map(u, v).T
    return {71: -10, 181: east, 185: north, 189: inline, 193: crossline} | {
        int(byte[1:]): value for byte, value in more.items()
    }


def write_earth(folder, earth, line=False, half=2400):
    (folder / "horizons").mkdir(parents=True, exist_ok=True)
    step = np.arange(-half, half + 1, 100.0)
    u, v, _ = areas.grid(step, [0] if line else step, 0).T
    east, north = on_map(u, v).T
    where = {71: -10, 181: 10 * east, 185: 10 * north}
    write_quickly(folder / "velocity.sgy", np.full((u.size, 150), SPEED), 10_000, where)
    for n, level in enumerate(LEVELS):
        points = np.c_[east, north, earth.depth(level, u, v)]
        np.savetxt(folder / f"horizons/h{n}.xyz", points, "%.2f")


def write_stacks(folder, earth, places, ranges=RANGES, azimuths=(None,), noise=0.03, **options):
    """Returns what `invert` takes. With no azimuth, an area's stack is of all of them."""
    rng, stacks = np.random.default_rng(4), []
    is_line = not np.ptp(places[1])
    for low, high in ranges:
        for azimuth in azimuths:
            ways = [azimuth] if azimuth is not None else [90 - TURN] if is_line else [10, 70, 130]
            angles = low + (high - low) * (np.arange(3) + 0.5) / 3
            name = f"{low}-{high}" + ("" if azimuth is None else f"@{azimuth}")
            paths = [
                folder / f"{side} {name.replace('@', ' az')}.sgy" for side in ("base", "monitor")
            ]
            for changed, path in enumerate(paths):
                traces = sum(
                    image(earth, *places[:2], changed, angle, azimuth=way, **options)
                    for angle in angles
                    for way in ways
                ) / (3 * len(ways))
                write_quickly(path, noisy(traces, rng, noise), 4000, headers(places))
            stacks.append((name, *paths))
    return stacks


def write_offset_gathers(folder, earth, places, offsets, azimuths=(90 - TURN,)):
    """With each trace's source and receiver, as offset-vector tiles have."""
    rng, paths = np.random.default_rng(4), [folder / "base.sgy", folder / "monitor.sgy"]
    tiles = [(offset, azimuth) for offset in offsets for azimuth in azimuths]
    offset, azimuth = np.tile(tiles, (places[0].size, 1)).T
    every = [np.repeat(values, len(tiles)) for values in places]
    half = 5 * offset * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    (sx, sy), (gx, gy) = (10 * on_map(*every[:2]).T + side * half for side in (-1, 1))
    fields = headers(every, b37=offset, b73=sx, b77=sy, b81=gx, b85=gy)
    for changed, path in enumerate(paths):
        traces = [image(earth, *places[:2], changed, offset=h, azimuth=way) for h, way in tiles]
        write_quickly(path, noisy(np.hstack(traces).reshape(offset.size, -1), rng), 4000, fields)
    return [("", *paths)]


def invert(folder, stacks, area=False, horizons=None, setup=None, **settings):
    picks = sorted((folder / "horizons").iterdir()) if horizons is None else horizons
    setup = setup or SegySetup()
    (first, second), *others = finish(read_stacks(stacks, (setup, setup)))
    inputs = finish(read_inputs(*stacks[0][1:], folder / "velocity.sgy", picks))
    area = AreaSettings() if area is True else area or None
    inputs = replace(inputs, base=first, monitor=second, other_stacks=tuple(others), area=area)
    return finish(invert_inputs(Pipeline(), inputs, TomographySettings(**settings)))
