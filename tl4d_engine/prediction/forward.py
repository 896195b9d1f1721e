"""The whole chain for one model, as arrays."""

from collections.abc import Callable

import numpy as np

from ..core.anisotropy import Q_NAMES
from ..core.arrays import Array
from ..core.errors import InputError
from ..core.steps import Progress, Steps, finish
from ..core.tensors import COMPONENTS
from ..geomechanics.checks import doubts
from ..geomechanics.model import Model
from ..geomechanics.solvers.choice import solve
from ..geomechanics.state import ModelState, grid_points
from .anisotropy import descriptions
from .petrophysics import Petrophysics

_MOST_POINTS, _CHUNK = 20_000_000, 100_000


def run_forward(
    model: Model, date: str | None = None, watch: Callable[[Progress], object] | None = None
) -> dict[str, Array]:
    """The arrays that `tl4d forward` writes, for one of the model's dates or else its last."""
    return finish(forward_arrays(model, model.date_named(date or model.dates[-1])), watch)


def section_axes(model: Model) -> tuple[Array, Array]:
    frame = model.section
    x, z = (
        low + frame.step * np.arange((high - low) / frame.step + 1e-6)
        for low, high in (frame.x, frame.z)
    )
    if x.size * z.size > _MOST_POINTS:
        raise InputError(f"Its grid would have {x.size * z.size:,} points. Take a longer step.")
    return x, z


def forward_arrays(model: Model, date: int) -> Steps[dict[str, Array]]:
    yield Progress("Solving")
    for name in model.unknown_reflectors():
        raise InputError(
            f"The survey's reflector {name} is no layer of the model. Name one, or a depth."
        )
    (x, z), solution, chunks, warnings = section_axes(model), solve(model), [], doubts(model, date)
    points = grid_points(x, z)
    layers, flags = [], []
    for some in np.array_split(points, len(points) // _CHUNK + 1):
        probe = solution.probe(some)
        (fields,) = yield from probe.fields(model.pressures(date)[None])
        physics, strain = Petrophysics(model, probe.zones), fields[3:]
        q, stress = (
            physics.q(model, date, strain),
            ModelState(model, date, some, probe.zones, fields).stress,
        )
        found = dict(zip(("ux", "uy", "uz", *(f"e{c}" for c in COMPONENTS)), fields, strict=True))
        found |= dict(zip((f"s{c}" for c in COMPONENTS), np.nan_to_num(stress), strict=True))
        found |= dict(zip(Q_NAMES, q.T, strict=True))
        chunks.append(found | descriptions(physics, model, date, strain))
        layers.append(probe.zones.layer)
        flags.append(physics.flags(model, date, strain, q))
    arrays = {
        name: np.concatenate([c[name] for c in chunks], dtype=np.float32) for name in chunks[0]
    }
    arrays |= {"layer": np.concatenate(layers), "flag": np.concatenate(flags)}
    warnings += Petrophysics.doubts(model, arrays["layer"], arrays["flag"])
    arrays = {name: values.reshape(x.size, z.size) for name, values in arrays.items()}
    arrays |= yield from _shifts(model, date, warnings)
    warnings += ["It has no compartments, so nothing changes."] * (not model.compartments)
    return arrays | {
        "x": x, "z": z, "date": np.array(model.dates[date]), "solver": np.array(solution.title),
        "warnings": np.array(warnings, str),
    }  # fmt: skip


def _shifts(model: Model, date: int, warnings: list[str]) -> Steps[dict[str, Array]]:
    survey = model.survey
    lists = (survey.midpoints, survey.offsets, survey.reflectors) if survey else ((), (), ())
    shape = tuple(map(len, lists))
    if 0 in shape:
        return {"shift_ms": np.empty(shape)}
    from ..rays.tracing import FanRays  # these bring in the compiler
    from .forecast import Forecaster
    from .traverse import planned

    midpoints, offsets = np.array(lists[0], float), np.array(lists[1], float)
    traverse, numbers = yield from planned(model, midpoints, offsets, lists[2])
    assert isinstance(traverse.rays, FanRays)
    forecaster = Forecaster(model, traverse, fine=True)
    found = yield from forecaster.predict(model, date)
    parts = yield from forecaster.parts(found, by_stress=False)
    shifts = {"": found.shift, "velocity_": found.shift - parts["Geometric"]}
    shifts |= {f"{name.split()[0].lower()}_": values for name, values in parts.items()}
    arrays = {
        "midpoints": midpoints,
        "offsets": offsets,
        "reflectors": np.array(traverse.names)[numbers],
    }
    for name, values in shifts.items():
        table = np.full((midpoints.size * offsets.size, len(traverse.names)), np.nan)
        table[traverse.rays.trace, traverse.reflector] = 1000 * values
        arrays[f"shift_{name}ms"] = table[:, numbers].reshape(shape)
    warnings += forecaster.warnings
    if lost := int(np.isnan(arrays["shift_ms"]).sum()):
        warnings.append(
            f"{lost:,} reflections have no ray, as their offsets are too long; their shifts are "
            "NaN."
        )
    return arrays
