"""Values of the seismic along a horizon."""

import numpy as np
from scipy.ndimage import map_coordinates

from ..core.arrays import Array, sampled_at
from ..core.steps import Progress, Steps
from ..seismic.volume import Volume

_CHUNK = 2000


def along_horizon(volume: Volume, nodes: Array, z: Array, window: float | None) -> Steps[Array]:
    """The amplitude at each pick, or with a `window` (ms or m) its RMS. NaN where data lacks."""
    half = (window or 0) / 2 / volume.step
    count = max(1, round(4 * half))
    lags, found = ((np.arange(count) + 0.5) / count * 2 - 1) * half, np.full(nodes.size, np.nan)
    for start in range(0, nodes.size, _CHUNK):
        yield Progress("Reading along the horizon", start / nodes.size)
        rows = slice(start, start + _CHUNK)
        at = volume.sample(z[rows])[:, None] + lags
        first = int(np.clip(at.min() - 8, 0, volume.z.size - 1))
        traces = volume.read(nodes[rows], slice(first, max(int(at.max()) + 9, first + 1)))
        place = [np.broadcast_to(np.arange(len(at))[:, None], at.shape), at - first]
        values = map_coordinates(np.nan_to_num(traces).astype(float), place, mode="mirror")
        values[(at > volume.z.size - 1) | np.isnan(sampled_at(traces, at - first))] = np.nan
        found[rows] = values[:, 0] if window is None else np.sqrt(np.mean(values**2, axis=1))
    return found
