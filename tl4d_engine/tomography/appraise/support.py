"""How well reflections bound each layer, which decides how finely a change can be placed."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import distance_transform_edt, gaussian_filter

from ...core.arrays import Array, ramp
from ...seismic.reflectors import Reflectors
from ..observe.guides import is_thick
from ..observe.observations import Observations
from ..observe.screening import Mute

_PICK_REACH = 150.0, 600.0
_MASKED = 1.0, 0.5  # prominence, from no doubt to full doubt
_DIMMED, _DIMMED_SHARE, _POOLING = (2.0, 4.0), 0.5, 200.0  # mismatch over the usual; share; metres


def boundary_uncertainty(reflectors: Reflectors, observed: Observations) -> Array:
    """(node, reflector), 0 to 1: how little it tells the layer above from the layer below.

    Far from its picks the split is only carried along the layer, and a window beside a stronger
    event partly measures that event.
    """
    nodes = reflectors.nodes
    far = [distance_transform_edt(~p.reshape(nodes.shape)).ravel() for p in reflectors.picked]
    unplaced = np.maximum(ramp(nodes.step * np.array(far).T, *_PICK_REACH), _masked(observed))
    return np.maximum(unplaced, _DIMMED_SHARE * dimmed(reflectors, observed))


def dimmed(reflectors: Reflectors, observed: Observations) -> Array:
    """(node, reflector), 0 to 1: where a reflection has changed so that ghosts may outweigh it.

    What deghosting leaves is small beside a reflection, but not beside one that production has
    dimmed. That shows as a match far poorer than the same reflector's elsewhere.
    """
    nodes, count = reflectors.nodes, len(reflectors.names)
    found = np.zeros((nodes.shape[0] * nodes.shape[1], count))
    if not _has_ghosts(observed):
        return found
    node, unlike = nodes.nearest(observed.bins.midpoint), 1 - observed.warping.at(observed.start)
    for n in np.unique(observed.reflector):
        mine = observed.reflector == n
        weight, total = (
            gaussian_filter(
                np.bincount(node[mine], v[mine], len(found)).reshape(nodes.shape),
                _POOLING / nodes.step,
            ).ravel()
            for v in (observed.weight, observed.weight * np.log(unlike + observed.floor))
        )
        lit = weight > 0.05 * weight.max()
        level = np.exp(total[lit] / weight[lit])
        found[lit, n] = ramp(level / np.percentile(level, 25), *_DIMMED)
    return found


def _has_ghosts(observed: Observations) -> bool:
    return bool((observed.mute == Mute.GHOST).any())


def _masked(observed: Observations) -> Array:
    own = (
        observed.windows.prominence[observed.reflector == n] for n in range(observed.mute.shape[1])
    )
    # The water's multiples run beside a reflection at some offsets only, and the rest then count.
    share = 75 if _has_ghosts(observed) else 50
    return ramp(np.array([np.percentile(p, share) if p.size else 1 for p in own]), *_MASKED)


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
    if (dim := dimmed(reflectors, observed).max(axis=0) > 0.5).any():
        gaps.append(
            f"{', '.join(np.array(names)[dim])}: the reflection differs much between the surveys "
            "in places, and what is left of the sea surface's waves may pull its shift there. The "
            "layers on either side have wider errors. Separated up-going data would settle it."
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
