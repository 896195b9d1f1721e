"""Files that belong to geomechanics: models, flow simulations and other codes' results."""

from pathlib import Path
from typing import Any, Literal

from ..core.errors import reading
from ..formats.eclipse import describe_simulation, read_simulation, simulator_role
from ..formats.text import looks_like_text, marked_encoding
from ..formats.vtu import describe_mesh, is_vtu, read_vtu
from ..geomechanics.model import Model
from ..geomechanics.model_file import is_model, read_model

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
    return (
        describe_mesh(read_vtu(path))
        if kind == "mesh"
        else describe_simulation(read_simulation(path))
    )


def describe_model(model: Model) -> dict[str, Any]:
    return {
        "kind": "model",
        "dimensions": 3 if model.is_3d else 2,
        **{kind: len(getattr(model, kind)) for kind in ("layers", "compartments", "faults")},
        "dates": list(model.dates),
        "warnings": [],
    }
