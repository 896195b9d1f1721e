"""A geomechanical model: layers, compartments and faults, and how they must fit together."""

from collections import Counter
from typing import Any, ClassVar, Literal, Self

import numpy as np
import shapely
from pydantic import ConfigDict, Field, model_validator

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.line import Line
from ..core.settings import Record, setting
from ..core.units import MPA
from ..rockphysics.gassmann import Fluids
from .parts import Acquisition, Compartment, FaultZone, Frame, Layer, Measurement, Name, Water

Kind = Literal["layers", "compartments", "faults", "measurements"]
Part = Layer | Compartment | FaultZone | Measurement
CHANGES = "pressure_change_mpa", "water_change", "gas_change"

_SLIVER = 0.05  # metres; rounding leaves neighbours overlapping by less
_MECHANICS = {"young_gpa", "poisson", "biot", "net_to_gross"}


class Model(Record):
    """Immutable. `but(...)` gives a changed copy, or an InputError that says why there is none."""

    model_config = ConfigDict(populate_by_name=True)
    labels: ClassVar = {"auto": "Automatic", "analytic": "Closed form", "fem": "Finite elements"}

    dates: tuple[Name, ...] = Field(("Monitor",), min_length=1)
    reference_date: Name | None = None
    """That from which the changes count, if it is known."""
    solver: Literal["auto", "analytic", "fem"] = setting(
        "auto", "Solver", "", "Automatic takes the closed form where it holds."
    )
    refinement: float = setting(
        1.0, "Mesh refinement", "×", "2 halves the size of every element.", 2, ge=0.25, le=4
    )
    pore_gradient_mpa_km: float = setting(
        10.05,
        "Pore pressure gradient",
        "MPa/km",
        "Hydrostatic, from the sea or the ground.",
        2,
        ge=0,
        le=25,
    )
    section: Frame
    water: Water | None = None
    fluids: Fluids = Fluids()
    layers: tuple[Layer, ...] = Field(alias="layer", min_length=1)
    compartments: tuple[Compartment, ...] = Field((), alias="compartment")
    faults: tuple[FaultZone, ...] = Field((), alias="fault")
    measurements: tuple[Measurement, ...] = Field((), alias="stress")
    survey: Acquisition | None = None

    @property
    def is_3d(self) -> bool:
        return self.section.y is not None

    @property
    def line(self) -> Line:
        """A model that is not on the map runs east from the origin."""
        return Line(np.array(self.section.line or ((0.0, 0.0), (1000.0, 0.0))))

    @property
    def bodies(self) -> list[Layer | Compartment]:
        """The parts that have moduli."""
        return [*self.layers, *self.compartments]

    def reach(self, part: Compartment) -> tuple[float, float]:
        """A compartment's least and greatest y."""
        return part.y or self.section.y or (-np.inf, np.inf)

    def tops(self, x: Array) -> Array:
        """(layer, x) in the section. A top that rises above an earlier one is cut off by it."""
        depths = np.array([np.interp(x, *layer.vertices.T) for layer in self.layers])
        return np.maximum.accumulate(depths, axis=0)

    def changes(self, date: int, what: str = CHANGES[0]) -> Array:
        """One value for each compartment."""
        return np.array([part.at(what, date) for part in self.compartments])

    def pressures(self, date: int) -> Array:
        """The changes in Pa."""
        return MPA * self.changes(date)

    def with_part(self, kind: Kind, n: int, **changes: Any) -> Self:
        parts = list(getattr(self, kind))
        parts[n] = parts[n].but(**changes)
        return self.but(**{kind: tuple(parts)})

    def date_named(self, text: str) -> int:
        """By its whole name, or by a part that only one has, such as its year."""
        found = [n for n, date in enumerate(self.dates) if date == text] or [
            n for n, date in enumerate(self.dates) if text in date
        ]
        if len(found) != 1:
            raise InputError(f"The model has no date {text}. Choose from {', '.join(self.dates)}.")
        return found[0]

    def with_layer_values(self, n: int, **values: Any) -> Self:
        """For a layer's rock, which no rule ties to the other parts; quicker than `with_part`."""
        layers = *self.layers[:n], self.layers[n].but(**values), *self.layers[n + 1 :]
        return self.model_copy(update={"layers": layers})

    def with_changes(self, date: int, values: dict[int, float], what: str = CHANGES[0]) -> Self:
        """New values, by compartment, at one date."""
        parts = list(self.compartments)
        for n, value in values.items():
            series = [value if d == date else parts[n].at(what, d) for d in range(len(self.dates))]
            parts[n] = parts[n].but(**{what: tuple(map(float, series))})
        if what == CHANGES[0]:  # no rule ties pressures to the rest, and sliders cannot wait
            return self.model_copy(update={"compartments": tuple(parts)})
        return self.but(compartments=tuple(parts))

    def unknown_reflectors(self) -> list[str]:
        names, listed = (
            [layer.name for layer in self.layers],
            self.survey.reflectors if self.survey else (),
        )
        return [name for name in listed if isinstance(name, str) and name not in names]

    def geometry(self) -> tuple[Any, ...]:
        """Equal for two models that have one mesh."""
        return (
            self.section, self.refinement,
            tuple((part.top, part.relief) for part in self.layers),
            tuple((part.polygon, part.y) for part in self.compartments),
            tuple((part.points, part.width) for part in self.faults if part.stiffness < 1),
        )  # fmt: skip

    def mechanics(self) -> tuple[Any, ...]:
        """Equal for two models that have the same unit responses."""
        moduli = tuple(getattr(part, name) for part in self.bodies for name in sorted(_MECHANICS))
        return self.geometry(), self.solver, moduli, tuple(f.stiffness for f in self.faults)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for kind in ("layers", "compartments", "faults", "dates"):
            names = Counter(getattr(part, "name", part) for part in getattr(self, kind))
            if twice := [name for name, count in names.items() if count > 1]:
                raise ValueError(f"two {kind} are named {twice[0]}")
        self._check_layers()
        self._check_compartments()
        return self

    def _check_layers(self) -> None:
        x = np.concatenate([self.section.x, *(layer.vertices[:, 0] for layer in self.layers)])
        tops = self.tops(x)
        if tops[0].min() < 0:
            raise ValueError(f"the top of {self.layers[0].name} is above depth zero")
        if tops[0].max() >= self.section.z[1]:
            raise ValueError(f"the top of {self.layers[0].name} is below the section's base")
        if tops.max() > 30_000:
            raise ValueError("a layer's top is deeper than 30,000 m")
        for n in np.flatnonzero(np.diff(tops, axis=0).max(axis=1, initial=0) <= 0):
            raise ValueError(
                f"the top of {self.layers[n + 1].name} is nowhere below that of "
                f"{self.layers[n].name}; layers are listed from the top down"
            )

    def _check_compartments(self) -> None:
        shapes = np.array([part.shape for part in self.compartments], object)
        surface = self.layers[0].vertices
        for part in self.compartments:
            for what in CHANGES:
                if len(getattr(part, what)) not in (1, len(self.dates)):
                    raise ValueError(
                        f"compartment {part.name} has {len(getattr(part, what))} values of {what}, "
                        f"and dates lists {len(self.dates)}"
                    )
            x, z = shapely.get_coordinates(part.shape.segmentize(50)).T
            if (z - np.interp(x, *surface.T)).min() < 1:
                raise ValueError(f"compartment {part.name} reaches the top of the rock")
            if z.max() > 30_000 or np.abs(x - x.clip(*self.section.x)).max() > 200_000:
                raise ValueError(f"compartment {part.name} is far outside the section")
        inner = shapely.buffer(shapes, -_SLIVER, join_style="mitre")
        for a, b in shapely.STRtree(inner).query(inner, "intersects").T:
            first, second = self.compartments[a], self.compartments[b]
            spans = [part.y or (-np.inf, np.inf) for part in (first, second)]
            if a < b and max(s[0] for s in spans) < min(s[1] for s in spans):
                raise ValueError(f"compartments {first.name} and {second.name} overlap")
