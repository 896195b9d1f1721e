"""A model as TOML."""

import difflib
import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from ..core.errors import InputError
from ..core.files import replacing
from ..core.settings import limits_of, unit_of
from ..formats.text import read_text
from ..rockphysics.gassmann import Fluids
from ..rockphysics.law import known_laws
from .model import Model
from .parts import Acquisition, Compartment, FaultZone, Frame, Layer, Measurement, Water

_TABLES: dict[str, Any] = {
    "layer": Layer, "compartment": Compartment, "fault": FaultZone, "section": Frame,
    "water": Water, "fluids": Fluids, "stress": Measurement, "survey": Acquisition,
}  # fmt: skip
_HEADING = re.compile(r"""^\s*\[\[?\s*["']?(section|layer|compartment)["']?\s*\]\]?\s*(#.*)?$""")
_PREFACE = "# A TL4D model. Lengths are in m, velocities in m/s and density in kg/m3.\n"


def is_model(lines: list[str]) -> bool:
    return any(map(_HEADING.match, lines[:5000]))


def read_model(path: str | PathLike[str]) -> Model:
    text = read_text(path := Path(path), "utf-8")  # as TOML requires
    try:
        tables = tomllib.loads("\n".join(text.lines))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML ({error}). Mend that line.") from None
    if isinstance(tables.get("dates"), list):
        tables["dates"] = [str(date) for date in tables["dates"]]
    if "reference_date" in tables:
        tables["reference_date"] = str(tables["reference_date"])
    try:
        _refuse_truth_values(tables)
        return Model.model_validate(tables)
    except ValidationError as error:
        raise InputError(f"{path}: {_explain(error, tables)}") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def write_model(path: str | PathLike[str], model: Model) -> None:
    tables = model.model_dump(mode="json", by_alias=True, exclude_none=True)
    lines = [_PREFACE, *(_assignment(k, v) for k, v in tables.items() if k not in _TABLES)]
    for key in (key for key in tables if key in _TABLES):
        listed = isinstance(tables[key], list)
        for table in tables[key] if listed else [tables[key]]:
            lines += ["", f"[[{key}]]" if listed else f"[{key}]"]
            lines += [_assignment(*entry) for entry in table.items()]
    with replacing(Path(path)) as scratch:
        scratch.write_text("\n".join(lines) + "\n", "utf-8", "replace")


def _assignment(key: str, value: Any) -> str:
    """On one line: the library would give each coordinate a line of its own."""

    def inline(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(inline, value))}]"
        if isinstance(value, dict):
            return f"{{ {', '.join(_assignment(*entry) for entry in value.items())} }}"
        return tomli_w.dumps({"v": value})[4:-1]

    single = key.endswith(("_change", "_change_mpa")) and len(value) == 1
    return f"{key} = {inline(value[0] if single else value)}"


def _refuse_truth_values(value: Any, key: str = "") -> None:
    """They would pass for 1 and 0."""
    if isinstance(value, bool):
        raise ValueError(f"{key} is {str(value).lower()}, and must be a number or a name.")
    if isinstance(value, dict | list):
        for name, inner in value.items() if isinstance(value, dict) else ((key, v) for v in value):
            _refuse_truth_values(inner, name)


def _explain(error: ValidationError, tables: dict[str, Any]) -> str:
    # A misspelt key also shows as a missing one, and is the better thing to tell.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    place, where = list(fault["loc"]), ""
    kind: Any = Model
    if len(place) > 1 and place[0] in _TABLES:
        table = str(place.pop(0))
        kind, where, entry = _TABLES[table], f"[{table}]: ", tables[table]
        if isinstance(place[0], int):
            entry = entry[n := int(place.pop(0))]
            name = entry.get("name") if isinstance(entry, dict) else None
            where = f"{table} {name or n + 1}: "
        if place[:1] == ["rock_physics"] and len(place) > 1:
            kind, place = known_laws()[entry["rock_physics"]["model"]], place[1:]
    key, why = str(place[0]) if place else "", fault["msg"].removeprefix("Value error, ")
    info = kind.model_fields.get(key)
    if fault["type"] == "extra_forbidden":
        keys = [info.alias or name for name, info in kind.model_fields.items()]
        near = difflib.get_close_matches(key.lower(), keys, 1, 0.5)
        remedy = f"Did you mean {near[0]}?" if near else f"The keys are {', '.join(keys)}."
        return f"{where}{key} is not a known key. {remedy}"
    if fault["type"] == "missing" and len(place) == 1:
        return f"{where}{key} is missing. Add it."
    if info and (limits := limits_of(info)) and fault["type"].endswith("_than_equal"):
        span = f"{limits[0]:g} to {limits[1]:g} {unit_of(info)}".strip()
        return f"{where}{key} is {fault['input']:g}, and must be from {span}. Check its unit."
    if not fault["type"].startswith("value_error"):
        why = f"{why[0].lower()}{why[1:]}, and is {str(fault['input'])[:40]}"
    return f"{where}{key + ': ' if key else ''}{why}."
