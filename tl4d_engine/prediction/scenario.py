"""A what-if that has been pinned: a model's values, kept under a name."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ..geomechanics.model import CHANGES, Model, Part
from ..geomechanics.names import Renames, renamed
from ..geomechanics.parts import Compartment

_SHAPE = {"name", "top", "relief", "polygon", "y", "points"}


@dataclass(frozen=True, eq=False)
class Scenario:
    of: str
    """The id of the model's item."""
    model: Model
    """As it was when pinned."""
    note: str = ""

    def applied(self, model: Model) -> Model:
        """Today's shapes with the pinned values, matched by the names of parts and dates."""
        then, changed = self.model, {}
        for kind in ("layers", "compartments", "faults"):
            pinned = {part.name: part for part in getattr(then, kind)}
            changed[kind] = tuple(
                part.but(**self._values(pinned[part.name], part, model))
                if part.name in pinned
                else part
                for part in getattr(model, kind)
            )
        return model.but(
            **changed, fluids=then.fluids, pore_gradient_mpa_km=then.pore_gradient_mpa_km
        )

    def renamed(self, names: Renames) -> Self:
        return replace(self, model=renamed(self.model, names))

    def strangers(self, model: Model) -> list[str]:
        """The parts and dates of today's model for which it has no values."""
        known = {*(part.name for part in self.model.bodies), *self.model.dates}
        return [
            name
            for name in (*(part.name for part in model.bodies), *model.dates)
            if name not in known
        ]

    def _values(self, old: Part, new: Part, model: Model) -> dict[str, Any]:
        values, dates = {key: value for key, value in old if key not in _SHAPE}, self.model.dates
        if isinstance(old, Compartment) and isinstance(new, Compartment) and dates != model.dates:
            for what in CHANGES:
                values[what] = tuple(
                    old.at(what, dates.index(date)) if date in dates else new.at(what, n)
                    for n, date in enumerate(model.dates)
                )
        return values
