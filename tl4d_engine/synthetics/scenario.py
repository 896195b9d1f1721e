"""A base and a monitor line from a model, by rays or by finite differences, as SEG-Y."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Horizon
from ..core.parallel import WORKERS, in_chunks
from ..core.steps import Progress, Steps
from ..core.tensors import XX, ZZ
from ..formats.segy.write import Geometry, write_segy
from ..geomechanics.model import Model
from ..geomechanics.state import grid_points
from ..prediction.amplitudes import Vintages, coefficient_table, vintages_at
from ..prediction.forecast import Forecaster
from ..prediction.traverse import Traverse, model_velocity
from ..rays.medium import lateral_nodes
from ..rays.reflections import reflect
from ..rays.tracing import FanRays, trace_rays
from ..rockphysics.stiffness import nearest_vti
from .elastic import BORDER, HIGHEST, POINTS_IN_A_WAVELENGTH, Grid, shoot
from .settings import Shooting
from .wavelets import ricker_traces

NAMES = "base", "monitor", "velocity"
_STAGE, _CHUNK, _MOST_CELLS, _MOST_SAMPLES = "Making synthetic seismic", 1000, 12e6, 4e8
_UPDATES_A_SECOND = 3e8  # of one core, for the estimate only


@dataclass(frozen=True, eq=False)
class Plan:
    ends: Array
    """(trace, 2): the source's and the receiver's x."""
    samples: int
    reflectors: dict[str, int]
    """The layers whose tops reflect."""
    spacing: float
    note: str
    warnings: tuple[str, ...]


def plan_shooting(model: Model, how: Shooting) -> Plan:
    """What would be computed, with a check of the grid's dispersion."""
    offsets, (left, right), x = how.offsets(), model.section.x, np.linspace(*model.section.x, 50)
    tops, elastic = model.tops(x), how.engine == "elastic"
    reflectors: dict[str, int] = {
        a.name: n
        for n, a in enumerate(model.layers)
        if tops[n].min() > 20 and tops[n].max() < model.section.z[1]
    }
    if not reflectors:
        raise InputError(
            "The model has no layer tops to reflect from. Draw some, with unlike rock."
        )
    places = np.arange(left, right + 1e-6, how.spacing)
    if elastic:
        ends = (places[:, None, None] + np.outer(offsets, [0, 1]) - offsets.mean() / 2).reshape(
            -1, 2
        )
    else:
        ends = (places[:, None, None] + np.outer(offsets, [-0.5, 0.5])).reshape(-1, 2)
    velocity = model_velocity(model, x, deepest := tops[list(reflectors.values())].max() + 100)
    vertical = 2 * (np.diff(velocity.z[:2]) / velocity.values).sum(axis=1).max()
    samples = int(
        (np.hypot(vertical, offsets[-1] * vertical / (2 * deepest)) + 2 / how.peak_hz)
        * 1000
        / how.interval_ms
    )
    if len(ends) * samples > _MOST_SAMPLES:
        raise InputError(f"That would be {len(ends):,} traces. Space them further apart.")
    speeds = [a.vp for a in model.layers] + ([model.water.vp] if model.water else [])
    slowest_shear = min(a.vs for a in model.layers)
    spacing = min(*speeds, slowest_shear if how.shear else np.inf) / (
        HIGHEST * how.peak_hz * POINTS_IN_A_WAVELENGTH
    )
    note, warnings = f"{len(ends):,} traces of {samples:,} samples in each survey.", []
    if elastic:
        if np.ptp(ends) * deepest / spacing**2 > _MOST_CELLS:
            raise InputError(
                f"A grid of {spacing:.1f} m would not fit in memory. Lower the frequency, or "
                "leave shear waves unresolved."
            )
        step = min(0.57 * spacing / max(speeds), 1 / (45 * how.peak_hz))
        cells = ((offsets[-1] + 0.3 * deepest) / spacing + 2 * BORDER) * (
            deepest / spacing + 2 * BORDER
        )
        minutes = (
            2
            * places.size
            * cells
            * samples
            * how.interval_ms
            / 1000
            / step
            / (_UPDATES_A_SECOND * WORKERS * 60)
        )
        note += (
            f" The grid is {spacing:.1f} m and the time step {1000 * step:.2f} ms, which is "
            f"stable. About {max(minutes, 1):,.0f} min."
        )
        if (
            points := slowest_shear / (HIGHEST * how.peak_hz * spacing)
        ) < 0.99 * POINTS_IN_A_WAVELENGTH:
            warnings.append(
                f"The slowest shear wave has {points:.1f} points in its shortest wavelength, and "
                f"will be dispersed. P waves have {POINTS_IN_A_WAVELENGTH:g}."
            )
    return Plan(ends, samples, reflectors, spacing, note, tuple(warnings))


