"""Small 3D surveys in one velocity over dipping planes, where rays are straight and times exact.

It shares no code with the engine. u and v are the survey's axes, turned from the map's.
"""

from dataclasses import dataclass, replace

import numpy as np

from tl4d_engine.core.steps import finish
from tl4d_engine.tomography.files import read_inputs
from tl4d_engine.tomography.pipeline import Pipeline
from tl4d_engine.tomography.probing import probed
from tl4d_engine.tomography.settings import AreaSettings, TomographySettings
from tl4d_engine.workflows.areas import invert as invert_inputs

from .segy import EASTING, NORTHING, write_quickly

SPEED, TURN, SEA_BED = 2000.0, 20.0, 230.0
LEVELS, STRENGTHS = (520.0, 690.0, 830.0, 1010.0), (0.8, -0.7, 0.9, -0.6)
TIME = np.arange(400) * 0.004


def on_map(u, v):
    c, s = np.cos(np.radians(TURN)), np.sin(np.radians(TURN))
    return np.stack(np.broadcast_arrays(EASTING + c * u - s * v, NORTHING + s * u + c * v), -1)


def grid(us, vs, depth):
    return np.stack(np.meshgrid(us, vs, [depth], indexing="ij"), -1).reshape(-1, 3).astype(float)


@dataclass(frozen=True)
class Earth:
    """In the third layer dv/v = change + crack × (n · normal)², fading sideways."""

    change: float = -0.03
    crack: float = 0.0
    slow_azimuth: float = 125.0
    dip: tuple = (0.03, -0.04)
    radius: float = 800.0

    def depth(self, level, u, v):
        return level + self.dip[0] * u + self.dip[1] * v

    def dv_v(self, u, v, direction):
        """`direction` is (..., 3) in the survey's axes."""
        turn = np.radians(90 - TURN - self.slow_azimuth)
        across = direction[..., 0] * np.cos(turn) + direction[..., 1] * np.sin(turn)
        shape = np.exp(-(((u * u + v * v) / self.radius**2) ** 2))
        return shape * (self.change + self.crack * across**2)

    def reflection(self, source, receiver, level):
        """Time and shift, by the source's mirror image in the plane."""
        normal = np.array([-self.dip[0], -self.dip[1], 1])
        image = source + 2 * np.outer(level - source @ normal, normal) / (normal @ normal)
        share = (level - receiver @ normal) / ((image - receiver) @ normal)
        point = receiver + share[:, None] * (image - receiver)
        time = np.linalg.norm(image - receiver, axis=1) / SPEED
        return time, self.shift(source, receiver, point, level)

    def shift(self, source, receiver, point, level):
        normal, shift = np.array([-self.dip[0], -self.dip[1], 1]), 0
        for end in (source, receiver) if level > LEVELS[1] else ():
            run = point - end
            top, base = ((z - end @ normal) / (run @ normal) for z in LEVELS[1:3])
            length = np.linalg.norm(run, axis=1)
            for part in (np.arange(6) + 0.5) / 6:
                u, v, _ = (end + (top + part * (base - top))[:, None] * run).T
                q = self.dv_v(u, v, run / length[:, None])
                shift = shift - q / (1 + q) * length * (base - top) / 6 / SPEED
        return shift


def nodes(rng, line=False):
    across = (lambda _: [0.0]) if line else (lambda values: values)
    beds = grid(
        np.arange(-900, 901, 100 if line else 300), across(np.arange(-900, 901, 300)), SEA_BED
    )
    shots = grid(
        np.arange(-1800, 1801, 40 if line else 150), across(np.arange(-1800, 1801, 150)), 6
    )
    shots[:, :2] += rng.normal(0, 5, (len(shots), 2))
    j, i = np.nonzero(np.linalg.norm(beds[:, None, :2] - shots[:, :2], axis=2) < 1300)
    return shots[i], beds[j]


def streamer(rng, bearing=0.0, depth=8.0):
    shots = grid(np.arange(-1700, 1001, 100), np.arange(-1000, 1001, 200), depth)
    feather = np.radians(rng.normal(0, 1.5, 11))[np.arange(len(shots)) % 11, None]
    behind, aside = (g.ravel() for g in np.meshgrid(np.arange(150, 1400, 100.0), [-50, 50.0]))
    tow = np.dstack([behind + 0 * feather, aside + behind * feather, 0 * behind * feather])
    ends = np.repeat(shots, behind.size, axis=0), (shots[:, None] + tow).reshape(-1, 3)
    c, s = np.cos(np.radians(bearing)), np.sin(np.radians(bearing))
    return tuple(end @ np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]]) for end in ends)


def land(rng):
    """Hills up to 90 m above the datum, and valleys as far below."""
    source, receiver = nodes(rng)
    for end in (source, receiver):
        end[:, 2] = 90 * np.sin(end[:, 0] / 350) * np.cos(end[:, 1] / 500)
    return source, receiver


