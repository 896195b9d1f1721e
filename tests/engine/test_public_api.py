"""What programs may rely on. The fixture may grow; nothing in it may go or change."""

import importlib
import inspect
import pkgutil
from pathlib import Path

from pydantic import BaseModel
from typer.main import get_command

import tl4d_engine
from tl4d_engine.cli.main import app

PINNED = Path(__file__).parents[1] / "fixtures" / "public_api.txt"


def public():
    for package in pkgutil.iter_modules(tl4d_engine.__path__):
        module = importlib.import_module(f"tl4d_engine.{package.name}")
        for name in getattr(module, "__all__", ()):
            thing, where = getattr(module, name), f"{package.name}.{name}"
            if inspect.isfunction(thing):
                for n, p in enumerate(inspect.signature(thing).parameters.values()):
                    place = "" if p.kind == p.KEYWORD_ONLY else f"{n}: "
                    default = "" if p.default is p.empty else f" = {p.default}"
                    yield f"{where}({place}{p.name}{default})"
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
