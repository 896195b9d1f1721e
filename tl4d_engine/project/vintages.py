"""The one base and monitor that every tab compares.

A vintage may be in the project in several forms: gathers, stacks, and what was made from them.
`Choice.base` and `Choice.monitor` name the two vintages, by their gathers where there are any.
`Choice.qc` only says which form of those two is compared, and is not heeded for any other vintage.
"""

from typing import Literal

from ..core.errors import InputError
from .item import Item, Survey
from .model import Project

Side = Literal["base", "monitor"]
SIDES: tuple[Side, Side] = "base", "monitor"


def compared(project: Project) -> tuple[Item | None, Item | None]:
    """The base and monitor. Until a form is chosen, imported stacks are preferred to gathers."""
    base, monitor = (project.find(getattr(project.choice, side)) for side in SIDES)
    forms = [
        form if own and form and same_vintage(project, own, form) else None
        for own, side in zip((base, monitor), SIDES, strict=True)
        for form in [project.find(getattr(project.choice.qc, side))]
    ]
    if base and monitor and not any(forms) and base.is_prestack:
        stacks = [
            [i for i in _forms(project, own) if not i.is_prestack and not i.sources]
            for own in (base, monitor)
        ]
        if all(len(found) == 1 for found in stacks):
            return stacks[0][0], stacks[1][0]
    return forms[0] or base, forms[1] or monitor


def compared_items(project: Project) -> tuple[Item, Item]:
    base, monitor = compared(project)
    if base is None or monitor is None:
        raise InputError("This needs two surveys. Import them, and choose them above the tabs.")
    require_order(base, monitor)
    return base, monitor


def comparing_gathers(project: Project) -> Project:
    """With the gathers of the two vintages in place of their stacks, for what needs offsets."""
    choice = project.choice
    return project.choosing(qc=choice.qc.but(base=choice.base, monitor=choice.monitor))


def with_pair(project: Project, base: Item | None, monitor: Item | None) -> Project:
    owners = {}
    for side, item in zip(SIDES, (base, monitor), strict=True):
        held = [project.find(getattr(project.choice, s)) for s in (side, *SIDES)]
        owners[side] = item and _gathers_of(project, item, held).id
    qc = project.choice.qc.but(base=base and base.id, monitor=monitor and monitor.id)
    return project.choosing(qc=qc, **owners)


def with_side(project: Project, side: Side, item: Item | None) -> Project:
    """The other side takes the same form if it has one. Choosing its survey swaps the two."""
    old, other = compared(project)[:: 1 if side == "base" else -1]
    if item is not None and other is not None:
        other = old if other is item else counterpart(project, item, other) or other
    return with_pair(project, *(item, other)[:: 1 if side == "base" else -1])


def pair_around(project: Project, survey: Item) -> tuple[Item, Item] | None:
    """The base and monitor in the form of this survey, if it is of one of their vintages."""
    base, monitor = compared(project)
    if base is None or monitor is None or _disorder(base, monitor) or not survey.is_recorded:
        return None
    if survey in (base, monitor):
        return (base, monitor) if base.is_prestack == monitor.is_prestack else None
    if same_vintage(project, survey, base) and (later := counterpart(project, survey, monitor)):
        return survey, later
    if same_vintage(project, survey, monitor) and (first := counterpart(project, survey, base)):
        return first, survey
    return None


def counterpart(project: Project, item: Item, vintage: Item) -> Item | None:
    """The survey of that vintage that is like `item`. None if there is any doubt which it is."""
    ours, theirs = (
        [i for i in _forms(project, of) if _form(i) == _form(item)] for of in (item, vintage)
    )
    return theirs[0] if len(ours) == len(theirs) == 1 and theirs[0] is not item else None


def same_vintage(project: Project, one: Item, other: Item) -> bool:
    is_one_set = one.of(Survey).stack_set == other.of(Survey).stack_set != ""
    is_one_file = _original(project, one) is _original(project, other)
    return is_one_set or is_one_file or _same_date(one, other)


