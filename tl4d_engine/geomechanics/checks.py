"""What an engineer asks of a solved model: subsidence, failure, fault slip and a well's strain."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Steps
from ..core.tensors import VOIGT, contracted
from ..core.units import MPA
from ..core.well import Well
from .earth import bent, crossings, from_map, overburden, pore_pressure, section_zones, tops_at
from .model import Model
from .parts import FaultZone
from .plane_strain_error import plane_strain_doubts
from .quantities import principal, shear_capacity
from .state import State, state_at

UNCALIBRATED = " Rock cannot have stood like that: set side loads, or calibrate the stress."
_SAMPLES = 300
_BESIDE_A_FAULT = 1.0


@dataclass(frozen=True, eq=False)
class Curves:
    """Columns of one length, by title and unit. The first is what the others are drawn against."""

    columns: dict[str, Array]
    note: str = ""


@dataclass(frozen=True, eq=False)
class Mohr:
    """Terzaghi's effective stresses in MPa, compression positive."""

    before: Array
    """The three principal values, greatest first."""
    after: Array
    friction_degrees: float
    cohesion: float
    capacity: tuple[float, float]


def doubts(model: Model, date: int) -> list[str]:
    """Loads that no reservoir could bear, or that a section cannot stand for."""
    if not model.compartments:
        return []
    x, z = np.array([part.shape.point_on_surface().coords[0] for part in model.compartments]).T
    zones = replace(section_zones(model, x, z), compartment=np.arange(x.size))
    change, (first, shear) = model.pressures(date), zones.lame(model)
    after = pore_pressure(model, x, z, zones) + change
    causes = {
        "Pore pressure would fall below zero in {}. Is its layer's overpressure set?": after < 0,
        "Pore pressure would lift the overburden in {}.": after > overburden(model, x, z),
        "Strain is over 5% in {}, too much for linear elasticity.": np.abs(
            zones.coupling(model) * change
        )
        > 0.05 * (first + 2 * shear),
    }
    aside = np.array([not (model.is_3d or part.in_section) for part in model.compartments])
    causes["The section misses {}, which loads nothing until the model is 3D."] = aside
    names = {
        text: [model.compartments[n].name for n in np.flatnonzero(where)]
        for text, where in causes.items()
    }
    return plane_strain_doubts(model, date) + [
        text.format(", ".join(some[:4]) + " and others" * (len(some) > 4))
        for text, some in names.items()
        if some
    ]


def settlement(model: Model, date: int, x: Array, y: Array) -> Steps[tuple[Array, Array]]:
    """In m: subsidence of the top of the rock, and the compaction of all compartments beneath."""
    level = y if model.is_3d else 0 * y
    points, column, sign = [np.c_[x, y, tops_at(model, x, level)[0]]], [], []
    for part in model.compartments:
        low, high = model.reach(part)
        for n, depth in enumerate(crossings(part.polygon, x)):
            mine = np.flatnonzero(np.isfinite(depth) & (level >= low) & (level < high))
            points.append(np.c_[x[mine], y[mine], bent(model, x[mine], level[mine], depth[mine])])
            column.append(mine)
            sign.append(np.full(mine.size, (-1.0) ** n))
    down = (
        yield from state_at(model, date, np.vstack(points) + np.array([0, 0, 0.02]))
    ).displacement[2]
    weights = np.concatenate([[], *sign]) * down[x.size :]
    return down[: x.size], np.bincount(np.concatenate([[], *column]).astype(int), weights, x.size)


def settlement_along(model: Model, date: int, y: float = 0) -> Steps[Curves]:
    x = np.linspace(*model.section.x, _SAMPLES)
    subsidence, compaction = yield from settlement(model, date, x, 0 * x + y)
    columns = {
        "Distance (m)": x,
        "Subsidence (mm)": 1000 * subsidence,
        "Compaction (mm)": 1000 * compaction,
    }
    most = (1000 * max(values, key=abs) for values in (subsidence, compaction))
    note = "At most {:,.4g} mm of subsidence, and {:,.4g} mm of compaction.".format(*most)
    return Curves(columns, note)


def mohr_at(model: Model, date: int, x: float, z: float, y: float = 0) -> Steps[Mohr | None]:
    state = yield from state_at(model, date, np.array([[x, y, z]]))
    stresses = np.hstack([state.terzaghi(False), state.terzaghi(True)])
    if not np.isfinite(stresses).all():
        return None
    friction, cohesion = state.rock("friction_degrees"), state.rock("cohesion_mpa")
    used = shear_capacity(stresses, friction, MPA * cohesion)
    before, after = -principal(stresses) / MPA
    return Mohr(
        before, after, float(friction[0]), float(cohesion[0]), (float(used[0]), float(used[1]))
    )


