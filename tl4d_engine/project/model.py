"""A project is an immutable value. An edit makes a new one, which is all that undo needs."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from ..calibration.settings import CalibrationSettings
from ..core.horizon import AttributeMap, Fault, Horizon
from ..core.velocity import VelocityPicks
from ..core.well import Well
from ..formats.segy.setup import SegySetup
from ..geomechanics.imported import ImportedResult
from ..geomechanics.model import Model
from ..geomechanics.names import renamed, renames
from ..prediction.scenario import Scenario
from ..prediction.settings import Design
from ..seismic.bins import Binning
from ..timelapse.settings import QcSettings
from ..tomography.field import FieldResult, FieldSettings
from ..tomography.result import TomographyResult
from ..tomography.settings import TomographySettings

T = TypeVar("T")
Role = Literal["base", "monitor", "velocity", "other", "shifts"]


def new_id() -> str:
    return uuid.uuid4().hex[:16]


@dataclass(frozen=True, eq=False)
class Survey:
    """A seismic file, which stays where it is and is never written to."""

    path: Path
    setup: SegySetup
    role: Role
    digest: str
    """Of its size and of pieces from all over it: this survives copying, as dates do not."""
    facts: dict[str, Any]
    outline: tuple[tuple[float, float], ...] = ()
    date: str | None = None
    """Of acquisition, as YYYY-MM-DD."""


@dataclass(frozen=True)
class Layer:
    velocity: float
    gradient: float
    top_depth: float = 0.0
    top_horizon: str | None = None
    """An item's id; it overrides the depth."""


@dataclass(frozen=True)
class LayerModel:
    layers: tuple[Layer, ...]


Content = (
    Survey
    | Horizon
    | Fault
    | Well
    | VelocityPicks
    | LayerModel
    | Binning
    | TomographyResult
    | FieldResult
    | AttributeMap
    | Model
    | ImportedResult
    | Scenario
)


@dataclass(frozen=True)
class Source:
    """An input of a result, as it was then."""

    id: str
    revision: str
    name: str
    role: str


@dataclass(frozen=True)
class Choice:
    """The inputs and settings of a tomography. Items are named by id."""

    base: str | None = None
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


@dataclass(frozen=True, eq=False)
class Item:
    name: str
    content: Content
    sources: tuple[Source, ...] = ()
    inline: int | None = None
    visible: bool = True
    id: str = field(default_factory=new_id)
    revision: str = field(default_factory=new_id)
    """Changes whenever the content does, but not with the name or the file's place."""

    @property
    def is_velocity(self) -> bool:
        content = self.content
        return (
            content.role == "velocity"
            if isinstance(content, Survey)
            else isinstance(content, VelocityPicks | LayerModel)
        )

    @property
    def is_file(self) -> bool:
        return isinstance(self.content, Survey)

    @property
    def is_seismic(self) -> bool:
        return self.is_file and not self.is_velocity

    @property
    def as_model(self) -> Model:
        """A model's content, or a scenario's model."""
        return self.content.model if isinstance(self.content, Scenario) else self.of(Model)

    @property
    def is_prestack(self) -> bool:
        return self.is_seismic and "prestack" in self.of(Survey).facts.get("geometry", "")

    @property
    def is_recorded(self) -> bool:
        """Seismic, and not an attribute that was made from it."""
        return self.is_seismic and not self.is_shifts and "recipe" not in self.of(Survey).facts

    @property
    def is_shifts(self) -> bool:
        return isinstance(self.content, Survey) and self.content.role == "shifts"

    @property
    def warnings(self) -> tuple[str, ...]:
        content = self.content
        return tuple(
            content.facts["warnings"]
            if isinstance(content, Survey)
            else getattr(content, "warnings", ())
        )

    def of(self, kind: type[T]) -> T:
        """Its content, which the caller knows to be of that kind."""
        assert isinstance(self.content, kind)
        return self.content

    def renamed(self, name: str) -> "Item":
        content = self.content
        if isinstance(content, Horizon | Fault | Well | VelocityPicks) and content.name != name:
            content = replace(content, name=name)
        return replace(self, name=name, content=content)

    def edited(self, content: Content) -> "Item":
        return replace(self, content=content, revision=new_id())

    def as_source(self, role: str) -> Source:
        return Source(self.id, self.revision, self.name, role)


