"""What programs may rely on. The fixture may grow; nothing in it may go or change."""

import importlib
import inspect
import pkgutil
from pathlib import Path

from pydantic import BaseModel
from typer.main import get_command

import tl4d_engine
from tl4d_engine.cli.main import app
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.steps import Progress
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.parts import (
    Acquisition,
    Compartment,
    FaultZone,
    Frame,
    Layer,
    Measurement,
    Water,
)
from tl4d_engine.rockphysics.gassmann import Fluids
from tl4d_engine.rockphysics.law import known_laws
from tl4d_engine.tomography import TomographyResult

PINNED = Path(__file__).parents[1] / "fixtures" / "public_api.txt"

MEMBERS = {
    TomographyResult: (
        "x", "z", "misfit", "converged", "warnings", "settings",
        "field", "poorly_constrained", "against_angle", "summary",
    ),
    Model: ("but", "with_part"),
    Horizon: ("name", "points", "unit"),
    Progress: ("stage", "fraction"),
}  # fmt: skip
PARTS = Frame, Water, Fluids, Layer, Compartment, FaultZone, Measurement, Acquisition


def parameters(where, function):
    for n, p in enumerate(inspect.signature(function).parameters.values()):
        place = "" if p.kind == p.KEYWORD_ONLY else f"{n}: "
        default = "" if p.default is p.empty else f" = {p.default}"
        yield f"{where}({place}{p.name}{default})"


def members():
    for kind, names in MEMBERS.items():
        for name in names:
            assert hasattr(kind, name) or name in kind.__dataclass_fields__
            member, where = getattr(kind, name, None), f"{kind.__name__}.{name}"
            yield from parameters(where, member) if inspect.isfunction(member) else [where]
    for part in (*PARTS, *known_laws().values()):
        yield from (f"{part.__name__}.{field}" for field in part.model_fields)


def public():
    yield from members()
    for package in pkgutil.iter_modules(tl4d_engine.__path__):
        module = importlib.import_module(f"tl4d_engine.{package.name}")
        for name in getattr(module, "__all__", ()):
            thing, where = getattr(module, name), f"{package.name}.{name}"
            if inspect.isfunction(thing):
                yield from parameters(where, thing)
            elif issubclass(thing, BaseModel):
                yield from (f"{where}.{field}" for field in thing.model_fields)
            else:
                yield where
    for name, command in get_command(app).commands.items():
        yield from (
            f"tl4d {name} {flag}" for p in command.params for flag in (*p.opts, *p.secondary_opts)
        )


def test_the_public_api_and_the_flags_are_those_pinned():
    assert sorted(public()) == PINNED.read_text().splitlines()
