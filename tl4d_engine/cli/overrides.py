"""The import dialogs' overrides as flags, made from the set-ups' own fields.

A command names groups of flags. A group with a prefix, such as `--monitor-x-byte`, is for one file.
"""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from types import NoneType
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args, get_origin

from pydantic import ValidationError
from typer import Option

from ..core.errors import InputError
from ..core.settings import Record, explain
from ..formats.segy.setup import SegySetup
from ..formats.tables.setup import TableSetup

S = TypeVar("S", bound=Record)
_TABLE_HELP = {
    "kind": "What a table holds.",
    "columns": "What a table's columns are, such as x,y,-,z.",
    "z_unit": "Of a text file's Z or depth.",
    "xy_unit": "Of a text file's X and Y.",
    "decimal": "A table's decimal mark.",
    "encoding": "A text file's encoding, such as cp1251.",
}


@dataclass(frozen=True)
class Flags(Generic[S]):
    model: type[S]
    prefix: str = ""
    without: tuple[str, ...] = ()
    hidden: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict)
    """A further flag for a field."""

    def parameters(self) -> Iterator[inspect.Parameter]:
        for name in self._fields():
            kind = _kind(self.model.model_fields[name].annotation)
            about = self.model.model_fields[name].description or _TABLE_HELP.get(name)
            if self.prefix and name not in _OF_VELOCITY:
                about = f"As {_flag(name)}, for the {self.prefix}."
            flags = filter(None, (self.aliases.get(name), self.flag(name)))
            option = Option(*flags, help=about, hidden=self.hidden)
            yield inspect.Parameter(
                self._key(name),
                inspect.Parameter.KEYWORD_ONLY,
                default=False if kind is bool else None,
                annotation=Annotated[kind if kind is bool else kind | None, option],
            )

    def flag(self, name: str) -> str:
        return _flag(self._key(name))

    def given(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """By field, what was typed."""
        found = {name: values[self._key(name)] for name in self._fields()}
        return {name: v for name, v in found.items() if v is not None and v is not False}

    def _fields(self) -> list[str]:
        return [name for name in self.model.model_fields if name not in self.without]

    def _key(self, name: str) -> str:
        return f"{self.prefix}_{name}" if self.prefix else name


@dataclass(frozen=True)
class Overrides:
    """What a command's flags were set to."""

    values: Mapping[str, Any]

    def setup(self, first: Flags[S], *later: Flags[S]) -> S:
        """A later group's value replaces an earlier one's."""
        chosen, typed = {}, {}
        for group in (first, *later):
            for name, value in group.given(self.values).items():
                typed[name] = f"{group.flag(name)} {value}"
                chosen[name] = _columns(value, typed[name]) if name == "columns" else value
        try:
            return first.model(**chosen)
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0])
            why = explain(error).partition(": ")[2]
            raise InputError(f"{typed[name]}: {why}") from None

    def unused(self, group: Flags[Any], why: str) -> list[str]:
        """A warning for each flag of the group that was typed."""
        return [f"{group.flag(name)} is ignored: {why}." for name in group.given(self.values)]


def taking(*groups: Flags[Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these flags, in place of its `overrides` parameter."""

    def extend(command: Callable[..., None]) -> Callable[..., None]:
        added = [parameter for group in groups for parameter in group.parameters()]
        own = [p for p in inspect.signature(command).parameters.values() if p.name != "overrides"]

        @functools.wraps(command)
        def extended(**values: Any) -> None:
            overrides = Overrides(
                {parameter.name: values.pop(parameter.name) for parameter in added}
            )
            command(**values, overrides=overrides)

        vars(extended)["__signature__"] = inspect.Signature([*own, *added])
        extended.__annotations__ = {p.name: p.annotation for p in (*own, *added)}
        return extended

    return extend


_OF_VELOCITY = ("rms_velocity", "dix_smoothing")
_OF_GATHERS = (
    "nmo_corrected", "at_datum", "source_depth", "receiver_depth", "source_depth_byte",
    "receiver_depth_byte", "migrated", "angle_range",
)  # fmt: skip
SEISMIC = Flags(SegySetup, without=_OF_VELOCITY)
ANY_SEGY = Flags(SegySetup)
BASE = Flags(SegySetup, "base", _OF_VELOCITY, hidden=True)
MONITOR = Flags(SegySetup, "monitor", _OF_VELOCITY, hidden=True)
VELOCITY = Flags(SegySetup, "velocity", _OF_GATHERS, aliases={"rms_velocity": "--velocity-rms"})
THOMSEN = Flags(SegySetup, "thomsen", (*_OF_GATHERS, *_OF_VELOCITY), hidden=True)
TABLE = Flags(TableSetup)
HORIZONS = Flags(TableSetup, aliases={"z_unit": "--horizon-unit", "xy_unit": "--horizon-xy-unit"})
VELOCITY_TABLE = Flags(TableSetup, "velocity")


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _kind(annotation: Any) -> Any:
    """As the parser takes it. What it cannot check, the set-up does."""
    options = [a for a in get_args(annotation) if a is not NoneType] or [annotation]
    kind = options[0] if len(options) == 1 else str
    if get_origin(kind) is Annotated:
        return get_args(kind)[0]
    if get_origin(kind) is Literal:
        return kind if isinstance(get_args(kind)[0], str) else int
    return kind if kind in (bool, int, float) else str


def _columns(columns: str, typed: str) -> dict[str, int]:
    roles = [role.strip().lower() for role in columns.split(",")]
    named = {role: n for n, role in enumerate(roles) if role not in ("", "-")}
    if len(named) < sum(role not in ("", "-") for role in roles):
        raise InputError(f"{typed}: a role is given twice. Write - for a column to skip.")
    return named
