"""Which solver a model gets, and the solutions that are kept."""

from ...core.errors import InputError
from ...core.memory import Memory
from ..model import Model
from .base import Solution

_elements, _solutions = Memory(2), Memory(3)


def obstacle_to_closed_form(model: Model) -> str | None:
    first = model.layers[0]
    for part in model.bodies:
        for name, title in (("young_gpa", "Young's modulus"), ("poisson", "Poisson's ratio")):
            if (value := getattr(part, name)) is not None and value != getattr(first, name):
                return f"{part.name} and {first.name} differ in {title}"
    if len({z for _, z in first.vertices}) > 1 or (model.is_3d and first.relief):
        return "the top of the rock is not level"
    return next(
        (f"{fault.name} is a weak zone" for fault in model.faults if fault.stiffness < 1), None
    )


def solve(model: Model) -> Solution:
    """Models that differ only in pressures or rock physics share one solution."""
    obstacle = obstacle_to_closed_form(model)
    if model.solver == "analytic" and obstacle:
        raise InputError(
            f"The closed form needs one stiffness under a level surface, and {obstacle}. Use the "
            "finite elements."
        )
    closed = model.solver != "fem" and not obstacle
    return _solutions.get(model.mechanics(), lambda: _solved(model, closed))


def _solved(model: Model, closed: bool) -> Solution:
    if closed:
        from .half_space import HalfSpace

        return HalfSpace(model)
    if model.is_3d:
        from .solid import Solid

        return Solid(model)
    from .plane_strain import Elements, PlaneStrain

    return PlaneStrain(model, _elements.get(model.geometry(), lambda: Elements(model)))
