"""What the two ways of estimating pressure share: the prior, and the verdicts."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.wording import some_of
from ..geomechanics.model import Model
from .result import Z90
from .settings import CalibrationSettings

PRODUCT = (
    "Δp acts only as its product with net-to-gross and Biot's coefficient, over the reservoir's "
    "stiffness. The intervals take those, and the rock physics, as known."
)
_UNSEEN, _UNDEPLETED, _SURPRISE = 0.7, 0.2, 2.5


@dataclass(frozen=True, eq=False)
class Prior:
    """In MPa, for every compartment. Those that are held have no spread."""

    mean: Array
    sigma: Array

    @classmethod
    def of(cls, model: Model, date: int, settings: CalibrationSettings) -> "Prior":
        mean, held = (
            model.changes(date),
            [part.name in settings.held for part in model.compartments],
        )
        if all(held):
            raise InputError(
                "Every compartment is held fixed." if held else "The model has no compartments."
            )
        return cls(
            mean,
            np.where(
                held, 0, max(settings.prior_mpa, settings.prior_percent / 100 * np.abs(mean).max())
            ),
        )

    @property
    def free(self) -> Array:
        return np.flatnonzero(self.sigma)

    def verdicts(self, mean: Array, sigma: Array) -> list[str]:
        """Undepleted: its whole 90% interval is within a fifth of the largest change."""
        seen = sigma < _UNSEEN * self.sigma
        largest = max(
            np.abs(mean[seen | (self.sigma == 0)]).max(initial=0), np.abs(self.mean).max()
        )
        cases = {
            "held": self.sigma == 0,
            "not seen": ~seen,
            "undepleted": np.abs(mean) + Z90 * sigma < _UNDEPLETED * largest,
        }
        return np.select(list(cases.values()), list(cases), "").tolist()

    def doubts(self, model: Model, mean: Array) -> list[str]:
        """A prior that the data contradicts still pulls the estimates toward itself."""
        far = np.abs(mean - self.mean) > _SURPRISE * np.where(self.sigma > 0, self.sigma, np.inf)
        if not far.any():
            return []
        names = some_of([model.compartments[n].name for n in np.flatnonzero(far)])
        return [
            f"The estimate is far outside the prior in {names}, and is held back by it. Raise the "
            "prior error."
        ]


def with_pressures(model: Model, date: int, values: Array) -> Model:
    return model.with_changes(date, dict(enumerate(np.clip(values, -300, 300).round(3))))


def summary(model: Model, verdicts: list[str]) -> str:
    found = {
        v: [c.name for c, own in zip(model.compartments, verdicts, strict=False) if own == v]
        for v in ("undepleted", "not seen")
    }
    lines = [
        f"{title}: {some_of(names)}."
        for title, names in zip(("Undepleted", "Not seen by the data"), found.values(), strict=True)
        if names
    ]
    if 2 * len(found["not seen"]) > len(model.compartments) > 4:
        lines.append("Fewer, larger compartments, one deep, are easier to tell apart.")
    return " ".join(lines) or "No compartment is found to be undepleted."
