"""Filling the layers' properties from logs, from a velocity section or from the rock library."""

import tomllib
from collections.abc import Iterable
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.settings import Record, setting
from ..core.units import FOOT, GPA
from ..core.velocity import VelocitySection
from ..core.well import Log, Well
from ..formats.measures import convert_unit
from ..rockphysics.law import Rock
from .checks import well_points
from .earth import section_zones, tops_at
from .model import Model
from .parts import Layer
from .state import grid_points

Found = dict[int, dict[str, Any]]
"""Values for some layers, by their number."""

_MNEMONICS = {
    "vp": ("DT", "DTC", "DTCO", "DT4P", "DTP", "AC", "SONIC", "VP"),
    "vs": ("DTS", "DTSM", "DT4S", "DTSH", "ACS", "VS"),
    "density": ("RHOB", "RHOZ", "DEN", "DENS", "ZDEN", "RHO"),
}
_PLAUSIBLE = {"vp": (1300, 8000), "vs": (100, 5000), "density": (1200, 3500)}
_FEWEST_SAMPLES, _LEAST_COVER = 3, 0.2


class Ratios(Record):
    young: float = setting(
        0.4, "Young's modulus, static / dynamic", "",
        "About 0.1 to 0.3 in soft shale, and 0.5 to 1 in hard rock.", 2, ge=0.01, le=1.5,
    )  # fmt: skip
    poisson: float = setting(
        0.85,
        "Poisson's ratio, static / dynamic",
        "",
        "Drained rock has the lower one.",
        2,
        ge=0.1,
        le=1.5,
    )


def filled(model: Model, found: Found, ratios: Ratios) -> Model:
    """Static moduli that `found` lacks follow from the dynamic ones."""
    layers = list(model.layers)
    for n, values in found.items():
        layer: Layer = layers[n]
        rock = Rock(*(values.get(name, getattr(layer, name)) for name in ("vp", "vs", "density")))
        static = {
            "young_gpa": float(f"{ratios.young * rock.young / GPA:.4g}"),
            "poisson": round(float(np.clip(ratios.poisson * rock.poisson, 0, 0.49)), 3),
        }
        try:
            layers[n] = layer.but(**static | values if rock.bulk > 0 else values)
        except InputError as error:
            raise InputError(f"{layer.name}: {error}") from None
    return model.but(layers=tuple(layers))


def _completed(values: dict[str, float]) -> dict[str, Any]:
    """Vs by the mudrock line (Castagna et al., 1985); density by Gardner et al. (1974)."""
    vp = values["vp"]
    guessed = {"vs": np.clip(0.8621 * vp - 1172.4, 0.2 * vp, 0.6 * vp), "density": 310 * vp**0.25}
    return {name: round(float(value)) for name, value in (guessed | values).items()}


def from_velocity(model: Model, velocity: VelocitySection) -> Found:
    """The section must lie along the model's line. Each layer gets its mean slowness."""
    x = np.linspace(*model.section.x, 60)
    z = np.arange(1.0, min(model.section.z[1], velocity.z[-1]), 2.0)
    points = grid_points(x, z)
    layer, slowness = (
        section_zones(model, points[:, 0], points[:, 2]).layer,
        1 / velocity.resampled(x, z).ravel(),
    )
    return {
        int(n): _completed({"vp": 1 / slowness[layer == n].mean()})
        for n in np.unique(layer[layer >= 0])
    }


def from_well(model: Model, well: Well) -> tuple[Found, str]:
    """Mean slownesses and density in each layer that the sonic covers; and what was estimated."""
    logs = {name: _log(well, name) for name in _MNEMONICS}
    if logs["vp"] is None:
        raise InputError(f"{well.name} has no sonic log ({', '.join(_MNEMONICS['vp'])}).")
    found: Found = {}
    for name, log in logs.items():
        if log is None:
            continue
        values, points = _in_si(well, log, name), well_points(model, well, log.md)[1]
        good = (
            np.isfinite(points[:, 2])
            & (values > _PLAUSIBLE[name][0])
            & (values < _PLAUSIBLE[name][1])
        )
        values, (x, y, z) = values[good], points[good].T
        tops = tops_at(model, x, y)
        layer, bases = (
            (z >= tops).sum(axis=0) - 1,
            np.vstack([tops[1:], 0 * z + model.section.z[1]]),
        )
        for n in np.unique(layer[layer >= 0]).tolist():
            mine = layer == n
            if (
                mine.sum() >= _FEWEST_SAMPLES
                and np.ptp(z[mine]) >= _LEAST_COVER * (bases - tops)[n, mine].mean()
            ):
                mean = values[mine].mean() if name == "density" else 1 / (1 / values[mine]).mean()
                found.setdefault(n, {})[name] = mean
    found = {n: values for n, values in found.items() if "vp" in values}
    if not found:
        raise InputError(f"The sonic log of {well.name} covers a fifth of no layer of the model.")
    guessed = [
        f" {what} in {count} of them."
        for name, what in (
            ("vs", "Vs is from the mudrock line"),
            ("density", "Density is Gardner's"),
        )
        if (count := sum(name not in values for values in found.values()))
    ]
    note = f"The logs cover {len(found)} of {len(model.layers)} layers." + "".join(guessed)
    return {n: _completed(values) for n, values in found.items()}, note


def _log(well: Well, name: str) -> Log | None:
    named = {log.name.upper().partition(":")[0]: log for log in reversed(well.logs)}
    return next((named[mnemonic] for mnemonic in _MNEMONICS[name] if mnemonic in named), None)


def _in_si(well: Well, log: Log, name: str) -> Array:
    unit = log.unit.lower().replace("µ", "u").replace("μ", "u").replace("usec", "us")
    slowness = {"us/m": 1e6, "us/ft": 1e6 * FOOT, "us/f": 1e6 * FOOT}
    if name != "density" and unit in slowness:
        return slowness[unit] / np.where(log.values > 0, log.values, np.nan)
    try:
        return log.values * convert_unit(unit, "kg/m3" if name == "density" else "m/s")
    except InputError:
        raise InputError(
            f'{well.name}: the unit of {log.name}, "{log.unit}", is not known.'
        ) from None


@cache
def rock_library() -> dict[str, dict[str, Any]]:
    """Each rock has its `source`, and values by the names that layers use."""
    return tomllib.loads(
        resources.files("tl4d_resources").joinpath("rocks.toml").read_text("utf-8")
    )


def from_library(name: str, layers: Iterable[int]) -> Found:
    values = {"epsilon": 0, "delta": 0, "gamma": 0} | rock_library()[name]
    return {n: {key: v for key, v in values.items() if key != "source"} for n in layers}