@dataclass(frozen=True, eq=False)
class Project:
    items: tuple[Item, ...] = ()
    choice: Choice = field(default_factory=Choice)

    def state(self) -> object:
        """Equal for two projects if saving either would store the same."""
        return self.choice, [
            (
                i.id,
                i.revision,
                i.name,
                i.visible,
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
            project = Project(
                (*project.items, item.renamed(project.unused_name(item.name))), choice
            )
        return project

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
        return replace(project, choice=replace(self.choice, calibration=settings))

    def with_survey(self, item: Item, survey: Survey) -> "Project":
        """The item read anew. Results stay current if only its role or date changed."""
        old = item.content
        assert isinstance(old, Survey)
        same = (old.digest, old.setup) == (survey.digest, survey.setup)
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
        return replace(self, choice=replace(self.choice, left_out=(*self.choice.left_out, *ids)))

    def chosen_horizons(self) -> list[Item]:
        return [
            item
            for item in self.holding(Horizon)
            if item.id not in self.choice.left_out and len(getattr(item.content, "points", ())) > 1
        ]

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

    def tomography_sources(self) -> tuple[Source, ...]:
        found: list[Source] = []
        for role in ("base", "monitor", "velocity", "epsilon", "delta", "movement"):
            if item := self.find(getattr(self.choice, role)):
                found += (
                    self.velocity_sources(item) if role == "velocity" else [item.as_source(role)]
                )
        return *found, *(item.as_source("horizon") for item in self.chosen_horizons())

    def field_monitors(self) -> list[Item]:
        """Those of a run of many lines, by date."""
        items = [
            item
            for item in self.items
            if item.id in self.choice.lines.monitors and item.id != self.choice.base
        ]
        return sorted(
            items or filter(None, [self.find(self.choice.monitor)]),
            key=lambda item: item.of(Survey).date or "",
        )

    def differs_only_in_smoothing(self, run: Item) -> bool:
        """Whether running now would repeat `run`, but for the smoothing."""
        choice, used = self.choice, {(s.role, s.id) for s in run.sources if s.role != "layer top"}
        chosen = {(s.role, s.id) for s in self.tomography_sources() if s.role != "layer top"}
        assert isinstance(run.content, TomographyResult)
        then, now = (
            s.model_dump(exclude={"smoothing"}) for s in (run.content.settings, choice.settings)
        )
        return (used, then, run.inline) == (chosen, now, self.inline()) and not self.out_of_date(
            run
        )

    def date_of_run(self, run: Item, model: Model) -> int | None:
        return self.date_of(
            self.find(next((s.id for s in run.sources if s.role == "monitor"), None)), model
        )

    @staticmethod
    def date_of(monitor: Item | None, model: Model) -> int | None:
        """The model's date that is named for the monitor's day, name or year."""
        date = getattr(monitor.content, "date", None) if monitor else None
        for clue in filter(None, (date, monitor.name if monitor else None, date and date[:4])):
            if len(found := [n for n, name in enumerate(model.dates) if clue in name]) == 1:
                return found[0]
        return None

    def compared(self) -> tuple[Item | None, Item | None]:
        """The 4D QC's base and monitor: those chosen, or else the first two stacks, or the pair."""
        surveys = [item for item in self.items if item.is_recorded]
        stacks = [i for i in surveys if i.of(Survey).facts.get("geometry", "").endswith(" stack")]
        pair = [item for id in (self.choice.base, self.choice.monitor) if (item := self.find(id))]
        usual = (
            pair
            if len(pair) == 2 and (len(stacks) < 2 or pair[0] in stacks)
            else stacks
            if len(stacks) > 1
            else surveys
        )
        base = self.find(self.choice.qc.base) or next(iter(usual), None)
        return base, self.find(self.choice.qc.monitor) or next(
            (i for i in usual if i is not base), None
        )

    def comparing_gathers(self) -> "Project":
        """With the tomography's pair in place of stacks, for what needs offsets."""
        if all(item and item.is_prestack for item in self.compared()) or not (
            self.choice.base and self.choice.monitor
        ):
            return self
        qc = self.choice.qc.but(base=self.choice.base, monitor=self.choice.monitor)
        return replace(self, choice=replace(self.choice, qc=qc))

    def measured_changes(self) -> list[Item]:
        """What time strains can be read from."""
        return [i for i in self.items if isinstance(i.content, TomographyResult) or i.is_shifts]

    def scenarios_of(self, model: Item) -> list[Item]:
        """Its own, and those whose model is gone."""
        owners = {i.id: self.find(getattr(i.content, "of", None)) for i in self.holding(Scenario)}
        return [i for i in self.holding(Scenario) if (owners[i.id] or model).id == model.id]

    def lacking(self) -> list[str]:
        """The roles that a tomography still needs."""
        roles = [
            role
            for role in ("base", "monitor", "velocity")
            if self.find(getattr(self.choice, role)) is None
        ]
        return roles + ["horizons"] * (not self.chosen_horizons())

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
        return reasons
