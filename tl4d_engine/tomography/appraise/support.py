"""How well reflections bound each layer, which decides how finely a change can be placed."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import distance_transform_edt

from ...core.arrays import Array, ramp
from ...seismic.reflectors import Reflectors
from ..observe.guides import is_thick
from ..observe.observations import Observations
from ..observe.screening import Mute

_PICK_REACH = 150.0, 600.0
_MASKED = 1.0, 0.5  # prominence, from no doubt to full doubt


def boundary_uncertainty(reflectors: Reflectors, observed: Observations, x: Array) -> Array:
    """(x, reflector), 0 to 1: how little it tells the layer above from the layer below.

    Far from its picks the split is only carried along the line, and a window beside a stronger
    event partly measures that event.
    """
    step = reflectors.x[1] - reflectors.x[0]
    far = [np.interp(x, reflectors.x, step * distance_transform_edt(~p)) for p in reflectors.picked]
    return np.maximum(ramp(np.array(far).T, *_PICK_REACH), _masked(observed))


def _masked(observed: Observations) -> Array:
    own = (observed.prominence[observed.reflector == n] for n in range(observed.mute.shape[1]))
    return ramp(np.array([np.median(p) if p.size else _MASKED[0] for p in own]), *_MASKED)


def gaps_in(reflectors: Reflectors, observed: Observations) -> list[str]:
    """Where there are too few reflections to say at what depth a change is."""
    mute = observed.mute
    names, used = reflectors.names, (mute == Mute.USED).sum(axis=0)
    lost = used < 0.2 * (mute == Mute.CROWDED).sum(axis=0)
    gaps = []
    if lost.any():
        gaps.append(
            f"{' and '.join(np.array(names)[lost])}: reflections overlap another horizon's, so "
            "few or none are used. Leave out one of each close pair."
        )
    if (weak := _masked(observed) > 0.3).any():
        gaps.append(
            f"{', '.join(np.array(names)[weak])}: the reflection is weak beside a much stronger "
            "one, so the change may be wrongly shared between the layers above and below it."
        )
    depth = np.r_[0, np.median(reflectors.depth, axis=1)]
    kept = np.r_[0, np.flatnonzero(used) + 1]
    for a, b in pairwise(kept):
        if is_thick(depth[b] - depth[a], from_datum=not a):
            gaps.append(
                f"No reflection is used between {depth[a]:,.0f} and {depth[b]:,.0f} m. Values and "
                "errors there are for a smooth change; a thin one inside may be far larger, or "
                f"of the other sign. Add horizons above {names[b - 1]}."
            )
    return gaps
