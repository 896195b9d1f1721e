"""What a project holds: named contents, each with the revisions that it was made from."""

import uuid
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeVar

from ..core.horizon import AttributeMap, Fault, Horizon
from ..core.velocity import VelocityPicks
from ..core.well import Well
from ..formats.segy.setup import AREAL_PRESTACK, SegySetup
from ..geomechanics.imported import ImportedResult
from ..geomechanics.model import Model
from ..prediction.scenario import Scenario
from ..seismic.bins import Binning
from ..tomography.area_result import AreaResult
from ..tomography.field import FieldResult
from ..tomography.result import TomographyResult

T = TypeVar("T")
Role = Literal["base", "monitor", "velocity", "other", "shifts"]
PIN = "pinned by"
"""The role of a horizon among the sources of the shifts that it pinned."""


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
    stack_set: str = ""
    """The name of the set of angle stacks, all of one vintage, that it belongs to."""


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
    | AreaResult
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
    picked_on: tuple[str, ...] = ()
    """Of a horizon: the id of the survey whose events it follows, or of the two in a difference."""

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
    def needs_area(self) -> bool:
        """Prestack traces that cover an area, with no inlines to take one at a time."""
        return self.is_prestack and self.of(Survey).facts["geometry"] == AREAL_PRESTACK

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

    @property
    def pinned_by(self) -> str:
        """What follows the name of its values, if horizons pinned the shifts behind them."""
        names = " and ".join(source.name for source in self.sources if source.role == PIN)
        return f", pinned by {names}" * bool(names)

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
