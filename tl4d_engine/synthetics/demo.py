"""The demo field: a base and a monitor line, ray-traced from the recipe in the resources."""

import tomllib
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft
from segyio import TraceField as Field

from ..core.arrays import Array, ramp
from ..core.horizon import Horizon
from ..core.line import Line
from ..core.steps import Progress, Steps
from ..core.velocity import VelocitySection
from ..formats.segy.write import Geometry, write_segy
from ..formats.xyz import write_xyz
from ..rays.medium import lateral_nodes
from ..rays.sensitivity import Pixels, build_sensitivity
from ..rays.tracing import trace_rays

Recipe = dict[str, Any]

_FINER, _CHUNK = 4, 1000


def demo_recipe() -> Recipe:
    return tomllib.loads(resources.files("tl4d_resources").joinpath("demo.toml").read_text("utf-8"))


def write_field(folder: Path, recipe: Recipe) -> Steps[None]:
    """Write base.sgy, monitor.sgy, velocity.sgy and horizons/*.xyz into a folder that exists."""
    yield Progress("Making the demo field")
    rng, offsets = np.random.default_rng(recipe["seed"]), recipe["offsets"]
    heading = np.array([np.sin(turn := np.radians(recipe["azimuth"])), np.cos(turn)])
    line = Line(recipe["origin"] + np.outer([0, recipe["length"]], heading))
    cdps = np.arange(0.0, recipe["length"] + 1, recipe["cdp_step"])
    spreads = np.arange(offsets["first"], offsets["last"] + 1, offsets["step"], dtype=float)
    midpoint, offset = (a.ravel() for a in np.meshgrid(cdps, spreads, indexing="ij"))
    ends = midpoint[:, None] + np.outer(offset, [-0.5, 0.5])

    picked = np.array(list(recipe["horizons"].values()), float)
    others = rng.uniform(picked[0] - 150, picked[-1] + 150, recipe["unpicked_reflectors"])
    levels, order = np.unique(np.r_[picked, others], return_index=True)
    strengths = np.r_[rng.uniform(0.6, 1, picked.size), rng.uniform(0.04, 0.22, others.size)][order]
    strengths *= rng.choice([-1, 1], levels.size)
    velocity, nodes = _velocity(recipe, line, cdps), lateral_nodes(ends.min(), ends.max())
    rays = yield from trace_rays(velocity, nodes, _depths(recipe, levels, nodes), ends, 0 * ends)
    trace, reflector = np.divmod(np.flatnonzero(rays.sine < 0.96), levels.size)
    nodes = rays.fans.medium.x
    bounds = np.vstack([0 * nodes, _depths(recipe, np.r_[picked, picked[-1] + 300], nodes)])
    pixels = Pixels(bounds, float(nodes[0]), 12.5, 2 * nodes.size)
    shift = build_sensitivity(rays, trace, reflector, pixels, 50.0).shifts(_change(recipe, pixels))
    time = rays.time[trace, reflector]
    amplitude = strengths[reflector] * ramp(rays.sine[trace, reflector], 0.96, 0.9)

    axis, platform = np.arange(recipe["samples"]) * float(recipe["interval_ms"]), recipe["platform"]
    clear = np.abs(ends[:, 0] - platform["at"]) > platform["half_width"]
    for name, arrival, gain, shot, year in (
        ("base", time, 1.0, np.arange(len(ends)), 2009),
        ("monitor", time + shift, recipe["monitor_gain"], np.flatnonzero(clear), 2024),
    ):
        cdp = shot // spreads.size + 1
        fields = {Field.CDP: cdp, Field.CROSSLINE_3D: cdp, Field.YearDataRecorded: year}
        geometry = Geometry(line.position(midpoint[shot]), np.outer(offset[shot], heading), fields)
        chunks = _traces(recipe, shot, trace, arrival, gain * amplitude, gain, rng)
        about = [f"TL4D demo field, {name}: synthetic prestack gathers in time"]
        yield from write_segy(
            folder / f"{name}.sgy", chunks, geometry, axis, about, "Making the demo field"
        )
    where, about = line.position(cdps), ["TL4D demo field: interval velocity in depth, m/s"]
    yield from write_segy(
        folder / "velocity.sgy", [velocity.values], Geometry(where), velocity.z, about
    )
    (folder / "horizons").mkdir(exist_ok=True)
    along, across = (
        np.arange(0, recipe["length"] + 1, 50.0),
        np.arange(-20, 21) * recipe["breadth"] / 40,
    )
    map_points = (
        line.position(along)[:, None] + np.outer(across, [-heading[1], heading[0]])
    ).reshape(-1, 2)
    closure = np.exp(-((across / recipe["breadth"] * 3) ** 2))
    for name, level, depth in zip(
        recipe["horizons"], picked, _depths(recipe, picked, along), strict=True
    ):
        surface = level + np.outer(depth - level, closure)
        write_xyz(
            folder / "horizons" / f"{name}.xyz",
            Horizon(name, np.c_[map_points, surface.ravel()], "m"),
        )


