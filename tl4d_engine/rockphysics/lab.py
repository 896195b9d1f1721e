"""A law in the laboratory: velocity under a chosen load, and a fit to core measurements."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.tensors import strain_under
from ..core.units import MPA
from ..formats.tables.headed import headed_columns
from .law import Change, Law, Rock
from .stiffness import christoffel, directions

Load = Literal["hydrostatic", "oedometer", "axial"]
LOADS = {"hydrostatic": "Hydrostatic", "oedometer": "Uniaxial strain", "axial": "Uniaxial stress"}

_COLUMNS = {
    "stress": ("stress|pressure|sigma|^p(eff|c|diff)?$", "MPa", (0, 1000)),
    "vp": ("^vp|^p.?(wave|vel)", "m/s", (200, 9000)),
    "vs": ("^vs|^s.?(wave|vel)", "m/s", (20, 6000)),
    "angle": ("angle|theta", "°", (-90, 90)),
}
_ANCHOR = 1e-3  # m/s for a change of the parameter's own size: it holds what the data cannot


@dataclass(frozen=True, eq=False)
class Cores:
    """Effective axial stress in Pa, the angle from that axis in degrees, and velocities or NaN."""

    stress: Array
    angle: Array
    vp: Array
    vs: Array


@dataclass(frozen=True)
class Bench:
    """A sample, unstrained at the rock's own effective stress."""

    law: Law
    rock: Rock
    young: float
    poisson: float
    load: Load = "hydrostatic"

    def velocities(self, stress: Array, degrees: Array) -> tuple[Array, Array]:
        """Exact P and mean S phase velocities for each pair; NaN where the rock is unstable."""
        sideways = {"hydrostatic": 1, "oedometer": self.poisson / (1 - self.poisson), "axial": 0}
        shape = [sideways[self.load]] * 2 + [1, 0, 0, 0]
        added = np.outer(shape, self.rock.effective_stress - stress)
        change = Change(strain_under(added, self.young, self.poisson), self.young, self.poisson)
        angles, which = np.unique(degrees, return_inverse=True)
        matrices = christoffel(
            self.law.stiffness(self.rock, change), directions(np.radians(angles))
        )
        moduli = np.linalg.eigvalsh(matrices[np.arange(stress.size), which])
        speeds = np.sqrt(np.where(moduli > 0, moduli, np.nan) / self.rock.density)
        return speeds[:, 2], speeds[:, :2].mean(axis=1)


@dataclass(frozen=True)
class Fit:
    bench: Bench
    """With the core's own velocities at the reference stress."""
    rms: float
    loose: tuple[str, ...]
    """The titles of parameters that the cores do not determine."""


def read_cores(path: Path) -> Cores:
    found = headed_columns(path, _COLUMNS, ("stress", "vp"))
    blank = np.full(found["vp"].size, np.nan)
    angle, vs = np.nan_to_num(found.get("angle", blank)), found.get("vs", blank)
    kept = np.isfinite(found["stress"])
    return Cores(MPA * found["stress"][kept], angle[kept], found["vp"][kept], vs[kept])


def fit_cores(bench: Bench, cores: Cores) -> Fit:
    from scipy.optimize import least_squares  # slow to load

    measured = np.r_[cores.vp, cores.vs]
    known, has_shear = np.isfinite(measured), bool(np.isfinite(cores.vs).any())
    if np.unique(cores.stress[np.isfinite(cores.vp)]).size < 3:
        raise InputError("A fit needs Vp at three or more stresses.")
    limits = bench.law.numbers()
    vp = float(np.nanmedian(cores.vp))
    vs = float(np.nanmedian(cores.vs)) if has_shear else vp * bench.rock.vs / bench.rock.vp
    start = np.array([vp, min(vs / vp, 0.8), *(getattr(bench.law, name) for name in limits)])
    low, high = np.array([(200, 9000), (0.05, 0.85), *limits.values()], float).T
    size = np.maximum(np.abs(start), np.where(low > 0, 0, 0.002 * (high - low)))

    def trial(values: Array) -> Bench:
        law = bench.law.model_copy(update=dict(zip(limits, values[2:].tolist(), strict=True)))
        return replace(
            bench, law=law, rock=replace(bench.rock, vp=values[0], vs=values[0] * values[1])
        )

    def misfit(values: Array) -> Array:
        predicted = np.nan_to_num(
            np.concatenate(trial(values).velocities(cores.stress, cores.angle))
        )
        anchors = _ANCHOR * (values - start) / size
        anchors[1] *= 1 if has_shear else 1e7
        return np.r_[(predicted - measured)[known], anchors]

    found = least_squares(misfit, start, bounds=(low, high), x_scale=size)
    rms = float(np.sqrt(np.mean(found.fun[: known.sum()] ** 2)))
    scaled = found.jac * np.maximum(size, np.abs(found.x))
    spread = max(rms, 1.0) * np.sqrt(np.diag(np.linalg.inv(scaled.T @ scaled)))[2:]
    titles = [type(bench.law).model_fields[name].title or name for name in limits]
    return Fit(
        trial(found.x), rms, tuple(t for t, s in zip(titles, spread, strict=True) if s > 0.5)
    )
