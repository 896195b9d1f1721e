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
from ..rays.pixels import Pixels
from .petrophysics import Petrophysics, seen_along, stretch_q
from .ray_shifts import AreaShifts, LineShifts, RayShifts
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
    """(6, pixel), beneath the line."""
    q: Array
    """(pixel, 5): the change of velocity alone."""
    shift: Array
    """In seconds, for each reflection: velocity and geometry together."""
    ray_strain: Array
    """On the pixels that the rays cross. Along a line, it is `strain`."""
    ends: "tuple[Prediction, Prediction] | None" = None
    """If it is one date less another: those of the base's date and of the monitor's."""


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
        self.x = self.pixels.x
        self.places = x, y = in_model(model, traverse.line, self.x)
        surfaces = interpolated(self.pixels.surfaces, nodes, self.x, axis=1)
        heading = np.arctan2(np.gradient(y), np.gradient(x))
        self.strain_pixels, self._turn = (
            StrainPixels(model, x, y, surfaces, heading),
            round(np.degrees(np.median(heading))),
        )
        self.z = np.linspace(0, deepest, _DISPLAY_ROWS)
        self.ray_shifts: RayShifts = (
            LineShifts(traverse, self.pixels, self.strain_pixels, self._turn)
            if traverse.grid is None
            else AreaShifts(model, traverse)
        )

    def has_units(self, model: Model) -> bool:
        return self.ray_shifts.strain_pixels.has_units(model) and self.strain_pixels.has_units(
            model
        )

    def prepare_units(self, model: Model) -> Steps[None]:
        """After this, a prediction for other pressures or laws needs no solve."""
        yield from self.strain_pixels.units(model)
        yield from self.ray_shifts.strain_pixels.units(model)

    def predict(
        self, model: Model, date: int, since: int | None = None, *, draft: bool = False
    ) -> Steps[Prediction]:
        """From the date `since`, or the reference. A draft evaluates slow laws at fewer points."""
        if since is not None:  # laws are not linear, so it is not the pressures that are subtracted
            a = yield from self.predict(model, since, draft=draft)
            b = yield from self.predict(model, date, draft=draft)
            changes = b.strain - a.strain, b.q - a.q, b.shift - a.shift, b.ray_strain - a.ray_strain
            return Prediction(model, date, *changes, (a, b))
        strain = yield from self.strain_pixels.strain(model, date)
        q = self.physics(model).q(self.seen(model), date, strain, draft=draft)
        if isinstance(self.ray_shifts, LineShifts):
            shift = self.ray_shifts.sensitivity.shifts(q + stretch_q(strain))
            return Prediction(model, date, strain, q, shift, strain)
        around = yield from self.ray_shifts.strain_pixels.strain(model, date)
        shift = self.shifts_under(model, date, around, draft=draft)
        return Prediction(model, date, strain, q, shift, around)

    def shifts_under(self, model: Model, date: int, strain: Array, *, draft: bool = False) -> Array:
        """For a strain on the pixels that the rays cross."""
        physics = self.ray_shifts.strain_pixels.physics(model)
        fluid = physics.fluid_q(model, date)

        def law(seen: Model, own: Array) -> Array:
            return physics.strain_q(seen, own, draft=draft) + fluid + stretch_q(own)

        return self.ray_shifts.of(law, model, strain)

    def review(self, found: Prediction) -> tuple[Array, list[str]]:
        """Each pixel's flag, and all that is doubtful about a prediction."""
        if found.ends is not None:
            (first, early), (last, late) = map(self.review, found.ends)
            return np.maximum(first, last), list(dict.fromkeys([*late, *early]))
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
        if found.ends is not None:
            first = yield from self.parts(found.ends[0], by_stress)
            last = yield from self.parts(found.ends[1], by_stress)
            return {
                name: np.subtract(last.get(name, 0), first.get(name, 0)) for name in last | first
            }
        model, strain, shifts = found.model, found.ray_strain.astype(float), self.ray_shifts
        physics = shifts.strain_pixels.physics(model)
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

        def slope(seen: Model, whole: Array, share: Array) -> Array:
            ahead, behind = (
                physics.strain_q(seen, whole / 2 + step * share) for step in (_NUDGE, -_NUDGE)
            )
            return (ahead - behind) / (2 * _NUDGE)

        parts = {"Geometric": shifts.of(lambda _, own: stretch_q(own), model, strain)}
        for name, share in shares.items():
            yield Progress("Splitting the shifts")
            parts[name] = shifts.of(slope, model, strain, share)
        if isinstance(fluid := physics.fluid_q(model, found.date), np.ndarray):
            parts["Fluid"] = shifts.of(lambda _: np.asarray(fluid), model)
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
        traverse, surfaces = self.traverse, self.pixels.surfaces
        time = (
            2 * np.diff(surfaces, axis=0) / traverse.velocity_between(surfaces[:-1], surfaces[1:])
        )
        return interpolated(time, traverse.x, self.x, axis=1).astype(np.float32)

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
    if traverse.grid is not None and not model.is_3d:
        return ["The model is a section. It is taken to run on unchanged across the 3D run."]
    aside = float(np.abs(y[lit]).max())
    note = (
        f"The run's line is up to {aside:,.0f} m off the model's section; plane strain ignores "
        "that."
    )
    return [note] * (aside > 500 and not model.is_3d)
