"""Dataclasses to JSON and back, with their arrays set aside.

Field names are the stored format. Add a field only with a default; rename or remove one only with
a new format version and a migration.
"""

import dataclasses
import types
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel

from ..core.arrays import Array


def encode(value: Any, arrays: dict[str, Array], name: str = "") -> Any:
    """Plain JSON values. Each array goes into `arrays`, under the name of its place."""
    if isinstance(value, np.ndarray):
        arrays[name] = value
        return {"array": name}
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: encode(v, arrays, f"{name}.{key}".lstrip(".")) for key, v in value.items()}
    if isinstance(value, tuple | list):
        return [encode(v, arrays, f"{name}.{n}") for n, v in enumerate(value)]
    if isinstance(value, Path):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value


def decode(kind: Any, stored: Any, arrays: Mapping[str, Array]) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType) and type(None) in parts:
        return None if stored is None else decode(parts[0], stored, arrays)
    if kind == Array:
        return arrays[stored["array"]]
    if origin is tuple:
        kinds = parts[:1] * len(stored) if parts[-1] is Ellipsis else parts
        return tuple(decode(k, v, arrays) for k, v in zip(kinds, stored, strict=True))
    if origin is dict and parts[1] == Array:
        return {key: arrays[value["array"]] for key, value in stored.items()}
    if origin is not None:
        return stored
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return kind.model_validate(stored)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return kind(**{key: decode(_hints(kind)[key], v, arrays) for key, v in stored.items()})
    if kind in (str, bool) and not isinstance(stored, kind):
        raise TypeError(f"{stored!r} is no {kind.__name__}")
    return kind(stored) if kind in (Path, float, int) else stored


_hints = cache(get_type_hints)
