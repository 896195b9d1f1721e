"""Settings that describe themselves, so that a form can be built from them."""

from typing import Any

from pydantic import Field, ValidationError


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


def explain(error: ValidationError) -> str:
    """The first fault, in a line."""
    fault = error.errors()[0]
    where, why = ".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ")
    return f"{where}: {why[0].lower()}{why[1:]}." if where else f"{why[0].upper()}{why[1:]}."
