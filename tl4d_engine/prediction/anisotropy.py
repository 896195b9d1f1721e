"""What the changed stiffness says beyond q."""

import numpy as np

from ..core.arrays import Array
from ..geomechanics.model import Model
from ..rockphysics.stiffness import axis_tilt, is_stable, nearest_vti, splitting, thomsen
from .petrophysics import Petrophysics


def vti_parameters(c: Array, density: Array) -> dict[str, Array]:
    """Vz, ε, δ and η of the nearest VTI medium; NaN where the stiffness is not stable."""
    c = np.where(is_stable(c)[:, None, None], nearest_vti(c), np.nan)
    found = thomsen(c)
    return {"vz": np.sqrt(c[:, 2, 2] / density)} | {
        k: found[k] for k in ("epsilon", "delta", "eta")
    }


def descriptions(physics: Petrophysics, model: Model, date: int, strain: Array) -> dict[str, Array]:
    """At the monitor date. ε, δ and η are those of the section's plane."""
    c, density = physics.stiffness(model, date, strain)
    c[~is_stable(c)] = np.nan
    found = thomsen(c)
    del found["gamma"]
    # The exact vertical P velocity: the largest root of that direction's Christoffel matrix.
    vertical = c[:, [4, 3, 2]][:, :, [4, 3, 2]]
    modulus = np.linalg.eigvalsh(np.nan_to_num(vertical))[:, 2] + 0 * c[:, 2, 2]
    found["delta_linear"] = (c[:, 0, 2] + 2 * c[:, 4, 4]) / c[:, 2, 2] - 1
    return found | {
        "vz": np.sqrt(modulus / density),
        "tilt": axis_tilt(c),
        "splitting": splitting(c),
    }