def record(earth, source, receiver, changed, rng, waves=(1, 0), statics=0.0, noise=0.04):
    """`waves` are the sizes of the up-going and the down-going ones."""
    traces = np.zeros((len(source), TIME.size), np.float32)
    late = (
        statics
        * rng.standard_normal(len(source))[np.unique(source, axis=0, return_inverse=True)[1]]
    )
    for size, end in zip(waves, (receiver, receiver * [1, 1, -1]), strict=True):
        for level, strength in zip(LEVELS if size else (), STRENGTHS, strict=False):
            time, shift = (earth if changed else Earth(dip=earth.dip)).reflection(
                source, end, level
            )
            arrival = time + changed * shift + late
            near = (arrival // 0.004).astype(int)[:, None] + np.arange(-14, 16)
            phase = (np.pi * 27 * (0.004 * near - arrival[:, None])) ** 2
            wavelet = size * strength * (1 - 2 * phase) * np.exp(-phase) * (near < TIME.size - 1)
            traces[np.arange(len(near))[:, None], near.clip(max=TIME.size - 1)] += wavelet
    f = np.fft.rfftfreq(TIME.size, 0.004) / 27
    hiss = np.fft.irfft(np.fft.rfft(rng.standard_normal(traces.shape)) * f**2 * np.exp(-(f**2)))
    return traces + noise * hiss / hiss.std()


def headers(source, receiver):
    (sx, sy), (gx, gy) = (10 * on_map(*end[:, :2].T).T for end in (source, receiver))
    return {
        37: np.hypot(gx - sx, gy - sy) / 10, 69: -10, 71: -10, 73: sx, 77: sy, 81: gx, 85: gy,
        41: -10 * receiver[:, 2], 45: -10 * source[:, 2].clip(max=0), 49: 10 * source[:, 2].clip(0),
    }  # fmt: skip


def write_survey(path, earth, ends, changed, rng, more=None, **options):
    traces = record(earth, *ends, changed, rng, **options)
    return write_quickly(path, traces, 4000, headers(*ends) | (more or {}))


def write_case(folder, layout=nodes, earth=None, *, line=False, monitor=None, **options):
    """`monitor` is its own layout, if it has one. Statics are in the monitor only."""
    earth, rng = earth or Earth(), np.random.default_rng(5)
    (folder / "horizons").mkdir(parents=True)
    write_survey(folder / "base.sgy", earth, layout(rng), 0, rng, **options | {"statics": 0})
    write_survey(folder / "monitor.sgy", earth, (monitor or layout)(rng), 1, rng, **options)
    step = np.arange(-2400, 2401, 100.0)
    u, v, _ = grid(step, [0] if line else step, 0).T
    east, north = on_map(u, v).T
    where = {71: -10, 181: 10 * east, 185: 10 * north}
    write_quickly(folder / "velocity.sgy", np.full((u.size, 150), SPEED), 10_000, where)
    for n, level in enumerate(LEVELS):
        np.savetxt(
            folder / f"horizons/h{n}.xyz", np.c_[east, north, earth.depth(level, u, v)], "%.2f"
        )
    return folder


def invert(folder, area=True, scheduler=None, setup=None, settings=None, watch=None, **changes):
    files = {name: folder / f"{name}.sgy" for name in ("base", "monitor", "velocity")}
    files["horizons"] = sorted((folder / "horizons").iterdir())
    inputs = finish(read_inputs(**files | changes, seismic_setup=setup))
    inputs = replace(inputs, area=AreaSettings() if area is True else area or None)
    steps = invert_inputs(Pipeline(), inputs, TomographySettings(**settings or {}), scheduler)
    return finish(steps, watch)


def misses(result, earth=None, angle=0.0, azimuth=0.0, line=False):
    """Found less true, and the error bars, in percent: in the body, and in the layer beneath it."""
    earth = earth or Earth()
    u, v, _ = grid(*(np.arange(-500, 501, 125) * n for n in (1, not line)), 0).T
    turn, tilt = np.radians(90 - TURN - azimuth), np.radians(angle)
    direction = np.array([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)])
    found = []
    for level, true in (
        (np.mean(LEVELS[1:3]), earth.dv_v(u, v, direction)),
        (np.mean(LEVELS[2:]), 0),
    ):
        points = np.c_[on_map(u, v), earth.depth(level, u, v)]
        value, sigma = probed(result).along_directions(points, angle + 0 * u, azimuth + 0 * u)
        found.append((100 * (value - true), 100 * sigma))
    return np.concatenate(found, axis=1)


def rms_miss(*arguments, **options):
    return float(np.sqrt(np.mean(misses(*arguments, **options)[0] ** 2)))
