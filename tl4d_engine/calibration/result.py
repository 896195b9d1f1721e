"""What any calibration finds: a scenario, with the evidence for it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..core.arrays import Array
from ..core.wording import listed, some_of
from ..geomechanics.model import CHANGES, Model
from ..geomechanics.names import Renames
from ..geomechanics.parts import Layer
from ..prediction.scenario import Scenario
from .settings import CalibrationSettings

Z90 = 1.6448536269514722
"""Standard deviations to either side that hold 90%."""

_OF_PRESSURE = "time-strain", "waveforms"
_SIDE_LOADS = "side_load_mpa", "side_gradient_mpa_km"


def _none() -> Array:
    return np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Calibration(Scenario):
    method: str = ""
    date: str = ""
    names: tuple[str, ...] = ()
    """Of the things estimated, each with its unit."""
    verdicts: tuple[str, ...] = ()
    columns: dict[str, Array] = field(default_factory=dict)
    """Figures for each of them, by heading."""
    correlation: Array = field(default_factory=_none)
    cost_names: tuple[str, ...] = ()
    cost: Array = field(default_factory=_none)
    """(step, part)."""
    fit: dict[str, Array] = field(default_factory=dict)
    """What its method draws."""
    warnings: tuple[str, ...] = ()
    layers: tuple[str, ...] = ()
    """Those whose values it has changed."""
    settings: CalibrationSettings | None = None
    since: str = ""
    """The model's date of the data's base, unless that is its reference state."""

    def applied(self, model: Model) -> Model:
        """Only what it estimated, so that calibrations can be applied one after another."""
        found = {layer.name: layer for layer in self.model.layers if layer.name in self.layers}
        layers = tuple(
            layer.but(**self._estimates(found[layer.name], layer)) if layer.name in found else layer
            for layer in model.layers
        )
        if self.method in _OF_PRESSURE and self._when in model.dates:
            changes = self.model.changes(self.model.dates.index(self._when))
            rows = zip(self.model.compartments, changes, self.verdicts, strict=False)
            estimated = {part.name: value for part, value, verdict in rows if verdict != "held"}
            date = model.dates.index(self._when)
            values = {
                n: estimated[part.name]
                for n, part in enumerate(model.compartments)
                if estimated.get(part.name) not in (None, part.at(CHANGES[0], date))
            }
            model = model.with_changes(date, values)
        return model.but(layers=layers)

    estimates_in = applied

    def subject(self) -> str:
        what = "side loads" if self.method == "stress" else "rock physics"
        return (
            listed(
                [f"the pressures at {self._when}"] * (self.method in _OF_PRESSURE)
                + [f"the {what} of {some_of(self.layers, 3)}"] * bool(self.layers)
            )
            or "nothing"
        )

    def strangers(self, model: Model) -> list[str]:
        if self.method not in _OF_PRESSURE:
            known = [layer.name for layer in self.model.layers]
            return [layer.name for layer in model.layers if layer.name not in known]
        known = [part.name for part in self.model.compartments]
        new = [part.name for part in model.compartments if part.name not in known]
        return new + list(model.dates) * (self._when not in model.dates)

    @property
    def _when(self) -> str:
        """A stored result may name no date."""
        return self.date or self.model.dates[-1]

    def _estimates(self, found: Layer, today: Layer) -> dict[str, object]:
        if self.method == "stress":
            return {name: getattr(found, name) for name in _SIDE_LOADS}
        law, own = found.rock_physics, today.rock_physics
        if self.method != "laws" and type(law) is type(own):  # its other settings were given
            law = own.but(**{name: getattr(law, name) for name in law.fitted})
        return {"rock_physics": law}

    def holds_for(self, model: Model) -> bool:
        """Whether the model is still as it was, in all that this took as known."""
        return self._taken_as_known(model) == self._taken_as_known(self.model)

    def _taken_as_known(self, model: Model) -> object:
        known = [model.mechanics(), model.water]
        if self.method == "stress":
            weights = [(a.density, a.overpressure_mpa) for a in model.layers]
            return *known, weights, model.pore_gradient_mpa_km, model.faults, model.measurements
        if self.date not in model.dates or self.since not in ("", *model.dates):
            return None
        of_pressure, date = self.method in _OF_PRESSURE, model.dates.index(self.date)
        loads = [model.changes(date, what).tolist() for what in CHANGES[of_pressure:]]
        if self.since:
            loads += [model.changes(model.dates.index(self.since), w).tolist() for w in CHANGES]
        rocks = [(a.vp, a.vs, a.density, a.epsilon, a.delta) for a in model.layers]
        laws = [a.rock_physics for a in model.layers if of_pressure and a.name not in self.layers]
        return *known, model.fluids, loads, rocks, laws

    def renamed(self, names: Renames) -> Self:
        layers = tuple(names["layers"].get(name, name) for name in self.layers)
        date, since = (names["dates"].get(name, name) for name in (self.date, self.since))
        return replace(super().renamed(names), layers=layers, date=date, since=since)

    def table(self) -> tuple[list[str], list[list[object]]]:
        values = (
            np.array(list(self.columns.values()), float).reshape(len(self.columns), -1).T.tolist()
        )
        rows = zip(self.names, values, self.verdicts, strict=True)
        return ["Name", *self.columns, "Verdict"], [
            [name, *figures, verdict] for name, figures, verdict in rows
        ]


def changed_layers(before: Model, after: Model) -> tuple[str, ...]:
    return tuple(b.name for a, b in zip(before.layers, after.layers, strict=True) if a != b)


def interval_columns(prior: Array, mean: Array, sigma: Array) -> dict[str, Array]:
    return {"Prior": prior, "Estimate": mean, "5%": mean - Z90 * sigma, "95%": mean + Z90 * sigma}


def correlation_of(covariance: Array) -> Array:
    sigma = np.sqrt(np.diag(covariance))
    return (
        covariance
        / np.where(sigma > 0, sigma, np.nan)
        / np.where(sigma > 0, sigma, np.nan)[:, None]
    )
