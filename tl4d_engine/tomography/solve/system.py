"""The linear part of the problem, as the solver sees it on a line and over an area alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ...core.arrays import Array
from ...core.steps import Steps
from ...rays.tracing import Rays
from ..observe.observations import Observations
from .cells import Cells
from .prior import Prior


class Equations(ABC):
    """H = trust × AᵀWA + the prior's precision. It is a workspace, for one thread."""

    @abstractmethod
    def prepare(self, system: "System", trust: float, prior: Prior) -> Steps[None]:
        """Before any of the others, and again after `freedom` or `errors`."""

    @abstractmethod
    def precondition(self, right: Array) -> Array:
        """A quick, linear likeness of H⁻¹ right."""

    @abstractmethod
    def solve(self, right: Array) -> Steps[Array]:
        """H⁻¹ right."""

    @abstractmethod
    def freedom(self) -> Steps[Array]:
        """What `Prior.learned` takes."""

    @abstractmethod
    def errors(self, right: Array) -> Steps[tuple[Array, Array]]:
        """The parts of H⁻¹ that error bars need, and H⁻¹ right."""


@dataclass(frozen=True, eq=False)
class System(ABC):
    """No choice of smoothing changes it."""

    observed: Observations
    rays: Rays
    cells: Cells
    prior: Prior
    steps_per_round: ClassVar[int] = 2
    """Of descent, between two updates of the prior."""

    @property
    @abstractmethod
    def tolerance(self) -> float:
        """Converged when the Newton step has this squared length, in standard deviations."""

    @abstractmethod
    def shifts(self, model: Array) -> Array:
        """A model: seconds for each reflection."""

    @abstractmethod
    def back_project(self, values: Array) -> Array:
        """Aᵀ values."""

    @abstractmethod
    def reweighted(self, by: Array) -> Steps["System"]: ...

    @abstractmethod
    def equations(self) -> Equations: ...
