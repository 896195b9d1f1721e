"""Predicted shifts along a traverse's rays, quickly enough to follow a slider."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Array, interpolated
from ..core.errors import InputError
from ..core.steps import Progress, Steps
from ..core.tensors import COMPONENTS, ZZ, deviator, hooke, strain_under
from ..geomechanics import checks
from ..geomechanics.model import Model
from ..rays.sensitivity import Pixels, build_sensitivity
from .petrophysics import Petrophysics, seen_along, stretch_q
from .strain_pixels import StrainPixels, in_model, row_surfaces
from .traverse import Traverse

_BELOW = 150.0  # metres shown beneath the deepest reflector
_MOST_PIXELS, _DISPLAY_ROWS = 60_000, 260
_NUDGE = 0.01


@dataclass(frozen=True, eq=False)
class Prediction:
    model: Model
    date: int
    strain: Array
    """(6, pixel)."""
    q: Array
    """(pixel, 5): the change of velocity alone."""
    shift: Array
    """In seconds, for each reflection: velocity and geometry together."""


class Forecaster:
    """For one traverse, and all models of one geometry. Any thread may use it."""

    def __init__(self, model: Model, traverse: Traverse, *, fine: bool = False) -> None:
        self.traverse, nodes = traverse, traverse.x
        deepest, width = float(traverse.depths.max()) + _BELOW, 12.5 if fine else 25.0
        columns = int(np.ptp(nodes) / width)
        height = max(8.0 if fine else 15.0, deepest * columns / (_MOST_PIXELS * (8 if fine else 1)))
        x, y = in_model(model, traverse.line, nodes)
        self.warnings = _misplacement(model, x, y, nodes, traverse)
        self.pixels = Pixels(
            row_surfaces(model, x, y, deepest, height), float(nodes[0]), width, columns
        )
        self.sensitivity = build_sensitivity(
            traverse.reflections, traverse.trace, traverse.reflector, self.pixels, width
        )
        self.x = self.pixels.x
        self.places = x, y = in_model(model, traverse.line, self.x)
        surfaces = interpolated(self.pixels.surfaces, nodes, self.x, axis=1)
        heading = np.arctan2(np.gradient(y), np.gradient(x))
        self.strain_pixels, self._turn = (
            StrainPixels(model, x, y, surfaces, heading),
            round(np.degrees(np.median(heading))),
        )
        self.z = np.linspace(0, deepest, _DISPLAY_ROWS)

    def predict(self, model: Model, date: int, *, draft: bool = False) -> Steps[Prediction]:
        """A draft evaluates slow laws at fewer points; it is otherwise the same."""
        strain = yield from self.strain_pixels.strain(model, date)
        return self.under(model, date, strain, draft=draft)

    def under(self, model: Model, date: int, strain: Array, *, draft: bool = False) -> Prediction:
        q = self.physics(model).q(self.seen(model), date, strain, draft=draft)
        return Prediction(model, date, strain, q, self.sensitivity.shifts(q + stretch_q(strain)))

    def review(self, found: Prediction) -> tuple[Array, list[str]]:
        """Each pixel's flag, and all that is doubtful about a prediction."""
        model, physics = found.model, self.physics(found.model)
        flags = physics.flags(self.seen(model), found.date, found.strain, found.q)
        rock = physics.doubts(model, physics.zones.layer, flags)
        return flags, [*rock, *checks.doubts(model, found.date), *self.warnings]

    def seen(self, model: Model) -> Model:
        """With its laws in the axes of this line."""
        return seen_along(model, self._turn) if self._turn else model

    def physics(self, model: Model) -> Petrophysics:
        return self.strain_pixels.physics(model)

    def parts(self, found: Prediction, by_stress: bool) -> Steps[dict[str, Array]]:
        """Shifts that add up to the prediction's.

        Each share of the strain is valued at the law's slope half way to the whole, which is exact
        for laws that are linear on either side of zero. Others leave a remainder.
        """
        model, strain, physics = (
            self.seen(found.model),
            found.strain.astype(float),
            self.physics(found.model),
        )
        shares = {"Volumetric": strain - deviator(strain), "Deviatoric": deviator(strain)}
        if by_stress:
            moduli = physics.young, physics.poisson
            stress = hooke(strain, *moduli)
            shares = {
                f"Effective stress {name}": strain_under(
                    stress * (np.arange(6) == n)[:, None], *moduli
                )
                for n, name in enumerate(COMPONENTS)
                if stress[n].any()
            }
        parts = {"Geometric": self.sensitivity.shifts(stretch_q(strain))}
        for name, share in shares.items():
            yield Progress("Splitting the shifts")
            ahead, behind = (
                physics.strain_q(model, strain / 2 + step * share) for step in (_NUDGE, -_NUDGE)
            )
            parts[name] = self.sensitivity.shifts((ahead - behind) / (2 * _NUDGE))
        if isinstance(fluid := physics.fluid_q(model, found.date), np.ndarray):
            parts["Fluid"] = self.sensitivity.shifts(fluid)
        rest = found.shift - np.sum(list(parts.values()), axis=0)
        if np.abs(rest).max(initial=0) > 0.005 * np.abs(found.shift).max(initial=0):
            parts["Nonlinear remainder"] = rest
        return parts

    def time_strain(self, found: Prediction) -> Array:
        return found.strain[ZZ] - found.q[:, 0]

    def vertical_shift(self, found: Prediction) -> Array:
        """Two-way, in seconds, down to the middle of each pixel."""
        delay = self.time_strain(found).reshape(self.strain_pixels.shape) * self.crossing_times
        return (np.cumsum(delay, axis=0) - delay / 2).ravel()

    def on_grid(self, values: Array) -> Array:
        """Values of the pixels, on (x, z)."""
        return values[self._shown]

    @cached_property
    def crossing_times(self) -> Array:
        """(row, column): two-way, straight through each pixel."""
        medium, surfaces = self.traverse.reflections.fans.medium, self.pixels.surfaces
        time = (
            2
            * np.diff(surfaces, axis=0)
            / medium.velocity_between(surfaces[:-1].clip(max=medium.deepest), surfaces[1:])
        )
        return interpolated(time, medium.x, self.x, axis=1).astype(np.float32)

    @cached_property
    def _shown(self) -> Array:
        row = np.array(
            [np.searchsorted(column, self.z) for column in self.strain_pixels.surfaces[1:-1].T]
        )
        return row * self.x.size + np.arange(self.x.size)[:, None]


def _misplacement(model: Model, x: Array, y: Array, nodes: Array, traverse: Traverse) -> list[str]:
    if not traverse.midpoint.size:
        raise InputError("No ray reaches the reflectors at these offsets. Try shorter ones.")
    if traverse.line is None:
        anisotropic = any(layer.epsilon or layer.delta for layer in model.layers)
        return ["Rays are traced with vertical velocities: ε and δ do not bend them."] * anisotropic
    if model.section.line is None:
        return ["The model is not on the map; its x is taken as distance along the run's line."]
    lit = (nodes >= traverse.midpoint.min()) & (nodes <= traverse.midpoint.max())
    if x[lit].max() < model.section.x[0] or x[lit].min() > model.section.x[1]:
        raise InputError(
            "The run's line does not pass over the model. Choose another run or model."
        )
    aside = float(np.abs(y[lit]).max())
    note = (
        f"The run's line is up to {aside:,.0f} m off the model's section; plane strain ignores "
        "that."
    )
    return [note] * (aside > 500 and not model.is_3d)
