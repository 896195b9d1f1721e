"""The demo field's files. Its monitors come from the true model, by rock physics and rays."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from time import strptime

import numpy as np
from segyio import TraceField as Field

from ..core.arrays import Array, ramp
from ..core.steps import Progress, Steps
from ..formats.segy.write import Geometry, write_segy
from ..formats.xyz import write_xyz
from ..geomechanics.model import Model
from ..geomechanics.model_file import write_model
from ..prediction.forecast import Forecaster
from ..prediction.traverse import Traverse
from ..rays.medium import lateral_nodes
from ..rays.tracing import FanRays, trace_rays
from ..seismic.depth_conversion import depth_to_time
from .demo_earth import DemoEarth, Recipe
from .demo_simulation import write_simulation
from .wavelets import ricker_traces

_STAGE, _CHUNK = "Making the demo field", 1000
_STACK_NOISE = 0.35  # of that of one trace


@dataclass(frozen=True, eq=False)
class _Arrivals:
    """Of one inline: (trace, reflector), with the shifts of each vintage first."""

    inline: int
    midpoint: Array
    offset: Array
    time: Array
    amplitude: Array
    shifts: Array


def file_of(date: str, recipe: Recipe, stack: bool = False) -> str:
    """The last monitor is plain monitor.sgy."""
    names = {recipe["base_date"]: "base", recipe["monitors"][-1]["date"]: "monitor"}
    return f"{names.get(date, f'monitor_{date[:4]}')}{'_stack' * stack}.sgy"


def write_field(folder: Path, earth: DemoEarth, true: Model, start: Model) -> Steps[None]:
    """The SEG-Y files, horizons/, simulator/ and model.toml, into a folder that exists."""
    yield Progress(_STAGE)
    recipe, rng = earth.recipe, np.random.default_rng(earth.recipe["seed"])
    others = rng.uniform(
        earth.levels[0] - 150, earth.levels[-1] + 150, recipe["unpicked_reflectors"]
    )
    levels, order = np.unique(np.r_[earth.levels, others], return_index=True)
    strengths = np.r_[rng.uniform(0.6, 1, earth.levels.size), rng.uniform(0.04, 0.22, others.size)][
        order
    ]
    strengths *= rng.choice([-1, 1], levels.size)
    lines, span = [], recipe["inlines"]
    for inline in span["prestack"]:
        lines.append((yield from _gathers(earth, true, inline, levels, strengths)))
    stacks = [
        _stacked(earth, n, levels, strengths, lines) for n in range(span["first"], span["last"] + 1)
    ]
    vintages = [{"date": recipe["base_date"], "gain": 1.0}, *recipe["monitors"]]
    for n, vintage in enumerate(vintages):
        yield from _write(folder / file_of(vintage["date"], recipe), earth, lines, n, vintage, rng)
        if n in (0, len(vintages) - 1):
            yield from _write(
                folder / file_of(vintage["date"], recipe, True), earth, stacks, n, vintage, rng
            )
    inlines = sorted({span["first"], *span["prestack"], span["last"]})
    sections = [earth.velocity(earth.y_of(inline)) for inline in inlines]
    geometry = _geometry(
        earth, np.repeat(inlines, earth.cdps.size), np.tile(earth.cdps, len(inlines))
    )
    about = ["TL4D demo field: interval velocity in depth, m/s"]
    yield from write_segy(
        folder / "velocity.sgy", [s.values for s in sections], geometry, sections[0].z, about
    )
    (folder / "horizons").mkdir(exist_ok=True)
    for horizon in earth.horizons():
        write_xyz(folder / "horizons" / f"{horizon.name}.xyz", horizon)
    write_model(folder / "model.toml", start)
    (folder / "simulator").mkdir(exist_ok=True)
    write_simulation(folder / "simulator" / "FLOW", earth, start)


def _gathers(
    earth: DemoEarth, true: Model, inline: int, levels: Array, strengths: Array
) -> Steps[_Arrivals]:
    spreads, y = earth.recipe["offsets"], earth.y_of(inline)
    spreads = np.arange(spreads["first"], spreads["last"] + 1, spreads["step"], dtype=float)
    midpoint, offset = (a.ravel() for a in np.meshgrid(earth.cdps, spreads, indexing="ij"))
    ends = midpoint[:, None] + np.outer(offset, [-0.5, 0.5])
    nodes = lateral_nodes(ends.min(), ends.max())
    rays = yield from trace_rays(
        earth.velocity(y), nodes, earth.depths(levels, nodes, y), ends, 0 * ends
    )
    trace, reflector = np.nonzero(rays.sine < 0.96)
    forecaster = Forecaster(
        true,
        Traverse(
            earth.line(y), (), FanRays(reflector, rays, trace), midpoint[trace], offset[trace]
        ),
    )
    shifts = np.zeros((1 + len(true.dates), *rays.time.shape), np.float32)
    for date in range(len(true.dates)):
        shifts[date + 1, trace, reflector] = (yield from forecaster.predict(true, date)).shift
    return _Arrivals(
        inline, midpoint, offset, rays.time, strengths * ramp(rays.sine, 0.96, 0.9), shifts
    )


def _stacked(
    earth: DemoEarth, inline: int, levels: Array, strengths: Array, lines: list[_Arrivals]
) -> _Arrivals:
    """Vertical times, with the nearest offset's shifts from the nearest gathers: plane strain."""
    y, near = earth.y_of(inline), min(lines, key=lambda line: abs(line.inline - inline))
    velocity = earth.velocity(y)
    time = depth_to_time(velocity.z, velocity.values, earth.depths(levels, earth.cdps, y).T)
    shifts = near.shifts[:, near.offset == near.offset.min()]
    return _Arrivals(inline, earth.cdps, 0 * earth.cdps, time, strengths + 0 * time, shifts)


