"""A project is an immutable value. An edit makes a new one, which is all that undo needs."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from ..calibration.result import Calibration
from ..calibration.settings import CalibrationSettings
from ..core.horizon import Horizon
from ..geomechanics.model import Model
from ..geomechanics.names import renamed, renames
from ..prediction.scenario import Scenario
from ..prediction.settings import Design
from ..timelapse.settings import QcSettings
from ..tomography.field import FieldSettings
from ..tomography.settings import AreaSettings, TomographySettings
from .item import Item, LayerModel, Source, Survey


@dataclass(frozen=True)
class Choice:
    """The inputs and settings of a tomography. Items are named by id."""

    base: str | None = None
    """With `monitor`, the pair of every tab; see `vintages.py`."""
    monitor: str | None = None
    velocity: str | None = None
    left_out: tuple[str, ...] = ()
    """Horizons; the others take part."""
    inline: int | None = None
    settings: TomographySettings = field(default_factory=TomographySettings)
    design: Design = field(default_factory=Design)
    """Of the survey for which shifts are predicted when there is no run."""
    epsilon: str | None = None
    """A volume in depth, in place of the settings' one value."""
    delta: str | None = None
    movement: str | None = None
    """The model or scenario that says how the reflectors have moved."""
    lines: FieldSettings = field(default_factory=FieldSettings)
    qc: QcSettings = field(default_factory=QcSettings)
    calibration: CalibrationSettings = field(default_factory=CalibrationSettings)
    over_area: bool = False
    """Whether the base is inverted as a 3D survey, and not along a line."""
    area: AreaSettings = field(default_factory=AreaSettings)


