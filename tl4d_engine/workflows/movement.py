"""The part of a tomography's change that is only the rock's movement."""

from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.steps import Steps
from ..geomechanics.earth import from_map
from ..geomechanics.model import Model
from ..geomechanics.solvers.choice import solve
from ..prediction.petrophysics import stretch_q
from ..tomography.result import TomographyResult

_ASKEW, _ALONG, _DOWN = np.radians(20.0), 2, 2


def with_movement(
    result: TomographyResult, model: Model, date: int, since: int | None
) -> Steps[TomographyResult]:
    """Reflectors that move apart lengthen the rays between them, just as slower rock would."""
    x, z = result.x[::_ALONG], result.z[::_DOWN] + 0.5
    along, aside = from_map(model, result.section.line.position(x))
    heading = (along[-1] - along[0]) / np.ptp(x)
    if model.section.line is None or abs(heading) < np.cos(_ASKEW):
        raise InputError(
            "The model for reflector movement must lie on the map, within 20° of this line."
        )
    points = np.c_[np.repeat(along, z.size), np.repeat(aside, z.size), np.tile(z, x.size)]
    pressures = model.pressures(date) - (0 if since is None else model.pressures(since))
    strain = (yield from solve(model).probe(points).fields(pressures[None]))[0, 3:]
    q, rows = np.nan_to_num(stretch_q(strain)) * np.sign(heading) ** np.arange(5), result.q.shape[1]
    cell = (result.section.row[::_ALONG, ::_DOWN] + rows * np.arange(x.size)[:, None]).ravel()
    sums = np.array(
        [np.bincount(cell, values, x.size * rows) for values in (*q.T, np.ones(cell.size))]
    )
    means = (sums[:5] / sums[5].clip(min=1)).T.reshape(x.size, rows, 5)
    return replace(
        result, stretch=np.repeat(means, _ALONG, axis=0)[: result.x.size].astype(np.float32)
    )
