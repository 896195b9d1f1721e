"""With no monitor yet: would a survey see this depletion, and which q's would it resolve?"""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Array
from ..core.steps import Progress, Steps
from ..geomechanics.earth import probe_levels
from ..geomechanics.model import Model
from ..tomography.result import REFERENCE_SIZE
from .forecast import Forecaster, Prediction
from .ray_shifts import LineShifts
from .settings import Design

_SHARED_OVER = 450.0  # metres of offset within which the floor is one error
_CLEARLY = 3.0


@dataclass(frozen=True, eq=False)
class Outlook:
    x: float
    reflector: str
    shift: float
    """The largest mean shift over the averaging width, and below its standard deviation."""
    error: float
    layers: tuple[str, ...]
    q: Array
    """(layer, 3): the predicted q1, q3 and q5."""
    sigma: Array

    @property
    def detectable(self) -> bool:
        return abs(self.shift) > _CLEARLY * self.error

    @property
    def resolved(self) -> Array:
        """Twice its error bar, where the data has at least halved that of knowing nothing."""
        return (np.abs(self.q) > 2 * self.sigma) & (self.sigma < REFERENCE_SIZE / 2)

    def summary(self) -> str:
        return (
            f"{'Detectable' if self.detectable else 'Not detectable'}: {1000 * self.shift:+.2f} ± "
            f"{1000 * self.error:.2f} ms at {self.reflector}, near {self.x:,.0f} m."
        )


def planned_reflectors(model: Model) -> list[float | str]:
    """The layers' tops; and in a model with few layers, levels around the compartments."""
    x = np.linspace(*model.section.x, 50)
    tops = model.tops(x)
    found: list[float | str] = [
        a.name for a, top in zip(model.layers, tops, strict=True) if top.min() > 50
    ]
    if len(found) > 4:
        return found
    for level in probe_levels(model):
        if level > 50 and ((tops.min(axis=1) > level + 30) | (tops.max(axis=1) < level - 30)).all():
            found.append(level)
            tops = np.vstack([tops, 0 * x + level])
    return found or [float(model.section.z[1])]


def assess(forecaster: Forecaster, found: Prediction, design: Design) -> Steps[Outlook]:
    """Errors are for layers whose change is level over the averaging width and the rays' reach."""
    traverse, shifts = forecaster.traverse, forecaster.ray_shifts
    assert isinstance(shifts, LineShifts)
    count = len(traverse.names)
    place = ((traverse.midpoint - traverse.midpoint.min()) / (design.width / 2)).astype(int)
    slot = place * count + traverse.reflector
    means = np.bincount(slot, found.shift) / np.bincount(slot).clip(min=1)
    best = int(np.abs(means).argmax())
    x = float(traverse.midpoint[slot == best].mean())
    near = np.flatnonzero(np.abs(traverse.midpoint - x) <= design.width / 2 + 1)
    # Traces of like offset at one reflector are averaged; their shared error stays.
    bands = (traverse.offset[near] / _SHARED_OVER).astype(int) * count + traverse.reflector[near]
    keys, block, size = np.unique(bands, return_inverse=True, return_counts=True)
    spacing = (
        np.median(np.diff(np.unique(traverse.midpoint))) if np.ptp(traverse.midpoint) else 25.0
    )
    variance = design.shift_error() ** 2 / (size * spacing / 25) + (design.floor_ms / 1000) ** 2
    surfaces = forecaster.strain_pixels.surfaces
    depths = np.array([np.interp(forecaster.x, traverse.x, d) for d in traverse.depths])
    layer = (((surfaces[1:] + surfaces[:-1]) / 2)[None] > depths[:, None]).sum(axis=0).ravel()
    weight = (
        forecaster.crossing_times * (np.abs(forecaster.x - x) <= design.width / 2 + 13)
    ).ravel()
    slopes, q = [], np.zeros((count, 3))
    for n in range(count):
        yield Progress("Weighing the survey", n / count)
        mine = layer == n
        q[n] = weight[mine] @ found.q[mine, ::2] / max(weight[mine].sum(), 1e-12)
        for term in np.eye(5)[::2]:
            slopes.append(
                np.bincount(block, shifts.sensitivity.shifts(np.outer(mine, term))[near]) / size
            )
    information = (np.array(slopes) / variance) @ np.array(slopes).T + np.eye(
        3 * count
    ) / REFERENCE_SIZE**2
    sigma, own = (
        np.sqrt(np.diag(np.linalg.inv(information))).reshape(count, 3),
        keys % count == best % count,
    )
    error = np.sqrt((size[own] ** 2 * variance[own]).sum()) / size[own].sum()
    shift = found.shift[near[traverse.reflector[near] == best % count]].mean()
    return Outlook(
        x, traverse.names[best % count], float(shift), float(error), traverse.names, q, sigma
    )
