"""Everything that can be drawn from a state. Views and exports all read this one list."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.arrays import Array
from ..core.tensors import COMPONENTS, XX, XZ, YY, ZZ, deviator, matrices, second_invariant, trace
from ..core.units import MPA
from .state import State

_DIRECTIONS = {"xx": "along the line", "yy": "across the line", "zz": "vertical"}
_STRAIN, _STRESS = "mm/m; + is extension", "MPa; + is toward tension"


@dataclass(frozen=True)
class Quantity:
    group: str
    title: str
    unit: str
    """After a semicolon, what the sign means."""
    of: Callable[[State], Array]
    """In that unit."""
    signed: bool = True
    limits: tuple[float, float] | None = None
    off_section: bool = False
    """Zero in plane strain."""


def principal(tensor: Array) -> Array:
    """(point, 3), rising; NaN where the tensor is."""
    known = np.isfinite(tensor).all(axis=0)
    values = np.full((known.size, 3), np.nan)
    values[known] = np.linalg.eigvalsh(matrices(tensor[:, known]))
    return values


def in_plane_axes(tensor: Array) -> tuple[Array, Array, Array]:
    """In the section: the greater and lesser principal value, and the greater's angle from x."""
    mean, half = (tensor[XX] + tensor[ZZ]) / 2, (tensor[XX] - tensor[ZZ]) / 2
    radius = np.hypot(half, tensor[XZ])
    return mean + radius, mean - radius, np.arctan2(tensor[XZ], half) / 2


def shear_capacity(stress: Array, friction_degrees: Array, cohesion: Array) -> Array:
    """The Mohr circle's radius over the largest that the failure line allows; 1 is failure."""
    values, angle = -principal(stress), np.radians(friction_degrees)
    allowed = cohesion * np.cos(angle) + (values[:, 0] + values[:, 2]) / 2 * np.sin(angle)
    return (values[:, 0] - values[:, 2]) / 2 / np.maximum(allowed, 1.0)


def _capacity(after: bool, state: State) -> Array:
    strength = state.rock("friction_degrees"), MPA * state.rock("cohesion_mpa")
    return shear_capacity(state.terzaghi(after), *strength)


def _least_compression(after: bool, state: State) -> Array:
    return -principal(state.initial[0] + after * state.net_stress)[:, 2] / MPA


def _effective_path(state: State) -> Array:
    vertical = state.effective[ZZ]
    least = 1e-4 * np.abs(np.nan_to_num(vertical)).max(initial=0)
    horizontal = (state.effective[XX] + state.effective[YY]) / 2
    return horizontal / np.where(np.abs(vertical) > least, vertical, np.nan)


def _tensor(
    key: str, group: str, noun: str, unit: str, of: Callable[[State], Array]
) -> dict[str, Quantity]:
    def part(n: int, state: State) -> Array:
        return of(state)[n]

    return {
        key + name: Quantity(
            group,
            f"{noun}, {_DIRECTIONS.get(name, 'shear')} ({name})",
            unit if name in _DIRECTIONS else unit.partition(";")[0],
            partial(part, COMPONENTS.index(name)),
            off_section=name in ("yz", "xy") or key + name == "eyy",
        )
        for name in ("zz", "xx", "yy", "xz", "yz", "xy")
    }


def _property(name: str, title: str, unit: str) -> dict[str, Quantity]:
    return {name: Quantity("Model", title, unit, lambda s: s.rock(name), signed=False)}


_TOTAL, _EFFECTIVE, _SHEAR = "Total stress change", "Effective stress change", "Deviatoric"
_PATH, FAILURE, _MOVED = "Stress path", "Stress and failure", "Displacement"

QUANTITIES: dict[str, Quantity] = {
    **_tensor("e", "Strain", "Strain", _STRAIN, lambda s: 1000 * s.strain),
    "ekk": Quantity("Strain", "Volumetric strain", _STRAIN, lambda s: 1000 * trace(s.strain)),
    "uz": Quantity(
        _MOVED, "Vertical displacement", "mm; + is down", lambda s: 1000 * s.displacement[2]
    ),
    "ux": Quantity(_MOVED, "Displacement along the line", "mm", lambda s: 1000 * s.displacement[0]),
    "uy": Quantity(
        _MOVED,
        "Displacement across the line",
        "mm; + is left",
        lambda s: 1000 * s.displacement[1],
        off_section=True,
    ),
    **_tensor("s", _TOTAL, _TOTAL, _STRESS, lambda s: s.stress / MPA),
    "s_mean": Quantity(
        _TOTAL,
        "Volumetric (mean) total stress change",
        _STRESS,
        lambda s: trace(s.stress) / (3 * MPA),
    ),
    **_tensor("effective_", _EFFECTIVE, _EFFECTIVE, _STRESS, lambda s: s.effective / MPA),
    "effective_mean": Quantity(
        _EFFECTIVE,
        "Volumetric (mean) effective stress change",
        _STRESS,
        lambda s: trace(s.effective) / (3 * MPA),
    ),
    **_tensor(
        "deviatoric_s",
        _SHEAR,
        "Deviatoric stress change",
        _STRESS,
        lambda s: deviator(s.stress) / MPA,
    ),
    "von_mises": Quantity(
        _SHEAR,
        "Von Mises stress of the change",
        "MPa",
        lambda s: 3**0.5 * second_invariant(s.stress) / MPA,
        signed=False,
    ),
    "deviatoric_ezz": Quantity(
        _SHEAR, "Deviatoric strain, vertical (zz)", _STRAIN, lambda s: 1000 * deviator(s.strain)[ZZ]
    ),
    "shear_strain": Quantity(
        _SHEAR,
        "Shear strain intensity (√J2)",
        "mm/m",
        lambda s: 1000 * second_invariant(s.strain),
        signed=False,
    ),
    "arching": Quantity(
        _PATH,
        "Arching, Δσv / Δp",
        "ratio; + is unloading as pressure falls",
        lambda s: -s.stress[ZZ] / s.driving_pressure,
    ),
    "horizontal_path": Quantity(
        _PATH,
        "Horizontal stress path, Δσh / Δp",
        "ratio; + is unloading as pressure falls",
        lambda s: -(s.stress[XX] + s.stress[YY]) / 2 / s.driving_pressure,
    ),
    "effective_path": Quantity(
        _PATH, "Effective stress path, Δσ′h / Δσ′v", "ratio", _effective_path, limits=(-1, 1)
    ),
    "vertical_before": Quantity(
        FAILURE,
        "Vertical stress before",
        "MPa; compression",
        lambda s: -s.initial[0][ZZ] / MPA,
        signed=False,
    ),
    "least_before": Quantity(
        FAILURE,
        "Least principal stress before",
        "MPa; compression",
        partial(_least_compression, False),
        signed=False,
    ),
    "least_after": Quantity(
        FAILURE,
        "Least principal stress after",
        "MPa; compression",
        partial(_least_compression, True),
        signed=False,
    ),
    "capacity_before": Quantity(
        FAILURE,
        "Shear capacity used before",
        "ratio; 1 is failure",
        partial(_capacity, False),
        False,
        (0, 1),
    ),
    "capacity_after": Quantity(
        FAILURE,
        "Shear capacity used after",
        "ratio; 1 is failure",
        partial(_capacity, True),
        False,
        (0, 1),
    ),
    "pressure": Quantity("Model", "Pressure change", "MPa", lambda s: s.pressure / MPA),
    **_property("young_gpa", "Young's modulus", "GPa"),
    **_property("poisson", "Poisson's ratio", "ratio"),
    **_property("density", "Density", "kg/m³"),
    **_property("vp", "Vp", "m/s"),
}
