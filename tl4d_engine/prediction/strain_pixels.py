"""A model's strain on pixels beneath a line or an area. Their rows follow its layers."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..core.arrays import Array, interpolated
from ..core.line import Line
from ..core.memory import Memory
from ..core.steps import Steps
from ..core.tensors import XX, XZ, ZZ, turned
from ..geomechanics.earth import bent, boundaries, from_map
from ..geomechanics.model import Model
from ..geomechanics.solvers.choice import solve
from .petrophysics import Petrophysics

_CASES_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Units:
    """The strain for 1 Pa in each compartment."""

    components: Array
    """Those that are not zero everywhere."""
    strain: Array
    """(compartment, component, pixel)."""

    def under(self, pressures: Array) -> Array:
        """(6, pixel)."""
        out = np.zeros((6, self.strain.shape[2]), np.float32)
        out[self.components] = np.tensordot(pressures.astype(np.float32), self.strain, 1)
        return out


def in_model(model: Model, line: Line | None, distance: Array) -> tuple[Array, Array]:
    """The x and y of distances along a line. A model that is not on the map lies along it."""
    if line is None or model.section.line is None:
        return distance, 0 * distance
    return from_map(model, line.position(distance))


def row_surfaces(model: Model, x: Array, y: Array, deepest: float, height: float) -> Array:
    """(row + 1, place), from depth zero. No row is on average higher than `height`."""
    level = y if model.is_3d or any(layer.relief for layer in model.layers) else 0 * y
    along = np.linspace(min(x.min(), model.section.x[0]), max(x.max(), model.section.x[1]), 1500)
    along = np.unique(np.r_[along, x])
    inner = bent(model, x, level, interpolated(boundaries(model, along), along, x, axis=1))
    bounds = np.vstack([0 * x, inner.clip(0, deepest), 0 * x + deepest])
    rows = [
        np.linspace(
            top, base, int(np.ceil(np.percentile(base - top, 80) / height)) or 1, endpoint=False
        )
        for top, base in pairwise(bounds)
        if (base - top).max() > 0.1
    ]
    return np.vstack([*rows, bounds[-1]])


class StrainPixels:
    """Pixel number = row × columns + column. It serves all models of one geometry."""

    def __init__(
        self,
        model: Model,
        x: Array,
        y: Array,
        surfaces: Array,
        heading: Array | float = 0.0,
        *,
        along_a_line: bool = True,
    ) -> None:
        """Columns stand at (x, y). Strain is in axes turned by `heading` from the model's."""
        self.surfaces, self.shape = surfaces, (len(surfaces) - 1, x.size)
        z = (surfaces[1:] + surfaces[:-1]) / 2
        if not model.is_3d:  # plane strain holds along the layers, wherever they go
            z = bent(model, x, y, z, back=True)
        self._floor = model.tops(x)[0] if model.water else np.empty(0)
        self._depth, self._heading = z, np.tile(heading + 0 * x, len(z))
        self._points = np.vstack(
            [
                np.c_[np.tile(x, len(z)), np.tile(y, len(z)), z.ravel()],
                np.c_[x, y, bent(model, x, y * model.is_3d, model.tops(x)[0]) + 0.05][
                    : self._floor.size
                ],
            ]
        )
        self._steps = np.hypot(np.gradient(x), np.gradient(y)) if x.size > 1 else np.ones(1)
        self._along_a_line = along_a_line and x.size > 1
        self._probes, self._units = Memory(2), Memory(2)

    def physics(self, model: Model) -> Petrophysics:
        return self._probed(model)[1]

    def has_units(self, model: Model) -> bool:
        return self._units.find(model.mechanics()) is not None

    def units(self, model: Model) -> Steps[Units]:
        def make() -> Steps[Units]:
            count, parts = len(model.compartments), [np.empty((0, 6, self._depth.size), np.float32)]
            size = count + 1 if model.is_3d else _CASES_AT_ONCE  # 3D solves share their multigrid
            for start in range(0, count, size):
                parts.append((yield from self._strains(model, np.eye(count)[start : start + size])))
            used = np.flatnonzero([any(part[:, n].any() for part in parts) for n in range(6)])
            return Units(used, np.concatenate([part[:, used] for part in parts]))

        return self._units.steps(model.mechanics(), make)

    def strain(self, model: Model, date: int) -> Steps[Array]:
        """(6, pixel): a weighted sum if the unit responses are at hand, or else one solve."""
        if (units := self._units.find(model.mechanics())) is not None:
            return units.under(model.pressures(date))
        return (yield from self._strains(model, model.pressures(date)[None]))[0]

    def _probed(self, model: Model) -> tuple[object, Petrophysics]:
        def make() -> tuple[object, Petrophysics]:
            probe = solve(model).probe(self._points)
            return probe, Petrophysics(model, probe.zones.of(slice(self._depth.size)))

        return self._probes.get(model.mechanics(), make)

    def _strains(self, model: Model, pressures: Array) -> Steps[Array]:
        probe, physics = self._probed(model)
        fields = yield from probe.fields(pressures)  # type: ignore[attr-defined]
        strain = fields[:, 3:, : self._depth.size]
        if np.abs(self._heading).max() > 1e-3:
            strain = turned(strain.swapaxes(0, 1), self._heading).swapaxes(0, 1)
        if self._floor.size:
            # The sea's surface stays, so the water is stretched between it and the moving floor.
            row, column = np.divmod(wet := np.flatnonzero(physics.zones.layer < 0), self.shape[1])
            ux, uy, uz = fields[:, :3, self._depth.size :].swapaxes(0, 1)
            ux = ux * np.cos(self._heading[: ux.shape[1]]) + uy * np.sin(
                self._heading[: ux.shape[1]]
            )
            floor = self._floor.clip(min=1)[column]
            share = self._depth[row, column] / floor
            dux, duz = (
                np.gradient(u, axis=1) / self._steps if self._along_a_line else 0 * u
                for u in (ux, uz)
            )
            strain[:, ZZ, wet], strain[:, XX, wet] = uz[:, column] / floor, dux[:, column] * share
            strain[:, XZ, wet] = (ux[:, column] / floor + duz[:, column] * share) / 2
        return strain
