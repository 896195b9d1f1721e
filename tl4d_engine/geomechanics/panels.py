"""A flow simulation as a model's load: cut into compartments, or averaged over those it has."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import shapely

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.lattice import Lattice
from ..core.settings import Record, setting
from ..core.units import MPA
from ..formats.eclipse import Simulation
from .earth import bent, from_map, section_zones
from .edits import as_points, blank_model, made
from .model import CHANGES, Model
from .parts import Compartment, Frame
from .state import grid_points

_COLUMNS, _ROWS, _SLICES = 700, 500, 24
_LONG = 5  # depths
_SOLUTION = "PRESSURE", "SWAT", "SGAS"


class Panelling(Record):
    along: int = setting(
        12, "Panels along the line", "", "Regions and gaps also end a panel.", ge=1, le=100
    )
    down: int = setting(
        3, "Panels in thickness", "", "More, if layers deplete unequally.", ge=1, le=8
    )
    across: int = setting(4, "Panels across the line", "", "In a 3D model only.", ge=1, le=20)

    def no_finer_than(self, run: Simulation) -> Self:
        *areal, layers = run.grid.size
        return self.but(
            along=min(self.along, max(areal)),
            down=min(self.down, layers),
            across=min(self.across, *areal),
        )


@dataclass(frozen=True, eq=False)
class _Slice:
    y: float
    x: Array
    z: Array
    cell: Array
    """(x, z), or −1."""


class _Load:
    """How a simulation's load lies across a model's line."""

    def __init__(self, model: Model, run: Simulation, change: Array) -> None:
        corners = run.grid.corners
        x, y = (v.reshape(-1, 8) for v in from_map(model, corners[..., :2].reshape(-1, 2)))
        self._x, self._y = ((v.min(axis=1), v.max(axis=1) + 1e-6) for v in (x, y))
        a, b = (corners[:, n + 2, :2] - corners[:, n, :2] for n in (0, 1))
        area = np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]) / 2
        height = np.abs((corners[:, 4:, 2] - corners[:, :4, 2]).mean(axis=1))
        self._size = area * height * run.net_to_gross * np.where(change == 0, 1e-9, change)

    def span(self, left: float, right: float) -> tuple[float, float] | None:
        """How far each way the load on the line must reach to equal the whole, between two x.
        It ends with the grid, and sooner where pressure changes only near the line."""
        (start, stop), (low, high) = self._x, self._y
        share = (np.minimum(stop, right) - np.maximum(start, left)).clip(min=0) / (stop - start)
        mine = share * self._size != 0
        low, high = low[mine], high[mine]
        density = (share * self._size)[mine] / (high - low)
        if not (on_line := density[(low <= 0) & (high > 0)].sum()):
            return None
        below = density @ (low.clip(max=0) - high.clip(max=0)) / on_line
        above = density @ (high.clip(min=0) - low.clip(min=0)) / on_line
        return round(np.clip(below, low.min(), 0)), max(round(min(above, high.max())), 1)


def model_around(run: Simulation, solid: bool) -> Model:
    """A new model whose line runs through the middle of the grid, the long way. A section goes
    across a field that is long enough for plane strain."""
    corners = run.grid.corners
    # The cells' own edges give the direction, which the outline of a square grid would not.
    along = (corners[:, 1, :2] - corners[:, 0, :2]).mean(axis=0)
    along = along / np.hypot(*along)
    frame, xy = np.array([along, [-along[1], along[0]]]), corners[..., :2].reshape(-1, 2)
    length, width = np.ptp(xy @ frame.T, axis=0)
    is_ridge = max(length, width) > _LONG * corners[..., 2].mean()
    if length > width + 1 if is_ridge and not solid else width > length + 1:
        frame = np.array([frame[1], -frame[0]])
    centres = corners[..., :2].mean(axis=1) @ frame.T
    middle = centres[np.abs(centres[:, 1] - np.median(centres[:, 1])).argmin(), 1]
    u, v = (xy @ frame.T).T
    margin = float(corners[..., 2].max())
    if corners[..., 2].min() < 2:
        raise InputError(
            f"{run.path}: its cells reach depth {corners[..., 2].min():g} m. Depth must be "
            "positive down."
        )
    line = np.array([[u.min() - margin, middle], [u.max() + margin, middle]]) @ frame
    y = (round(v.min() - middle - margin), round(v.max() - middle + margin)) if solid else None
    section = made(
        Frame,
        x=(0, round(np.ptp(u) + 2 * margin)),
        z=(0, round(1.4 * margin, -1)),
        y=y,
        line=as_points(line),
    )
    return blank_model(section)


def passes_over(model: Model, run: Simulation) -> bool:
    """Judged on a sample of the cells."""
    corners = run.grid.corners[:: len(run.region) // 5000 + 1].reshape(-1, 3)
    x, y = from_map(model, corners[:, :2])
    y = y[(x >= model.section.x[0]) & (x <= model.section.x[1])]
    return bool(y.size and y.min() <= 0 <= y.max())


def with_simulation(
    model: Model, run: Simulation, base: int, monitors: Sequence[int], panelling: Panelling | None
) -> tuple[Model, str]:
    """With new compartments if `panelling` is given; and a sentence on what averaging lost.

    Each compartment keeps the integral of net-to-gross × Δp over it, which sets the far field.
    """
    slices = _slices(model, run)
    if panelling is not None:
        model = model.but(compartments=tuple(_panels(model, run, slices, panelling)))
    elif not model.compartments:
        raise InputError("The model has no compartments to fill. Let the simulation make them.")
    first = run.solution(base) if monitors else {}
    later = [run.solution(step) for step in monitors]
    changes = np.zeros((len(_SOLUTION), len(later) or 1, len(run.region)))
    for row, name in zip(changes, _SOLUTION, strict=True):
        for n, now in enumerate(later):
            row[n] = now[name] - first[name] if name in now and name in first else 0
    changes[0] /= MPA
    owner, cell = [], []
    for cut in slices:
        x, _, z = grid_points(cut.x, cut.z).T
        y = np.full(x.size, cut.y)
        owner.append(
            section_zones(
                model, x, bent(model, x, y, z, back=True), y if model.is_3d else None
            ).compartment
        )
        cell.append(cut.cell.ravel())
    owners, cells = np.concatenate(owner), np.concatenate(cell)
    net = np.r_[run.net_to_gross, 0][cells]
    room = np.bincount(owners + 1, minlength=len(model.compartments) + 1)[1:]
    owners, cells, net = owners[net > 0], cells[net > 0], net[net > 0]
    pores = net * (1 if run.porosity is None else run.porosity[cells] + 1e-9)
    parts, lost, missed = [], 0.0, []
    load = _Load(model, run, changes[0, -1])
    for n, part in enumerate(model.compartments):
        if not (mine := owners == n).any():
            missed += [part.name] * (panelling is None)
            parts += [part.but(**dict.fromkeys(CHANGES, 0.0))] * (panelling is None)
            continue
        means = [
            np.average(c[:, cells[mine]], 1, w[mine])
            for c, w in zip(changes, (net, pores, pores), strict=True)
        ]
        lost += (net[mine] * (changes[0, -1, cells[mine]] - means[0][-1]) ** 2).sum()
        pixel = np.ptp(slices[0].x[:2]) * np.ptp(slices[0].z[:2])
        drawn = part.shape.area / pixel * (_in_span(model, part, slices) if model.is_3d else 1)
        values: dict[str, Any] = {
            what: tuple(m.round(4).tolist()) for what, m in zip(CHANGES, means, strict=True)
        }
        for name, key in (("water_saturation", "SWAT"), ("gas_saturation", "SGAS")):
            if key in first:
                values[name] = round(float(np.average(first[key][cells[mine]], 0, pores[mine])), 4)
        if not (model.is_3d or part.y):
            values["y"] = load.span(*part.shape.bounds[::2])
        if run.porosity is not None:
            values["porosity"] = round(
                float(np.clip(pores[mine].sum() / net[mine].sum(), 0.005, 0.7)), 4
            )
        parts.append(
            part.but(
                net_to_gross=round(min(net[mine].sum() / max(room[n], drawn), 1.0), 4), **values
            )
        )
    if len(missed) == len(parts):
        raise InputError("No compartment holds any of its cells. Let the simulation make new ones.")
    if (spread := np.sqrt(lost / net[owners >= 0].sum())) < 0.005:
        note = "Pressure is even within each compartment."
    else:
        note = (
            f"Pressure varies within a compartment by {spread:.2g} MPa (RMS), which is averaged "
            "away."
        )
    if (outside := net[owners < 0].sum() / net.sum()) > 0.05:
        note += f" {outside:.0%} of the simulated rock is in no compartment, and loads nothing."
    if missed:
        note += f" No cells are in {', '.join(missed)}; their change is set to 0."
    dates = [run.dates[step] for step in monitors] or list(model.dates)
    dates = [f"{d} ({n + 1})" if dates.count(d) > 1 else d for n, d in enumerate(dates)]
    if not monitors:
        parts = [part.but(**dict.fromkeys(CHANGES, 0.0)) for part in parts]
    reference = run.dates[base] if monitors else model.reference_date
    return model.but(dates=tuple(dates), reference_date=reference, compartments=tuple(parts)), note


def _in_span(model: Model, part: Compartment, slices: list[_Slice]) -> int:
    low, high = model.reach(part)
    return sum(low <= cut.y < high for cut in slices)


def _slices(model: Model, run: Simulation) -> list[_Slice]:
    from .lookup import cells_at  # it brings in the compiler

    corners = run.grid.corners.reshape(-1, 3)
    points = np.c_[*from_map(model, corners[:, :2]), corners[:, 2]]
    cells, (low, high) = (
        np.arange(len(points)).reshape(-1, 8),
        (points.min(axis=0), points.max(axis=0)),
    )
    cut = (points[cells, 1].min(axis=1) <= 0) & (points[cells, 1].max(axis=1) >= 0)
    if not cut.any() or high[0] < model.section.x[0] or low[0] > model.section.x[1]:
        apart = np.hypot(points[:, 0] - points[:, 0].clip(*model.section.x), points[:, 1]).min()
        raise InputError(
            f"The model's line misses the grid by {apart:,.0f} m"
            f"{'' if run.grid.is_placed else ', and the grid has no MAPAXES to place it'}. Make a "
            "new "
            "model around the simulation."
        )
    if not model.is_3d:
        cells = cells[cut]
        low, high = points[cells].min(axis=(0, 1)), points[cells].max(axis=(0, 1))
    coarser = 2 if model.is_3d else 1
    counts = _COLUMNS // coarser, _SLICES, _ROWS // coarser
    x, y, z = (
        a + (np.arange(n) + 0.5) * (b - a) / n for a, b, n in zip(low, high, counts, strict=True)
    )
    found = []
    for across in y if model.is_3d else [0.0]:
        grid = Lattice.between(np.array([x[0], across]), np.array([x[-1], across]), x.size, z)
        cell = cells_at(points, cells, grid)[0]
        found.append(_Slice(float(across), x, z, np.where(cell >= 0, cells[cell, 0] // 8, -1)))
    return found


def _panels(
    model: Model, run: Simulation, slices: list[_Slice], panelling: Panelling
) -> list[Compartment]:
    parts = []
    strips = np.array_split(np.arange(len(slices)), min(panelling.across, len(slices)))
    half = (slices[1].y - slices[0].y) / 2 if model.is_3d else 0
    for s, strip in enumerate(strips):
        x, z, cuts = slices[0].x, slices[0].z, [slices[n] for n in strip]
        live = np.array([cut.cell >= 0 for cut in cuts])
        present, dz = live.any(axis=2), z[1] - z[0]
        ends = z[live.argmax(axis=2)] - dz / 2, z[-1 - live[..., ::-1].argmax(axis=2)] + dz / 2
        ends = [
            np.array(
                [bent(model, x, 0 * x + c.y, e, back=True) for c, e in zip(cuts, end, strict=True)]
            )
            for end in ends
        ]  # type: ignore[assignment]
        top = np.where(present, ends[0], np.inf).min(axis=0)
        base = np.where(present, ends[1], -np.inf).max(axis=0)
        middle = cuts[len(cuts) // 2].cell
        region = np.array(
            [
                np.bincount(np.abs(run.region[c[c >= 0]])).argmax() if (c >= 0).any() else 0
                for c in middle
            ]
        )
        span = (round(cuts[0].y - half, 2), round(cuts[-1].y + half, 2)) if model.is_3d else None
        for k, (a, b) in enumerate(
            _spans(np.where(present.any(axis=0), region, -1), panelling.along)
        ):
            edges = np.r_[x[a] - (x[1] - x[0]) / 2, x[a + 1 : b - 1], x[b - 1] + (x[1] - x[0]) / 2]
            line = shapely.LineString(
                np.c_[edges, np.interp(edges, x[a:b], (top[a:b] + base[a:b]) / 2)]
            )
            knots = shapely.get_coordinates(
                line.simplify(max(2 * dz, 0.08 * np.mean((base - top)[a:b])))
            )[:, 0]
            roof, floor = (np.interp(knots, x[a:b], side[a:b]) for side in (top, base))
            levels = np.linspace(roof, floor, panelling.down + 1)
            for d, (upper, lower) in enumerate(pairwise(levels)):
                name = (
                    f"Panel {k + 1}"
                    + f"{chr(65 + s)}" * model.is_3d
                    + f".{d + 1}" * (panelling.down > 1)
                )
                outline = np.vstack([np.c_[knots, upper], np.c_[knots, lower][::-1]])
                if shapely.Polygon(outline).area > 2:
                    parts.append(
                        made(
                            Compartment,
                            name=name,
                            polygon=as_points(outline),
                            y=span,
                            pressure_change_mpa=0,
                            follows="nothing",
                        )
                    )
    return parts


def _spans(label: Array, count: int) -> list[tuple[int, int]]:
    """Runs of one label, cut to about 1 / count of all. Short runs join the one before."""
    width, runs = (label >= 0).sum() / count, list[list[int]]()
    for a, b in pairwise([0, *(np.flatnonzero(np.diff(label)) + 1), label.size]):
        if label[a] < 0:
            continue
        if runs and runs[-1][1] == a and min(b - a, a - runs[-1][0]) < width / 4:
            runs[-1][1] = b
        else:
            runs.append([a, b])
    cuts = (
        np.linspace(a, b, max(round((b - a) / width), 1) + 1).round().astype(int) for a, b in runs
    )
    return [(int(a), int(b)) for edges in cuts for a, b in pairwise(edges) if b > a]
