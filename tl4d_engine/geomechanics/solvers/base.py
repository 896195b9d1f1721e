"""What all solvers have in common."""

from dataclasses import dataclass
from typing import Protocol

from ...core.arrays import Array
from ...core.steps import Steps
from ..earth import Zones

FIELDS = 9
"""ux, uy and uz, then the six strains."""


class Probe(Protocol):
    """Some points in a solved model."""

    zones: Zones
    """As the solver drew the boundaries, so that stress and strain agree beside them."""

    def fields(self, pressures: Array) -> Steps[Array]:
        """(case, FIELDS, point) for pressures (case, compartment) in Pa; 0 above the rock."""
        ...


@dataclass(frozen=True, eq=False)
class Wireframe:
    points: Array
    """(n, 3) of x, y and z."""
    edges: Array


class Solution(Protocol):
    title: str
    """Which solver, and how large a problem."""

    def probe(self, points: Array) -> Probe:
        """At points (n, 3) of x, y and z."""
        ...

    def wireframe(self) -> Wireframe | None:
        """The mesh in the section, if there is one."""
        ...