def _depths(recipe: Recipe, levels: Array, x: Array) -> Array:
    lift = sum(b["height"] * np.exp(-(((x - b["at"]) / b["width"]) ** 2)) for b in recipe["bump"])
    picked = list(recipe["horizons"].values())
    return levels[:, None] - np.outer(np.interp(levels, [picked[0], picked[-1]], [0.5, 1]), lift)


def _velocity(recipe: Recipe, line: Line, x: Array) -> VelocitySection:
    law, z = recipe["velocity"], np.arange(0, max(recipe["horizons"].values()) + 300, 5.0)
    shale = (law["surface"] + law["gradient"] * z) * (
        1 + law["lateral"] * np.sin(x[:, None] / 1400)
    )
    top = _depths(recipe, np.array([recipe["horizons"][law["carbonate"]["below"]]]), x).T
    share = ((z - top) / 5 + 0.5).clip(0, 1)
    values = 1 / ((1 - share) / shale + share / law["carbonate"]["value"])
    return VelocitySection("velocity.sgy", line, x, z, values.astype(np.float32))


def _change(recipe: Recipe, pixels: Pixels) -> Array:
    names, q = list(recipe["horizons"]), np.zeros((pixels.rows, pixels.columns, 5))
    for body in recipe["change"]:
        shape = np.exp(-(((pixels.x - body["at"]) / body["width"]) ** 4))
        q[names.index(body["top"]) + 1 : names.index(body["base"]) + 1] += np.outer(
            shape, body["q"]
        )
    return q.reshape(-1, 5) / 100


def _traces(
    recipe: Recipe,
    shot: Array,
    trace: Array,
    time: Array,
    amplitude: Array,
    gain: float,
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Ricker wavelets at the arrivals, and noise of the same spectrum."""
    samples, step = recipe["samples"], recipe["interval_ms"] / 1000
    count = fft.next_fast_len(samples + 50, real=True)
    f = fft.rfftfreq(count, step) / recipe["peak_hz"]
    wavelet = (f**2 * np.exp(1 - f**2)).astype(np.float32)
    noise = recipe["noise"] * gain * np.sqrt(len(recipe["horizons"]) / samples)
    for chunk in np.array_split(shot, shot.size // _CHUNK + 1):
        mine = np.flatnonzero(np.isin(trace, chunk) & (time < samples * step))
        low, part = np.divmod(time[mine] / step * _FINER, 1)
        at = np.searchsorted(chunk, trace[mine]) * count * _FINER + low.astype(int)
        weights = np.r_[amplitude[mine] * (1 - part), amplitude[mine] * part]
        spikes = np.bincount(np.r_[at, at + 1], weights, chunk.size * count * _FINER)
        spectrum = fft.rfft(spikes.astype(np.float32).reshape(chunk.size, -1))[:, : f.size]
        spectrum += noise * fft.rfft(rng.standard_normal((chunk.size, count), np.float32))
        yield fft.irfft(spectrum * wavelet, count)[:, :samples]