def require_order(base: Item, monitor: Item) -> None:
    if why := _disorder(base, monitor):
        raise InputError(why)


def pair_doubt(project: Project) -> str:
    """What is wrong with the pair, or may be."""
    base, monitor = compared(project)
    if base is None or monitor is None:
        return ""
    if why := _disorder(base, monitor):
        return why
    if base.is_prestack != monitor.is_prestack:
        return "One is a stack and the other gathers, so they differ by their processing too."
    if base.of(Survey).setup.angle_range != monitor.of(Survey).setup.angle_range:
        return "They are stacks of different angles."
    return "Both are of the same date." * _same_date(base, monitor)


def dated(item: Item, as_set: bool = False) -> str:
    survey = item.of(Survey)
    return f"{survey.stack_set * as_set or item.name} ({survey.date or 'no date'})"


def span_of(project: Project, result: Item) -> str:
    """The surveys that a result compares, with their dates; nothing if it compares none."""
    of_sets = any(source.role == "stack" for source in result.sources)
    names = [
        ", ".join(
            dated(now, of_sets) if (now := project.find(source.id)) else source.name
            for source in result.sources
            if source.role == side
        )
        for side in SIDES
    ]
    return " to ".join(names) if all(names) else ""


def other_pair(project: Project, result: Item) -> list[str]:
    """The warning for a result of other vintages than the chosen two, if it is."""
    for side, chosen in zip(SIDES, compared(project), strict=True):
        own = [item for s in result.sources if s.role == side and (item := project.find(s.id))]
        if chosen and own and not any(same_vintage(project, item, chosen) for item in own):
            return [f"{result.name} is of {span_of(project, result)}, not the pair above the tabs."]
    return []


def _disorder(base: Item, monitor: Item) -> str:
    if base is monitor:
        return f"{base.name} is both the base and the monitor. Choose another above the tabs."
    first, second = base.of(Survey).date, monitor.of(Survey).date
    if first and second and first > second and not _same_date(base, monitor):
        return (
            f"The base, {dated(base)}, is later than the monitor, {dated(monitor)}. Swap them "
            "above the tabs, or correct a date under Selection."
        )
    return ""


def _same_date(one: Item, other: Item) -> bool:
    """The first of January stands for a year whose day is not known."""
    first, second = one.of(Survey).date, other.of(Survey).date
    if not first or not second:
        return False
    return first == second or (first[:4] == second[:4] and "01-01" in (first[5:], second[5:]))


def _original(project: Project, item: Item) -> Item:
    roles = "original", item.of(Survey).role  # a binned survey comes from the one in its role
    parent = project.find(next((s.id for s in item.sources if s.role in roles), None))
    return _original(project, parent) if parent is not None and parent.is_file else item


def _forms(project: Project, item: Item) -> list[Item]:
    return [i for i in project.items if i.is_recorded and same_vintage(project, i, item)]


def _form(item: Item) -> tuple[object, ...]:
    """What is made here is named for its original, and then for what was done to it."""
    facts, parents = item.of(Survey).facts, [source.name for source in item.sources]
    angles = item.of(Survey).setup.angle_range, item.of(Survey).setup.migrated
    done = next((item.name[len(name) :] for name in parents if item.name.startswith(name)), None)
    return item.is_prestack, facts.get("geometry", "")[:2], facts.get("domain"), done, angles


def _gathers_of(project: Project, item: Item, held: list[Item | None]) -> Item:
    """Of that vintage: those in use already, or else its only imported ones; or else itself."""
    if item.is_prestack or item.of(Survey).stack_set:
        return item
    found = [i for i in _forms(project, item) if i.is_prestack]
    if (origin := _original(project, item)).is_prestack:
        found = [i for i in found if _original(project, i) is origin]
    imported = [i for i in found if not i.sources]
    return next((i for i in held if i in found), imported[0] if len(imported) == 1 else item)
