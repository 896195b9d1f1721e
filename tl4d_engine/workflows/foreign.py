"""Files that belong to geomechanics: models, flow simulations and other codes' results."""

from pathlib import Path
from typing import Any, Literal

from ..core.arrays import extent
from ..core.errors import InputError, reading
from ..formats.eclipse import describe_simulation, read_simulation, simulator_role
from ..formats.text import looks_like_text, marked_encoding
from ..formats.vtu import MeshFile, describe_mesh, is_vtu, read_vtu
from ..geomechanics.imported import import_result
from ..geomechanics.mesh_setup import columns_of, likely_setup
from ..geomechanics.model import Model
from ..geomechanics.model_file import is_model, read_model
from ..geomechanics.plane_strain_error import plane_strain_doubts

Foreign = Literal["model", "simulation", "mesh"]


def foreign_kind(path: Path) -> Foreign | None:
    if is_vtu(path):
        return "mesh"
    if simulator_role(path):
        return "simulation"
    with reading(path), path.open("rb") as file:
        head = file.read(2**16)
    lines = head.decode(marked_encoding(head[:4096]) or "latin-1", "ignore").splitlines()
    return "model" if looks_like_text(head[:8192]) and is_model(lines) else None


def describe_foreign(path: Path, kind: Foreign) -> dict[str, Any]:
    if kind == "model":
        return describe_model(read_model(path))
    if kind == "simulation":
        return describe_simulation(read_simulation(path))
    mesh = read_vtu(path)
    return describe_mesh(mesh) | _likely_reading(mesh)


def _likely_reading(mesh: MeshFile) -> dict[str, Any]:
    """What the import dialog would propose."""
    setup = likely_setup(mesh)
    try:
        result = import_result(mesh, setup)
    except InputError as error:
        problem = str(error).removeprefix(f"{mesh.path}: ")
        return {"taken": setup.arrays, "warnings": [*mesh.warnings, f"To import it: {problem}"]}
    units = {role: unit for role in setup.arrays if (unit := setup.unit_of(role))}
    tensors = [role for role in ("stress", "strain") if role in setup.arrays]
    return {
        "taken": setup.arrays,
        "components": {role: " ".join(columns_of(mesh, setup, role)) for role in tensors},
        "units": {"length": setup.length_unit} | units,
        "conventions": f"{setup.positive} positive, {setup.stress_is} stress, {setup.shear} shear",
        "datum": f"the vertical axis points {setup.vertical}, with its zero {setup.depth:g} m deep",
        "depth": list(extent(result.points[:, 2])),
        "basis": "VTU states no conventions. These are guesses, which the import dialog confirms",
        "warnings": list(result.warnings),
    }


def describe_model(model: Model) -> dict[str, Any]:
    return {
        "kind": "model",
        "dimensions": 3 if model.is_3d else 2,
        **{kind: len(getattr(model, kind)) for kind in ("layers", "compartments", "faults")},
        "dates": list(model.dates),
        "warnings": plane_strain_doubts(model, len(model.dates) - 1),
    }
