"""Which traces are the seismic to be read, by the identification code at byte 29."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.wording import listed
from .setup import Component

DEAD, DEPTH_SEISMIC = 2, 25
_DUMMY, _INTERPOLATED = 3, 16384
_SENSORS: dict[Component, int] = {
    "pressure": 11, "vertical": 12, "crossline": 13, "inline": 14, "rotated-vertical": 15,
    "transverse": 16, "radial": 17,
}  # fmt: skip
# Time breaks, sweeps, gun signatures and a vibrator's own sensors.
_AUXILIARY = (*range(4, 11), *range(18, 22))
# Tables, and gravity, electric and magnetic sensors; before revision 2 these codes were free.
_OTHER_DATA = (22, 23, 24, *range(26, 42))
_CHOOSE = "when importing (--component {})."


@dataclass(frozen=True, eq=False)
class Selection:
    live: Array
    auxiliary: Array
    component: Component | None
    """None if there is nothing to read, or nothing to choose by."""
    counts: dict[Component, int]
    """Of the traces of each component in the file."""
    problem: str | None
    """Why the user must choose. `live` is then one component, good enough for a preview."""

    @property
    def left_out(self) -> dict[str, int]:
        """How many traces are not live, by reason."""
        live, auxiliary = int(self.live.sum()), int(self.auxiliary.sum())
        others = max(sum(self.counts.values()) - live, 0)
        rare = {"auxiliary": auxiliary, "other_component": others}
        dead = self.live.size - live - auxiliary - others
        return {"dead": dead} | {reason: count for reason, count in rare.items() if count}

    @property
    def warnings(self) -> list[str]:
        if self.problem:
            return [self.problem[0].upper() + self.problem[1:]]
        if self.component == "any" and len(self.counts) > 1:
            return [f"Its {listed(list(self.counts))} traces are read as one component."]
        count = int(self.auxiliary.sum())
        return [f"{count:,} auxiliary traces are not seismic, and are left out."] * bool(count)


def select_traces(codes: Array, wanted: Component | None) -> Selection:
    codes = np.where(
        (codes > _INTERPOLATED) & (codes < _INTERPOLATED + 42), codes - _INTERPOLATED, codes
    )
    alive = (codes != DEAD) & (codes != _DUMMY)
    auxiliary, other = np.isin(codes, _AUXILIARY), np.isin(codes, _OTHER_DATA)
    if (alive & ~auxiliary & ~other).any():
        auxiliary |= other
    masks = {name: codes == code for name, code in _SENSORS.items()}
    masks["unlabelled"] = alive & ~auxiliary & ~np.isin(codes, list(_SENSORS.values()))
    counts = {name: count for name, mask in masks.items() if (count := int(mask.sum()))}
    if wanted == "any" or not alive.any():
        return Selection(alive, np.zeros_like(alive), wanted, counts, None)
    if not counts:
        problem = (
            f"the code of its traces ({codes[auxiliary][0]}, at byte 29) marks them all as "
            f"auxiliary. If they are seismic, have the codes ignored {_CHOOSE.format('any')}"
        )
        return Selection(alive, np.zeros_like(alive), None, counts, problem)
    first, held = next(iter(counts)), listed([f"{n:,} {name}" for name, n in counts.items()])
    # One choice serves a pair of which only one file has codes.
    if wanted in counts or (len(counts) == 1 and (wanted is None or first == "unlabelled")):
        chosen = wanted if wanted is not None and wanted in counts else first
        return Selection(masks[chosen], auxiliary, chosen, counts, None)
    cause = (
        f"no {wanted} traces, but {held}" if wanted else f"{held} traces, which must not be mixed"
    )
    problem = f"it has {cause}. Choose one component {_CHOOSE.format(first)}"
    return Selection(masks[first], auxiliary, None, counts, problem)


def component_code(component: Component | None) -> int:
    return _SENSORS.get(component or "unlabelled", 1)


def are_other_components(codes: Array, chosen: Component) -> Array:
    """Seismic traces that are not the chosen sensor's; unlabelled ones may be."""
    return np.isin(codes, [code for name, code in _SENSORS.items() if name != chosen])


def are_comparable(first: Component | None, second: Component | None) -> bool:
    sensors = {c.removeprefix("rotated-") for c in (first, second) if c and c in _SENSORS}
    return len(sensors) < 2