def write_pair(folder: Path, model: Model, date: int, how: Shooting) -> Steps[list[Horizon]]:
    """A file for each of the NAMES; gives the reflectors."""
    yield Progress(_STAGE)
    plan, rng = plan_shooting(model, how), np.random.default_rng(1)
    ends, count = plan.ends, how.offsets().size
    # All traces of a shot share its error; gathers made by midpoint have a shot for each trace.
    wander = (
        np.repeat(how.position_error * rng.standard_normal(len(ends) // count), count)
        if how.engine == "elastic"
        else how.position_error * rng.standard_normal(len(ends))
    )
    actual = ends + np.outer(wander, [1, 0])
    pair = yield from (_by_waves if how.engine == "elastic" else _by_rays)(
        model, date, how, plan, actual
    )
    time = np.arange(plan.samples) * how.interval_ms
    late = (
        time / 1000
        > np.ptp(ends, axis=1)[:, None] / min(a.vp for a in model.layers) + 3 / how.peak_hz
    )
    level = (
        float(np.sqrt(np.mean(pair[0][::7][late[::7]] ** 2)))
        * how.nrms
        / np.sqrt(2e4 - how.nrms**2)
        if late[::7].any()
        else 0.0
    )
    middle, heading = (
        ends.mean(axis=1),
        model.line.position(ends[:, 1]) - model.line.position(ends[:, 0]),
    )
    cdp = (
        np.rint(
            (middle - middle.min()) / (how.spacing if how.engine == "rays" else how.offset_step / 2)
        )
        + 1
    )
    for n, traces in enumerate(pair):
        kept = np.flatnonzero(np.abs(ends[:, 0] - how.gap_at) >= n * how.gap_width / 2)

        def noisy(traces: Array = traces, kept: Array = kept) -> Iterator[Array]:
            for some in np.array_split(kept, kept.size // _CHUNK + 1):
                shape, none = (some.size, plan.samples), np.empty(0, int)
                hiss = ricker_traces(
                    shape,
                    how.interval_ms / 1000,
                    how.peak_hz,
                    (none, none, none),
                    rng.standard_normal(shape, np.float32),
                )
                yield traces[some] + level / hiss.std() * hiss

        geometry = Geometry(
            model.line.position(middle[kept]),
            heading[kept],
            {Field.CDP: cdp[kept], Field.CROSSLINE_3D: cdp[kept]},
        )
        yield from write_segy(
            folder / f"{NAMES[n]}.sgy",
            noisy(),
            geometry,
            time,
            [f"TL4D synthetic {NAMES[n]}, in time, by {how.engine}"],
            _STAGE,
        )
    x = np.arange(
        min(middle.min(), model.section.x[0]), max(middle.max(), model.section.x[1]) + 25, 25.0
    )
    velocity, about = (
        model_velocity(model, x, model.section.z[1]),
        ["TL4D synthetic: interval velocity in depth, m/s"],
    )
    yield from write_segy(
        folder / "velocity.sgy",
        [velocity.values],
        Geometry(model.line.position(x)),
        velocity.z,
        about,
    )
    return [
        Horizon(name, np.c_[model.line.position(x), model.tops(x)[n]], "m")
        for name, n in plan.reflectors.items()
    ]


def _by_rays(
    model: Model, date: int, how: Shooting, plan: Plan, actual: Array
) -> Steps[list[Array]]:
    ends = plan.ends
    x = lateral_nodes(ends.min() - 1500, ends.max() + 1500)
    depths = model.tops(x)[list(plan.reflectors.values())]
    rays = yield from trace_rays(
        model_velocity(model, x, depths.max() + 200), x, depths, ends, 0 * ends
    )
    trace, reflector = np.nonzero(rays.sine < 0.97)
    traverse = Traverse(
        None,
        tuple(plan.reflectors),
        FanRays(reflector, rays, trace),
        ends[trace].mean(axis=1),
        np.ptp(ends[trace], axis=1),
    )
    shift = (yield from Forecaster(model, traverse).predict(model, date)).shift
    later = (yield from reflect(rays.fans, actual)).time if how.position_error else rays.time
    amplitudes = np.zeros((2, trace.size))
    for n, depth in enumerate(depths):
        mine = reflector == n
        table = yield from coefficient_table(model, date, x, depth)
        amplitudes[:, mine] = table(rays.x[trace[mine], n], rays.slowness[trace[mine], n])
    pair = []
    for time, amplitude in zip(
        (rays.time[trace, reflector], later[trace, reflector] + shift), amplitudes, strict=True
    ):
        pair.append(traces := np.empty((len(ends), plan.samples), np.float32))
        for start in range(0, len(ends), _CHUNK):
            yield Progress(_STAGE, start / len(ends))
            part, mine = (
                traces[start : start + _CHUNK],
                slice(*np.searchsorted(trace, [start, start + _CHUNK])),
            )
            part[:] = ricker_traces(
                part.shape,
                how.interval_ms / 1000,
                how.peak_hz,
                (trace[mine] - start, time[mine], amplitude[mine]),
            )
    return pair


def _by_waves(
    model: Model, date: int, how: Shooting, plan: Plan, actual: Array
) -> Steps[list[Array]]:
    """The sea's surface absorbs, so there are no ghosts or surface multiples."""
    spacing, count, interval = plan.spacing, how.offsets().size, how.interval_ms / 1000
    x = np.arange(
        min(plan.ends.min(), actual.min()) - 200, max(plan.ends.max(), actual.max()) + 200, spacing
    )
    z = np.arange(0, model.tops(x)[max(plan.reflectors.values())].max() + 150, spacing)
    rocks = np.empty((2, 5, x.size, z.size), np.float32)
    for some in np.array_split(np.arange(x.size), x.size * z.size // 25_000 + 1):
        yield Progress("Gridding the model", some[0] / x.size)
        rocks[:, :, some] = yield from _gridded(model, date, x[some], z, spacing)
    if not np.isfinite(rocks).all():
        raise InputError(
            "The monitor's stiffness is unstable somewhere. The What-if tab shows where."
        )
    grids = [Grid.of(rock, spacing, x[0], 0) for rock in rocks]
    step, shots = (
        min(grid.time_step(interval, how.peak_hz) for grid in grids),
        len(plan.ends) // count,
    )
    spreads = np.stack([plan.ends, actual]).reshape(-1, count, 2)

    def fire(n: int, _: int) -> Array:
        return shoot(
            grids[n // shots],
            (spreads[n, 0, 0], 0),
            np.c_[spreads[n, :, 1], np.zeros(count)],
            how.peak_hz,
            interval,
            plan.samples,
            step,
        )

    return np.split(np.vstack((yield from in_chunks("Shooting", fire, 2 * shots, 1))), 2)


def _gridded(model: Model, date: int, x: Array, z: Array, spacing: float) -> Steps[Array]:
    """(vintage, 5, x, z), Backus-averaged in each cell so that boundaries keep their depth."""
    levels = (z[:, None] + spacing * (np.arange(4) - 1.5) / 4).ravel().clip(min=0.01)
    found: Vintages = yield from vintages_at(model, date, grid_points(x, levels))
    rocks = []
    for n in range(2):
        c = nearest_vti(found.stiffness[n])
        # The grid does not deform; a stretched rock is made slower by as much instead.
        along, down = (1 - n * found.strain[axis] for axis in (XX, ZZ))
        values = [
            c[:, 0, 0] * along**2,
            c[:, 2, 2] * down**2,
            c[:, 0, 2] * along * down,
            c[:, 4, 4] * along * down,
            found.density[n],
        ]
        c11, c33, c13, c55, density = np.reshape(values, (5, x.size, z.size, 4))
        normal, coupling = 1 / (1 / c33).mean(axis=2), (c13 / c33).mean(axis=2)
        rocks.append(
            [
                (c11 - c13**2 / c33).mean(axis=2) + normal * coupling**2,
                normal,
                normal * coupling,
                1 / (1 / c55).mean(axis=2),
                density.mean(axis=2),
            ]
        )
    return np.array(rocks)
