"""Finding things in a saved project."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError

if TYPE_CHECKING:
    from ..project.item import Item


def named(project: Path, items: "list[Item]", name: str | None, what: str) -> "Item | None":
    found = [item for item in items if name in (None, item.name)]
    if name is not None and not found:
        raise InputError(
            f"{project}: it has no {what} named {name}. It has: "
            f"{', '.join(i.name for i in items) or 'none'}."
        )
    return found[-1] if found else None