def _geometry(
    earth: DemoEarth, inline: Array, x: Array, offset: Array | None = None, date: str | None = None
) -> Geometry:
    crossline = np.rint(x / earth.recipe["cdp_step"]) + 1
    fields: dict[int, Array | int] = {
        Field.INLINE_3D: inline,
        Field.CROSSLINE_3D: crossline,
        Field.CDP: crossline,
    }
    if date is not None:
        shot = strptime(date, "%Y-%m-%d")
        fields |= {Field.YearDataRecorded: shot.tm_year, Field.DayOfYear: shot.tm_yday}
    y = earth.y_of(0) + inline * earth.recipe["inlines"]["step"]
    return Geometry(
        earth.position(x, y), None if offset is None else np.outer(offset, earth.heading), fields
    )


def _write(
    path: Path,
    earth: DemoEarth,
    lines: list[_Arrivals],
    n: int,
    vintage: Recipe,
    rng: np.random.Generator,
) -> Steps[None]:
    recipe, platform, prestack = earth.recipe, earth.recipe["platform"], lines[0].offset.any()
    shot = [
        np.flatnonzero(
            np.abs(line.midpoint - line.offset / 2 - platform["at"])
            > (platform["half_width"] if n and prestack else -1)
        )
        for line in lines
    ]
    samples, gain = recipe["samples"], vintage["gain"]
    noise = (
        recipe["noise"]
        * gain
        * np.sqrt(earth.levels.size / samples)
        * (1 if prestack else _STACK_NOISE)
    )

    def chunks() -> Iterator[Array]:
        for line, kept in zip(lines, shot, strict=True):
            for some in np.array_split(kept, kept.size // _CHUNK + 1):
                time, trace = (
                    line.time[some] + line.shifts[n, some],
                    np.repeat(np.arange(some.size), line.time.shape[1]),
                )
                arrivals = trace, time.ravel(), gain * line.amplitude[some].ravel()
                hiss = np.float32(noise) * rng.standard_normal((some.size, samples), np.float32)
                yield ricker_traces(
                    hiss.shape, recipe["interval_ms"] / 1000, recipe["peak_hz"], arrivals, hiss
                )

    inline, x, offset = np.hstack(
        [
            [0 * kept + a.inline, a.midpoint[kept], a.offset[kept]]
            for a, kept in zip(lines, shot, strict=True)
        ]
    )
    geometry = _geometry(earth, inline, x, offset, vintage["date"])
    about = [
        f"TL4D demo field, {path.stem}: synthetic {'prestack gathers' if prestack else 'stack'} "
        "in time"
    ]
    return write_segy(
        path, chunks(), geometry, np.arange(samples) * float(recipe["interval_ms"]), about, _STAGE
    )
