"""The depth migrations that a project holds, and what it needs for another. It loads no kernel."""

from dataclasses import dataclass
from typing import Any

from ..project.item import Item, Survey
from ..project.model import Project

_MARK = "migration"


@dataclass(frozen=True)
class Migration:
    """Angle gathers that were made together, and so share their places, angles and depths."""

    base: Item
    monitor: Item


def marked(facts: dict[str, Any], run: str, side: int) -> dict[str, Any]:
    """The facts of the base's (side 0) or the monitor's (1) gathers, by which they are found."""
    return facts | {_MARK: f"{run} {side}"}


def migrations(project: Project) -> list[Migration]:
    """Oldest first."""
    found = {i.of(Survey).facts.get(_MARK, ""): i for i in project.holding(Survey)}
    return [
        Migration(base, monitor)
        for mark, base in found.items()
        if mark.endswith(" 0") and (monitor := found.get(f"{mark[:-1]}1"))
    ]


def why_not_migrated(project: Project) -> str:
    """Nothing if the chosen pair can be."""
    if lacking := [role for role in project.lacking() if role != "horizons"]:
        return (
            f"Migration needs a {' and a '.join(lacking)}. Import what is missing, and choose it."
        )
    for item in filter(None, map(project.find, (project.choice.base, project.choice.monitor))):
        if not item.is_prestack:
            return f"{item.name} is a stack. Prestack migration needs gathers."
        if item.of(Survey).facts.get("domain") == "depth":
            return f"{item.name} is in depth already. Choose gathers in time above the tabs."
        if item.needs_area:
            return f"{item.name} covers an area and has no inlines. Migration is only along a line."
    return ""


def model_in_words(project: Project, *, spelled: bool = False) -> str:
    """The velocity, ε and δ that a migration would go through. SEG-Y needs the Greek `spelled`."""
    choice, parts = project.choice, []
    for role, letter in (("epsilon", "ε"), ("delta", "δ")):
        volume = project.find(getattr(choice, role))
        value = f"from {volume.name}" if volume else f"= {getattr(choice.settings, role):g}"
        parts.append(f"{role if spelled else letter} {value}")
    velocity = project.find(choice.velocity)
    return f"{velocity.name if velocity else 'no velocity'}, with {' and '.join(parts)}"
