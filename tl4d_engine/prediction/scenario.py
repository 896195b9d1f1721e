"""A what-if that has been pinned: a model's pressures, and what else is being tried, by name."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..core.wording import listed, some_of
from ..geomechanics.model import CHANGES, Model
from ..geomechanics.names import Renames, renamed

Value = tuple[str, str]
"""A part's name, and one of its fields."""

_ROCK = "young_gpa", "poisson", "rock_physics"
_FLUIDS = CHANGES[1:]
_TITLES = {
    "young_gpa": "Young's modulus", "poisson": "Poisson's ratio", "rock_physics": "rock physics",
    "water_change": "water saturation", "gas_change": "gas saturation",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Scenario:
    of: str
    """The id of the model's item."""
    model: Model
    """As it was when pinned."""
    note: str = ""
    also: tuple[Value, ...] | None = field(default=None, kw_only=True)
    """What it is about besides pressures. None is all moduli, laws and saturation changes."""

    def applied(self, model: Model) -> Model:
        """Today's model with the values that this is about, matched by names and dates."""
        about = {*self._also(), *((part.name, CHANGES[0]) for part in self.model.compartments)}

        def pinned(part: Any, fields: Iterable[str]) -> Any:
            mine = [name for name in fields if (part.name, name) in about]
            return part.but(**{name: self._value((part.name, name), model) for name in mine})

        return model.but(
            layers=tuple(pinned(layer, _ROCK) for layer in model.layers),
            compartments=tuple(pinned(part, CHANGES) for part in model.compartments),
        )

    def differences(self, model: Model) -> list[Value]:
        """The moduli, laws and saturation changes that are not those of that model."""
        known, theirs = set(_values(self.model)), Scenario("", model)
        return [
            value
            for value in _values(model)
            if value in known and self._value(value, model) != theirs._value(value, model)
        ]

    def also_about(self, values: Iterable[Value]) -> Self:
        if self.also is None:
            return self
        return replace(self, also=tuple(dict.fromkeys([*self.also, *values])))

    def subject(self) -> str:
        """What a flip to it sets, in words."""
        pressures = "the pressures" + " at all dates" * (len(self.model.dates) > 1)
        if self.also is None:
            return f"{pressures}, saturation changes, and layers' moduli and rock physics"
        parts = {title: [n for n, f in self.also if f == name] for name, title in _TITLES.items()}
        more = (f"{title} in {some_of(names, 3)}" for title, names in parts.items() if names)
        return listed([pressures, *more])

    def renamed(self, names: Renames) -> Self:
        also = self.also and tuple(
            (names["layers" if name in _ROCK else "compartments"].get(part, part), name)
            for part, name in self.also
        )
        return replace(self, model=renamed(self.model, names), also=also)

    def strangers(self, model: Model) -> list[str]:
        """The parts and dates of today's model for which it should have values, and has none."""
        kinds = ("layers",) * (self.also is None) + ("compartments", "dates")
        return [
            name
            for kind in kinds
            for name in _names(model, kind)
            if name not in _names(self.model, kind)
        ]

    def _also(self) -> Iterable[Value]:
        return [v for v in _values(self.model) if self.also is None or v in self.also]

    def _value(self, value: Value, today: Model) -> Any:
        """A series is given at today's dates. Where it has no such date, today's value stays."""
        part, name = value
        kind, dates = "layers" if name in _ROCK else "compartments", self.model.dates
        old, new = (getattr(m, kind)[_names(m, kind).index(part)] for m in (self.model, today))
        if name in _ROCK:
            return getattr(old, name)
        series = tuple(
            old.at(name, dates.index(date)) if date in dates else new.at(name, n)
            for n, date in enumerate(today.dates)
        )
        is_same = all(v == new.at(name, n) for n, v in enumerate(series))
        return getattr(new, name) if is_same else series


def compared(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """Pins, of which the last is new. Each is also about whatever tells it from the others."""
    *earlier, new = scenarios
    apart = [value for pin in earlier for value in (*(pin.also or ()), *pin.differences(new.model))]
    return [pin.also_about(apart) for pin in scenarios]


def _values(model: Model) -> Iterator[Value]:
    yield from ((layer.name, name) for layer in model.layers for name in _ROCK)
    yield from ((part.name, name) for part in model.compartments for name in _FLUIDS)


def _names(model: Model, kind: str) -> list[str]:
    return [getattr(part, "name", part) for part in getattr(model, kind)]
