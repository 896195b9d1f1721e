"""The parts of a model, with the names and units that its file has.

x runs along the model's line, y to the left of it on the map, and z down. Lengths are in metres.
"""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
from pydantic import AfterValidator, BeforeValidator, Field, SerializeAsAny, model_validator

from ..core.arrays import Array, interpolated
from ..core.settings import Record, setting
from ..rockphysics.law import Law, as_law
from ..rockphysics.laws.r_factor import RFactor
from ..rockphysics.stiffness import from_thomsen, is_stable

_LEAST_AREA = 1.0


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] - pair[0] < 1:
        raise ValueError(f"the second value must be at least 1 m more than the first, {pair[0]:g}")
    return pair


def _named(name: str) -> str:
    if not name.strip():
        raise ValueError("a name cannot be empty")
    return name


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


Metres = Annotated[float, Field(ge=-2e7, le=2e7)]
Points = tuple[tuple[Metres, Metres], ...]
Span = Annotated[tuple[Metres, Metres], AfterValidator(_rising)]
Name = Annotated[str, AfterValidator(_named)]
Pressures = Annotated[
    tuple[Annotated[float, Field(ge=-300, le=300)], ...],
    BeforeValidator(_listed),
    Field(min_length=1),
]
Saturations = Annotated[
    tuple[Annotated[float, Field(ge=-1, le=1)], ...], BeforeValidator(_listed), Field(min_length=1)
]


def _young(default: Any) -> Any:
    about = "The static modulus, which sets the strain."
    return setting(default, "Young's modulus", "GPa", about, 3, ge=0.001, le=200)


def _poisson(default: Any) -> Any:
    return setting(default, "Poisson's ratio", "", "The static one.", 3, ge=0, le=0.495)


def _biot(default: Any) -> Any:
    about = "The share of pore pressure that loads the rock."
    return setting(default, "Biot's coefficient", "", about, 2, ge=0, le=1)


def _net(default: Any) -> Any:
    about = "The share of the rock in which the pressure changes."
    return setting(default, "Net-to-gross", "", about, 2, ge=0, le=1)


def _porosity(default: Any) -> Any:
    return setting(default, "Porosity", "", "For fluid changes.", 3, ge=0.005, le=0.7)


def _saturation(default: Any, phase: str) -> Any:
    about = "At the base survey. What is neither water nor gas is oil."
    return setting(default, f"{phase} saturation", "", about, 3, ge=0, le=1)


def _friction(default: float) -> Any:
    return setting(default, "Friction angle", "°", "Of the Mohr-Coulomb line.", 1, ge=1, le=60)


def _cohesion(default: float) -> Any:
    return setting(default, "Cohesion", "MPa", "Of the Mohr-Coulomb line.", 1, ge=0, le=100)


