"""Numbers, lists and names, as people read them."""

from collections.abc import Iterable, Sequence
from itertools import count
from numbers import Integral, Real
from typing import Any, TypeGuard


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool)


def as_text(value: object) -> str:
    """A table's cell. A number has three significant digits, or else all its whole ones."""
    if not is_number(value):
        return ("no", "yes")[value] if isinstance(value, bool) else str(value)
    if value != value:
        return "–"
    if isinstance(value, Integral) or 99.95 <= abs(value) < 1e7:
        return f"{value:,.0f}"
    return f"{value:#.3g}" if abs(value) >= 0.1 else f"{value + 0.0:.2g}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some_of(words: Sequence[str], most: int = 6) -> str:
    return listed([*words[:most], f"{len(words) - most} more"] if len(words) > most else words)


def fresh_name(stem: str, taken: Iterable[Any]) -> str:
    """With the first number that is free among names, or among things that have one."""
    names = {getattr(part, "name", part) for part in taken}
    return next(name for n in count(1) if (name := f"{stem} {n}") not in names)
