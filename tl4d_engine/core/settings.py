"""Settings that describe themselves, so that a form can be built from them."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from .errors import InputError
from .wording import as_text


class Record(BaseModel):
    """Immutable, and checked whenever it is made or changed."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    labels: ClassVar[Mapping[str, str]] = {}
    """What users see for the values of choices."""

    def but(self, **changes: Any) -> Self:
        try:
            return type(self)(**(dict(self) | changes))
        except ValidationError as error:
            raise InputError(explain(error, type(self))) from None


def setting(
    default: Any, title: str, unit: str, about: str, decimals: int = 0, **limits: Any
) -> Any:
    return Field(
        default,
        title=title,
        description=about,
        json_schema_extra={"unit": unit, "decimals": decimals},
        **limits,
    )


def limits_of(info: FieldInfo) -> tuple[float, float] | None:
    found = {key: getattr(m, key) for m in info.metadata for key in ("ge", "le") if hasattr(m, key)}
    return (found["ge"], found["le"]) if len(found) == 2 else None


def with_unit(value: object, field: FieldInfo) -> str:
    if value == ():
        return "none"
    text = "; ".join(map(as_text, value)) if isinstance(value, tuple) else as_text(value)
    return f"{text} {unit_of(field)}".strip()


def unit_of(info: FieldInfo) -> str:
    extra = info.json_schema_extra
    return str(extra["unit"]) if isinstance(extra, dict) else ""


def decimals_of(info: FieldInfo) -> int:
    extra: Any = info.json_schema_extra
    return int(extra["decimals"]) if extra else 0


def explain(error: ValidationError, model: type[BaseModel] | None = None) -> str:
    """The first fault, in a line. Given the model, a number out of range is told by its title."""
    fault = error.errors()[0]
    info = model.model_fields.get(str(fault["loc"][0])) if model and fault["loc"] else None
    if (
        info
        and (limits := limits_of(info))
        and fault["type"].endswith(("_than_equal", "finite_number"))
    ):
        span = f"{limits[0]:g} to {limits[1]:g} {unit_of(info)}".strip()
        return f"{info.title} must be from {span}, and {fault['input']:g} is not."
    where, why = ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")
    why = why.removesuffix(".")
    return f"{where}: {why[0].lower()}{why[1:]}." if where else f"{why[0].upper()}{why[1:]}."