class Frame(Record):
    """The part of the earth that results cover. With `y`, the model is 3D."""

    x: Span
    z: Span
    step: float = setting(10.0, "Step", "m", "Of exported grids.", 1, ge=0.1, le=1000)
    y: Span | None = None
    line: Points | None = None
    """Map corners. x is the distance from the first."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.line is not None and (
            len(self.line) < 2 or any(a == b for a, b in pairwise(self.line))
        ):
            raise ValueError("line needs two or more map positions, each unlike the last")
        if self.y is not None and not self.y[0] <= 0 <= self.y[1]:
            raise ValueError("y must take in 0, where the section is")
        if self.z[0] < 0 or self.z[1] > 20_000 or self.x[1] - self.x[0] > 500_000:
            raise ValueError("z must be a depth from 0 to 20,000 m, and x may span 500 km")
        return self


class Relief(Record):
    """How much deeper than in the section a layer's top is, on a grid over x and y."""

    x: Span
    y: Span
    rows: tuple[tuple[Metres, ...], ...]
    """One for each x."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.rows) < 2 or len({len(r) for r in self.rows}) > 1 or len(self.rows[0]) < 2:
            raise ValueError("rows must be two or more lists of one length, of two or more values")
        return self

    def at(self, x: Array, y: Array) -> Array:
        from scipy.ndimage import map_coordinates  # slow to load

        rows = np.array(self.rows)
        across = np.linspace(*self.y, rows.shape[1])
        rows = rows - interpolated(rows, across, np.zeros(1), axis=1)
        place = [
            np.interp(v, span, (0, count - 1))
            for v, span, count in zip((x, y), (self.x, self.y), rows.shape, strict=True)
        ]
        return map_coordinates(rows, place, order=1, mode="nearest")


class Layer(Record):
    name: Name
    top: Metres | Points
    """A depth, or points (x, z) with rising x. It is level past their ends."""
    young_gpa: float = _young(...)
    poisson: float = _poisson(...)
    density: float = setting(..., "Density", "kg/m³", "Bulk density.", ge=900, le=5000)
    biot: float = _biot(1.0)
    net_to_gross: float = _net(1.0)
    vp: float = setting(..., "Vp", "m/s", "Vertical, at the base survey.", ge=300, le=9000)
    vs: float = setting(..., "Vs", "m/s", "Vertical, at the base survey.", ge=20, le=6000)
    epsilon: float = setting(0.0, "Thomsen's ε", "", "At the base survey.", 3, ge=-0.3, le=1)
    delta: float = setting(0.0, "Thomsen's δ", "", "At the base survey.", 3, ge=-0.4, le=1)
    gamma: float = setting(0.0, "Thomsen's γ", "", "At the base survey.", 3, ge=-0.3, le=2)
    friction_degrees: float = _friction(30.0)
    cohesion_mpa: float = _cohesion(3.0)
    overpressure_mpa: float = setting(
        0.0, "Overpressure", "MPa", "Pore pressure above hydrostatic, at base.", 1, ge=-100, le=200
    )
    side_load_mpa: float = setting(
        0.0, "Side load", "MPa",
        "Compression on the section's far end, at the layer's middle, beyond what gravity gives.",
        2, ge=-200, le=200,
    )  # fmt: skip
    side_gradient_mpa_km: float = setting(
        0.0, "Side load gradient", "MPa/km", "Its rise with depth.", 2, ge=-500, le=500
    )
    porosity: float = _porosity(0.25)
    mineral_gpa: float = setting(
        37.0, "Mineral modulus", "GPa", "Bulk modulus of the grains.", 1, ge=6, le=150
    )
    water_saturation: float = _saturation(0.2, "Water")
    gas_saturation: float = _saturation(0.0, "Gas")
    rock_physics: Annotated[SerializeAsAny[Law], BeforeValidator(as_law)] = RFactor()
    relief: Relief | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.top, tuple) and (
            not self.top or any(b[0] <= a[0] for a, b in pairwise(self.top))
        ):
            raise ValueError("a layer's top cannot turn back on itself: its x must rise")
        if self.vs >= self.vp * 0.75**0.5:
            raise ValueError(
                f"Vs ({self.vs:g} m/s) must be under 0.866 of Vp ({self.vp:g} m/s), or the bulk "
                "modulus is negative"
            )
        anisotropy = self.epsilon, self.delta, self.gamma
        if not is_stable(from_thomsen(self.vp, self.vs, self.density, *anisotropy)):
            raise ValueError(
                "no stable rock has ε {:g}, δ {:g} and γ {:g} at these velocities".format(
                    *anisotropy
                )
            )
        if self.water_saturation + self.gas_saturation > 1 + 1e-9:
            raise ValueError("the water and gas saturations add up to more than 1")
        return self

    @property
    def vertices(self) -> Array:
        """(n, 2) of its top."""
        return np.array(self.top if isinstance(self.top, tuple) else [(0.0, self.top)])


class Compartment(Record):
    """A body in which pressure changes alike. What it leaves unset, it takes from its layer."""

    name: Name
    polygon: Points
    pressure_change_mpa: Pressures
    """One for each monitor date, or one for all. Depletion is negative."""
    water_change: Saturations = (0.0,)
    gas_change: Saturations = (0.0,)
    y: Span | None = None
    """How far it reaches across the line; by default, as far as the model. A section ignores it,
    and warns if that matters."""
    young_gpa: float | None = _young(None)
    poisson: float | None = _poisson(None)
    biot: float | None = _biot(None)
    net_to_gross: float | None = _net(None)
    porosity: float | None = _porosity(None)
    water_saturation: float | None = _saturation(None, "Water")
    gas_saturation: float | None = _saturation(None, "Gas")
    follows: Literal["auto", "layers", "nothing"] = setting(
        "auto", "Follows", "",
        "When a top moves: layers, nothing, or auto, which is layers if an edge lies along a top.",
    )  # fmt: skip

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.polygon)) < 3:
            raise ValueError("a compartment needs three or more different corners")
        if self.shape.convex_hull.area >= _LEAST_AREA and not self.shape.is_valid:
            x, z = map(float, shapely.is_valid_reason(self.shape).split("[")[1][:-1].split())
            raise ValueError(f"the outline crosses itself at x = {x:,.0f} m, z = {z:,.0f} m")
        if self.shape.area < _LEAST_AREA:
            raise ValueError("the outline encloses no area")
        return self

    @property
    def shape(self) -> Any:
        return shapely.Polygon(self.polygon)

    @property
    def in_section(self) -> bool:
        return self.y is None or self.y[0] <= 0 < self.y[1]

    def at(self, what: str, date: int) -> float:
        """One of its changes at a monitor date."""
        values = getattr(self, what)
        return float(values[date if len(values) > 1 else 0])


class FaultZone(Record):
    name: Name
    points: Points
    stiffness: float = setting(
        1.0, "Stiffness ratio", "",
        "Young's modulus in the zone over that of the rock around. At 1 the fault is not weak.",
        3, ge=0.001, le=1,
    )  # fmt: skip
    width: float = setting(20.0, "Zone width", "m", "Of the weak zone.", 1, ge=2, le=500)
    friction_degrees: float = _friction(31.0)
    cohesion_mpa: float = _cohesion(0.0)
    activity: Literal["unknown", "active", "inactive"] = setting(
        "unknown", "Activity", "", "Before production. It constrains the stress calibration."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.points) < 2 or any(a == b for a, b in pairwise(self.points)):
            raise ValueError("a fault needs two or more points, each unlike the last")
        if not self.trace.is_simple:
            raise ValueError("the fault crosses itself")
        return self

    @property
    def trace(self) -> Any:
        return shapely.LineString(self.points)

    @property
    def zone(self) -> Any:
        return self.trace.buffer(self.width / 2, cap_style="flat", join_style="mitre")


class Measurement(Record):
    """A total stress before production, compression positive."""

    name: Name
    x: float = setting(..., "Distance", "m", "Along the line.", 1, ge=-1e6, le=1e6)
    z: float = setting(..., "Depth", "m", "True vertical depth.", 1, ge=0, le=20_000)
    stress_mpa: float = setting(
        ..., "Stress", "MPa", "Total, compression positive.", 2, ge=0, le=600
    )
    error_mpa: float = setting(0.5, "Error", "MPa", "One standard deviation.", 2, ge=0.01, le=100)
    kind: Literal["least", "along", "vertical"] = setting(
        "least",
        "Kind",
        "",
        "least (a leak-off test), along (horizontal, along the line) or vertical.",
    )


class Water(Record):
    """It fills the model from depth zero to the first layer's top."""

    vp: float = setting(1500.0, "Water velocity", "m/s", "", ge=1400, le=1600)
    density: float = setting(1025.0, "Water density", "kg/m³", "", ge=950, le=1250)


class Acquisition(Record):
    """The reflections for which `tl4d forward` gives shifts."""

    midpoints: tuple[Metres, ...]
    offsets: tuple[Annotated[float, Field(ge=-30_000, le=30_000)], ...]
    reflectors: tuple[Annotated[float, Field(ge=5, le=20_000)] | str, ...]
    """Depths, or the names of layers for their tops."""