@dataclass(frozen=True, eq=False)
class Project:
    items: tuple[Item, ...] = ()
    choice: Choice = field(default_factory=Choice)

    def state(self) -> object:
        """Equal for two projects if saving either would store the same."""
        return self.choice, self.holdings()

    def holdings(self) -> object:
        """Equal for two projects if their items are."""
        return [
            (
                i.id,
                i.revision,
                i.name,
                i.visible,
                i.picked_on,
                *((c.path, c.role, c.date) if isinstance(c := i.content, Survey) else ()),
            )
            for i in self.items
        ]

    def find(self, id: str | None) -> Item | None:
        return next((item for item in self.items if item.id == id), None)

    def holding(self, kind: Any) -> list[Item]:
        return [item for item in self.items if isinstance(item.content, kind)]

    def unused_name(self, name: str) -> str:
        taken = {item.name for item in self.items}
        options = (name, *(f"{name} ({n})" for n in range(2, len(taken) + 3)))
        return next(option for option in options if option not in taken)

    def adding(self, items: Iterable[Item]) -> "Project":
        """New surveys and velocities fill what the choice lacks."""
        project = self
        for item in items:
            choice = project.choice
            role = "velocity" if item.is_velocity else getattr(item.content, "role", "")
            if role in ("base", "monitor", "velocity") and getattr(choice, role) is None:
                choice = replace(choice, **{role: item.id})  # type: ignore[arg-type]
                if role == "base":
                    choice = replace(choice, over_area=item.needs_area)
            project = Project(
                (*project.items, item.renamed(project.unused_name(item.name))), choice
            )
        return project

    def choosing(self, **changes: Any) -> "Project":
        return replace(self, choice=replace(self.choice, **changes))

    def changing(self, item: Item) -> "Project":
        return replace(self, items=tuple(item if old.id == item.id else old for old in self.items))

    def with_model(self, item: Item, model: Model) -> "Project":
        """Its scenarios and the calibration's settings follow whatever has been renamed."""
        names = renames(item.of(Model), model)
        sources = tuple(replace(s, name=names["layers"].get(s.name, s.name)) for s in item.sources)
        project = self.changing(replace(item.edited(renamed(model, names)), sources=sources))
        if not any(names.values()):
            return project
        for pinned in self.scenarios_of(item):
            project = project.changing(pinned.edited(pinned.of(Scenario).renamed(names)))
        settings = self.choice.calibration
        settings = settings.but(
            held=[names["compartments"].get(name, name) for name in settings.held],
            weights=[(names["layers"].get(name, name), w) for name, w in settings.weights],
        )
        return project.choosing(calibration=settings)

    def with_survey(self, item: Item, survey: Survey) -> "Project":
        """The item read anew. Results stay current if only its role or date changed."""
        old = item.content
        assert isinstance(old, Survey)
        survey = replace(survey, stack_set=old.stack_set if survey.setup.angle_range else "")
        same = (old.digest, old.setup) == (survey.digest, survey.setup)
        survey = replace(survey, facts=old.facts) if same else survey
        new = replace(item, content=survey) if same else item.edited(survey)
        if old.role == survey.role:
            return self.changing(new)
        return replace(self.changing(new), choice=self.removing([item.id]).adding([new]).choice)

    def removing(self, ids: Iterable[str]) -> "Project":
        gone = set(ids)
        lost: dict[str, Any] = {
            role: None
            for role in ("base", "monitor", "velocity")
            if getattr(self.choice, role) in gone
        }
        return Project(
            tuple(i for i in self.items if i.id not in gone), replace(self.choice, **lost)
        )

    def leaving_out(self, *ids: str) -> "Project":
        """With these horizons taking no part in the tomography."""
        return self.choosing(left_out=(*self.choice.left_out, *ids))

    def chosen_horizons(self) -> list[Item]:
        return [
            item
            for item in self.holding(Horizon)
            if item.id not in self.choice.left_out and len(getattr(item.content, "points", ())) > 1
        ]

    def picked_on(self, horizon: Item) -> tuple[Item, ...] | None:
        """The surveys whose events it follows; None if one of them has been removed."""
        found = tuple(filter(None, map(self.find, horizon.picked_on)))
        return found if len(found) == len(horizon.picked_on) else None

    def velocity_sources(self, velocity: Item) -> tuple[Source, ...]:
        layers = velocity.content.layers if isinstance(velocity.content, LayerModel) else ()
        tops = (self.find(layer.top_horizon) for layer in layers)
        return velocity.as_source("velocity"), *(top.as_source("layer top") for top in tops if top)

    def velocity_revisions(self) -> tuple[str, ...]:
        """These change whenever the chosen velocity does."""
        item = self.find(self.choice.velocity)
        return tuple(source.revision for source in self.velocity_sources(item)) if item else ()

    def inline_range(self) -> tuple[int, int] | None:
        """The base's, if it is a 3D survey."""
        base = self.find(self.choice.base)
        facts = base.content.facts if base and isinstance(base.content, Survey) else {}
        return tuple(facts["inline"]) if facts.get("geometry", "").startswith("3D") else None

    def inline(self) -> int | None:
        """The chosen one, or else one from the middle of the base; None on a 2D line."""
        if (base := self.find(self.choice.base)) is None or self.inline_range() is None:
            return None
        assert isinstance(base.content, Survey)
        return (
            base.content.facts["middle_inline"]
            if self.choice.inline is None
            else self.choice.inline
        )

    def is_migrated(self) -> bool:
        """Whether the tomography's base is a stack, or migrated gathers."""
        base = self.find(self.choice.base)
        return base is not None and (not base.is_prestack or "migrated" in base.of(Survey).facts)

    def set_of(self, item: Item | None) -> dict[str | None, Item]:
        """The angle stacks in its set, by their ranges; none if it is in no set."""
        name = getattr(item and item.content, "stack_set", "")
        mine = [i for i in self.holding(Survey) if name and i.of(Survey).stack_set == name]
        return {i.of(Survey).setup.angle_range: i for i in mine}

    def other_stacks(self) -> list[tuple[Item, Item]]:
        """Besides the base and monitor themselves: the like stacks of their two sets."""
        base, monitor = self.find(self.choice.base), self.find(self.choice.monitor)
        ours, theirs = self.set_of(base), self.set_of(monitor)
        return [(i, theirs[key]) for key, i in ours.items() if key in theirs and i is not base]

    def tomography_sources(self) -> tuple[Source, ...]:
        found: list[Source] = []
        for role in ("base", "monitor", "velocity", "epsilon", "delta", "movement"):
            if item := self.find(getattr(self.choice, role)):
                found += (
                    self.velocity_sources(item) if role == "velocity" else [item.as_source(role)]
                )
        found += (item.as_source("stack") for pair in self.other_stacks() for item in pair)
        return *found, *(item.as_source("horizon") for item in self.chosen_horizons())

    def scenarios_of(self, model: Item) -> list[Item]:
        """Its own, and those whose model is gone."""
        owners = {i.id: self.find(getattr(i.content, "of", None)) for i in self.holding(Scenario)}
        return [i for i in self.holding(Scenario) if (owners[i.id] or model).id == model.id]

    def lacking(self, *, needs_picks: bool = False) -> list[str]:
        """The roles that a tomography still needs. One that finds reflections needs no picks."""
        roles = [
            role
            for role in ("base", "monitor", "velocity")
            if self.find(getattr(self.choice, role)) is None
        ]
        needs_picks = needs_picks or not self.choice.settings.find_events
        return roles + ["horizons"] * (needs_picks and not self.chosen_horizons())

    def out_of_date(self, item: Item) -> list[str]:
        """Why a result no longer follows from what the project holds."""
        reasons = []
        for source in item.sources:
            now = self.find(source.id)
            if now is None:
                reasons.append(f"{source.name} has been removed")
            elif now.revision != source.revision:
                reasons.append(f"{now.name} has changed")
            elif any(self.find(s.id) for s in now.sources) and any(
                "removed" not in r for r in self.out_of_date(now)
            ):
                reasons.append(f"{now.name} is out of date")
        found = item.content
        if isinstance(found, Calibration) and (model := self.find(found.of)):
            reasons += [] if found.holds_for(model.of(Model)) else [f"{model.name} has changed"]
        return reasons

    def staleness(self, item: Item | None, remedy: str = "") -> list[str]:
        """The warning for a result that is out of date, if it is."""
        if item is None or not (reasons := self.out_of_date(item)):
            return []
        return [f"{item.name} is out of date: {'; '.join(reasons)}. {remedy}".strip()]
