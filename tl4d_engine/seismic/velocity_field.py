"""Any velocity that a user gives, as interval velocity in depth beneath any map position."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.horizon import Horizon, MapGrid
from ..core.line import Line, walk_order
from ..core.scatter import Scatter
from ..core.units import is_time
from ..core.velocity import LayerVelocity, VelocityCube, VelocityPicks, VelocitySection
from ..formats.segy.index import TraceIndex
from .depth_conversion import DEPTH_STEP, interval_velocity_to_depth
from .dix import dix_operator, interval_from_rms, interval_from_rms_in_depth
from .placing import placed

VelocitySource = TraceIndex | VelocityPicks | LayerVelocity

_SLOWEST, _FASTEST = 250.0, 9000.0
_SECTION_STEP, _FURTHEST, _COVERED = 25.0, 2000.0, 300.0
_PICK_SMOOTHING = 0.3
_CLIPPED = (
    "Dix's formula gave impossibly low velocities, which were raised. Check the picks, or smooth "
    "more."
)


def velocity_field(source: VelocitySource, survey: TraceIndex | None) -> "VelocityField":
    """`survey` places whatever has only line or CDP numbers."""
    if isinstance(source, TraceIndex):
        return _SegyField(source, survey)
    if isinstance(source, VelocityPicks):
        return _PickField(source, survey)
    return _LayerField(source, survey)


class VelocityField(ABC):
    def __init__(self, name: str) -> None:
        self.name = name
        self.warnings: dict[str, None] = {}

    @abstractmethod
    def profiles(self, points: Array) -> tuple[Array, Array]:
        """Depths, and velocities (point, depth)."""

    def own_section(self) -> VelocitySection | None:
        """The velocity along its own line, if it has one."""
        return None

    def section(self, line: Line) -> VelocitySection:
        x = np.linspace(0, line.length, int(np.ceil(line.length / _SECTION_STEP - 1e-6)) + 1)
        return self._section(line, x, *self.profiles(line.position(x)))

    def check_cover(self, points: Array) -> None:  # noqa: B027
        """Warn if the velocity is only carried over to many of these map positions."""

    def cube(self, grid: MapGrid) -> VelocityCube:
        z, values = self.profiles(grid.nodes().reshape(-1, 2))
        return VelocityCube(self.name, grid, z, *self._checked(values))

    @property
    def _doubtful_interval(self) -> float | None:
        return None

    def _section(self, line: Line, x: Array, z: Array, values: Array) -> VelocitySection:
        values, interval, notes = self._checked(values)
        return VelocitySection(self.name, line, x, z, values, None, interval, notes)

    def _checked(self, values: Array) -> tuple[Array, float | None, tuple[str, ...]]:
        low, high = values.min(), values.max()
        if low < _SLOWEST or high > _FASTEST:
            raise InputError(
                f"{self.name}: velocities run from {low:,.0f} to {high:,.0f} m/s, outside the "
                f"{_SLOWEST:.0f} to {_FASTEST:,.0f} m/s of rock. Check their unit (feet?)."
            )
        notes = tuple(f"{self.name}: {note}" for note in self.warnings)
        return values.astype(np.float32), self._doubtful_interval, notes


class _Functions(VelocityField):
    """Vertical functions at scattered positions."""

    def __init__(self, name: str, positions: Array) -> None:
        super().__init__(name)
        self._positions, self._scatter = positions, Scatter(positions)

    @abstractmethod
    def _functions(self, which: Array) -> tuple[Array, Array]:
        """Depths, and velocities (function, depth); NaN for an empty function."""

    def check_cover(self, points: Array) -> None:
        reach = max(_COVERED, 2 * self._scatter.wide_spacing)
        if (
            len(self._positions) > 1
            and (share := np.mean(self._scatter.distance(points) > reach)) > 0.05
        ):
            note = f"{share:.0%} of the midpoints lie beyond it, where its edge is carried on."
            self.warnings[note] = None

    def profiles(self, points: Array) -> tuple[Array, Array]:
        far = self._scatter.distance(points)
        if len(self._positions) > 1 and far.min() > max(_FURTHEST, 2 * self._scatter.spacing):
            raise InputError(
                f"{self.name}: its nearest velocity is {far.min():,.0f} m away. Check that the "
                "files belong together, and their coordinates."
            )
        index, weight = self._scatter.weights(points)
        which, slot = np.unique(index, return_inverse=True)
        z, values = self._functions(which)
        full = np.flatnonzero(np.isfinite(values).all(axis=1))
        if not full.size:
            raise InputError(f"{self.name}: it has only null velocities there. Choose another.")
        if full.size < which.size:
            here = self._positions[which]
            values = values[full[Scatter(here[full]).weights(here)[0][:, 0]]]
        return z, np.einsum("pk,pkz->pz", weight, values[slot.reshape(index.shape)])


class _SegyField(_Functions):
    def __init__(self, index: TraceIndex, survey: TraceIndex | None) -> None:
        file, path = index.file, index.file.path
        if not file.looks_like_velocity:
            raise InputError(
                f"{path}: this is not a velocity: its samples swing about zero like seismic "
                "amplitudes, or are empty. Are the files swapped? Give an interval velocity."
            )
        if file.domain == "time" and file.setup.domain is None and not file.setup.rms_velocity:
            raise InputError(
                f"{path}: its text header says that this velocity is in time, and tomography needs "
                "depth. Set its domain (--velocity-domain): time to have it converted, or depth."
            )
        self._index, self._traces = index, np.flatnonzero(index.live)
        positions = index.midpoint[self._traces]
        if not index.has_positions and survey is not None and survey.grid is not None:
            lines = index.lines[self._traces]
            positions = (
                survey.grid.position(lines)
                if survey.is_3d
                else _at_cdps(lines[:, 1], survey, path.name)
            )
        elif not index.has_positions:
            raise InputError(
                f"{path}: its traces have no coordinates, so it cannot be placed. Set the X and Y "
                "bytes when importing (--x-byte, --y-byte)."
            )
        super().__init__(path.name, positions)
        self.warnings |= dict.fromkeys(index.warnings)

    def own_section(self) -> VelocitySection | None:
        points = self._positions
        order = walk_order(points) if np.ptp(points, axis=0).any() else None
        if order is None:
            return None
        line = Line.through(points[order])
        x, first = np.unique(line.project(points)[0].round(3), return_index=True)
        z, values = self._functions(first)
        full = np.isfinite(values).all(axis=1)
        section, cdp = (
            self._section(line, x[full], z, values[full]),
            self._index.cdp[self._traces[first[full]]],
        )
        return replace(section, cdp=cdp if np.unique(cdp).size == cdp.size else None)

    @property
    def _doubtful_interval(self) -> float | None:
        file = self._index.file
        return None if file.domain or file.setup.rms_velocity else file.interval

    def _functions(self, which: Array) -> tuple[Array, Array]:
        file, traces = self._index.file, self._traces[which]
        values = self._filled(file.traces(traces))
        full, step = np.isfinite(values).all(axis=1), file.required_interval()
        if step < 0.1:  # whole units where the standard has thousandths
            step *= 1000
            self.warnings[f"The sample interval is stored in whole units; {step:g} is used."] = None
        axis = self._index.first_sample[traces[0]] + step * np.arange(values.shape[1])
        in_time = file.domain == "time" or (file.setup.rms_velocity and file.domain != "depth")
        axis = axis / 1000 if in_time else axis * file.metres_per_unit
        if not full.any() or not (in_time or file.setup.rms_velocity):
            return axis, values
        known, smoothing = values[full], file.setup.dix_smoothing / 1000
        if in_time and file.setup.rms_velocity:
            nodes, operator = dix_operator(axis[axis >= 0], smoothing)
            known, clipped = interval_from_rms(operator, known[:, axis >= 0])
            axis, self.warnings = nodes, self.warnings | dict.fromkeys([_CLIPPED] * clipped)
        if in_time:
            z, known = interval_velocity_to_depth(axis, known)
        else:
            z, known = (
                axis,
                np.array([interval_from_rms_in_depth(axis, v, smoothing) for v in known]),
            )
        converted = np.full((len(values), z.size), np.nan, np.float32)
        converted[full] = known
        return z, converted

    def _filled(self, values: Array) -> Array:
        """In m/s, with nulls filled from above and below. A wholly empty trace stays NaN."""
        good = np.isfinite(values) & (values > 0) & (values < 1e6)
        scale = self._index.file.metres_per_unit
        if good.any() and values[good].max() < 30:
            scale *= 1000
            self.warnings["Velocities are under 30, and are read as thousands (km/s)."] = None
        values, samples = (
            np.where(good, values, np.nan) * np.float32(scale),
            np.arange(good.shape[1]),
        )
        for n in np.flatnonzero(good.any(axis=1) & ~good.all(axis=1)):
            values[n] = np.interp(samples, samples[good[n]], values[n, good[n]])
        if not good.all():
            self.warnings["Some velocities are null; their neighbours fill them."] = None
        return values


class _PickField(_Functions):
    def __init__(self, picks: VelocityPicks, survey: TraceIndex | None) -> None:
        keys, self._function = np.unique(picks.where, axis=0, return_inverse=True)
        if picks.keyed_by in ("lines", "cdp"):
            if survey is None or survey.grid is None:
                raise InputError(
                    f"{picks.name}: its picks have line or CDP numbers but no coordinates. Import "
                    "the survey that they were picked on."
                )
            by_cdp = picks.keyed_by == "cdp"
            keys = (
                _at_cdps(keys[:, 0], survey, picks.name) if by_cdp else survey.grid.position(keys)
            )
        super().__init__(picks.name, keys)
        self._picks = picks

    def _functions(self, which: Array) -> tuple[Array, Array]:
        picks, functions = self._picks, []
        for n in which:
            rows = np.flatnonzero(self._function.ravel() == n)
            axis, first = np.unique(picks.z[rows], return_index=True)
            values = picks.velocity[None, rows[first]]
            if picks.is_rms:
                axis, operator = dix_operator(axis, _PICK_SMOOTHING)
                values, clipped = interval_from_rms(operator, values)
                self.warnings |= dict.fromkeys([_CLIPPED] * clipped)
            if picks.in_time:
                axis, values = interval_velocity_to_depth(axis, values)
            functions.append((axis, values[0]))
        z = np.arange(0, max(axis[-1] for axis, _ in functions) + 2 * DEPTH_STEP, DEPTH_STEP)
        return z, np.array([np.interp(z, *function) for function in functions])


class _LayerField(VelocityField):
    def __init__(self, model: LayerVelocity, survey: TraceIndex | None) -> None:
        super().__init__(model.name)
        self._layers = model.layers
        self._tops = {
            n: (top := placed(layer.top, survey), Scatter(top.points[:, :2]))
            for n, layer in enumerate(model.layers)
            if isinstance(layer.top, Horizon)
        }

    def profiles(self, points: Array) -> tuple[Array, Array]:
        tops, top_time = [np.zeros(len(points))], np.zeros(len(points))
        for n, layer in enumerate(self._layers[1:], 1):
            v, k = self._layers[n - 1].velocity, self._layers[n - 1].gradient or 1e-9
            if isinstance(layer.top, Horizon):
                horizon, scatter = self._tops[n]
                top = scatter.interpolate(horizon.down, points)
                if is_time(horizon.unit):
                    top = tops[-1] + v / k * np.expm1(k * (top - top_time) / 2)
            else:
                top = np.full(len(points), layer.top)
            tops.append(np.maximum(top, tops[-1]))
            top_time = top_time + 2 / k * np.log1p((k * (tops[-1] - tops[-2]) / v).clip(min=-0.99))
        z = np.arange(0, max(6000, tops[-1].max() + 1000), DEPTH_STEP)
        slowness = np.zeros((len(points), z.size))
        for layer, top in zip(self._layers, tops, strict=True):
            below = z - top[:, None]
            own = 1 / (layer.velocity + layer.gradient * below.clip(min=0)).clip(_SLOWEST, _FASTEST)
            # A sample that a top cuts takes its share of each side, which keeps times exact.
            slowness += (own - slowness) * (
                (below / DEPTH_STEP + 0.5).clip(0, 1) if slowness.any() else 1
            )
        return z, 1 / slowness


def _at_cdps(cdps: Array, survey: TraceIndex, name: str) -> Array:
    known, slot = np.unique(survey.cdp, return_inverse=True)
    if known.size < 2 or cdps.max() < known[0] or cdps.min() > known[-1]:
        raise InputError(
            f"{name}: it has no coordinates, and its CDPs ({cdps.min():g} to {cdps.max():g}) are "
            f"not those of {survey.file.path.name} ({known[0]} to {known[-1]}). Give it X and Y."
        )
    mean = np.c_[tuple(np.bincount(slot, c) / np.bincount(slot) for c in survey.midpoint.T)]
    return make_interp_spline(known, mean, k=1)(cdps)