def beside_fault(fault: FaultZone, count: int = _SAMPLES) -> tuple[Array, Array]:
    """Points (2 × count, 3) on its one side and then the other, and its normal (3, same)."""
    corners = np.array(fault.points)
    steps = np.diff(corners, axis=0)
    along = np.r_[0, np.cumsum(np.hypot(*steps.T))]
    at = (np.arange(count) + 0.5) * along[-1] / count
    dx, dz = (steps / np.diff(along)[:, None])[np.searchsorted(along, at) - 1].T
    x, z = (np.interp(at, along, values) for values in corners.T)
    points, normal = np.c_[x, 0 * x, z], np.c_[-dz, 0 * x, dx]
    sides = [points + side * _BESIDE_A_FAULT * normal for side in (-1, 1)]
    return np.vstack(sides), np.tile(normal.T, 2)


def on_plane(stress: Array, normal: Array) -> tuple[Array, Array]:
    """The compression across a plane, and the size of the shear on it."""
    traction = (stress[VOIGT] * normal).sum(axis=1)
    across = (traction * normal).sum(axis=0)
    return -across, np.linalg.norm(traction - across * normal, axis=0)


def fault_slip(model: Model, date: int, n: int, y: float = 0) -> Steps[Curves]:
    """Each value is that of the side nearer to slipping, since pore pressure differs across it."""
    fault = model.faults[n]
    points, normal = beside_fault(fault)
    points[:, 1] = y
    points[:, 2] = bent(model, *points.T)
    state = yield from state_at(model, date, points)
    friction, tendency, margin = np.tan(np.radians(fault.friction_degrees)), [], []
    for after in (False, True):
        across, shear = (v.reshape(2, -1) / MPA for v in on_plane(state.terzaghi(after), normal))
        tendency.append(np.fmax(*np.minimum(shear / np.maximum(across, 1e-6), 10)))
        margin.append(np.fmax(*(shear - friction * across - fault.cohesion_mpa)))
    depth, known = points[:, 2].reshape(2, -1).mean(axis=0), np.isfinite(margin[1])
    if not known.any():
        raise InputError(f"{fault.name} lies outside the rock of the section.")
    shares = [np.mean(m[known] >= 0) for m in margin]
    return Curves(
        {
            "Depth (m)": depth,
            "Slip tendency before (ratio)": tendency[0],
            "Slip tendency after (ratio)": tendency[1],
            "Friction coefficient (ratio)": np.full(depth.size, friction),
            "Coulomb stress before (MPa)": margin[0],
            "Coulomb stress after (MPa)": margin[1],
        },
        "{:.0%} of it is at or past yield before, and {:.0%} after.".format(*shares)
        + (
            UNCALIBRATED
            if shares[0] > 0.5
            else " Peaks at a compartment's corners depend on the mesh."
        ),
    )


def well_points(model: Model, well: Well, md: Array | None = None) -> tuple[Array, Array]:
    """Measured depths, and their x, y and z in the model."""
    path = well.trajectory()
    if path is None or model.section.line is None:
        lacking = f"{well.name} has no position" if path is None else "the model is not on the map"
        raise InputError(f"The well cannot be placed: {lacking}.")
    knots = path[:, 2] - path[0, 2] if well.path is None else well.path[:, 0]
    if well.path is None:  # vertical, as deep as the model
        reach = max(model.section.z[1] - path[0, 2], knots[-1], 1.0)
        path, knots = np.array([path[0], path[0] + [0, 0, reach]]), np.array([0, reach])
    md = np.linspace(knots[0], knots[-1], 3 * _SAMPLES) if md is None else md
    east, north, z = (np.interp(md, knots, values, np.nan, np.nan) for values in path.T)
    return md, np.c_[*from_map(model, np.nan_to_num(np.c_[east, north])), z]


def along_well(model: Model, date: int, well: Well | tuple[float, float]) -> Steps[Curves]:
    """Of a well, or of a vertical one at that x and y."""
    if isinstance(well, Well):
        md, points = well_points(model, well)
    else:
        md = np.linspace(0, model.section.z[1], 3 * _SAMPLES)
        points = np.c_[np.tile(well, (md.size, 1)), md]
    state, aside = (yield from state_at(model, date, points)), np.abs(points[:, 1]).max()
    note = f"The well is up to {aside:,.0f} m off the section; plane strain ignores that."
    return Curves(well_curves(md, points, state), note * bool(aside > 200 and not model.is_3d))


def well_curves(md: Array, points: Array, state: State) -> dict[str, Array]:
    step = np.gradient(points, axis=0).T
    axis = step / np.maximum(np.linalg.norm(step, axis=0), 1e-12)
    return {
        "Measured depth (m)": md,
        "Axial strain (mm/m)": 1000 * contracted(state.strain, axis, axis),
        "Shear strain (mm/m)": 2000 * on_plane(state.strain, axis)[1],
        "Least stress before (MPa)": -principal(state.initial[0])[:, 2] / MPA,
        "Least stress after (MPa)": -principal(state.initial[0] + state.net_stress)[:, 2] / MPA,
    }
