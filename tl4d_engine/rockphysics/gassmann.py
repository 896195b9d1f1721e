"""Gassmann's substitution of pore fluids, mixed finely (Wood's average)."""

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.settings import Record, setting
from ..core.units import GPA
from .law import Rock


class Fluids(Record):
    """At reservoir conditions."""

    water_gpa: float = setting(2.6, "Brine modulus", "GPa", "Bulk modulus.", 2, ge=1, le=5)
    water_density: float = setting(1030.0, "Brine density", "kg/m³", "", ge=800, le=1400)
    oil_gpa: float = setting(1.0, "Oil modulus", "GPa", "Bulk modulus.", 2, ge=0.05, le=4)
    oil_density: float = setting(780.0, "Oil density", "kg/m³", "", ge=300, le=1100)
    gas_gpa: float = setting(0.06, "Gas modulus", "GPa", "Bulk modulus.", 3, ge=0.001, le=1)
    gas_density: float = setting(180.0, "Gas density", "kg/m³", "", ge=1, le=1000)

    def mixed(self, water: Array | float, gas: Array | float) -> tuple[Array, Array]:
        """Bulk modulus and density at these saturations; the rest is oil."""
        oil = 1 - np.add(water, gas)
        softness = water / self.water_gpa + oil / self.oil_gpa + gas / self.gas_gpa
        density = water * self.water_density + oil * self.oil_density + gas * self.gas_density
        return GPA / softness, density


def substitute(
    rock: Rock,
    porosity: Array | float,
    mineral: float,
    before: tuple[Array, Array],
    after: tuple[Array, Array],
) -> tuple[Array, Array]:
    """The changes of the rock's bulk modulus and density, from one mixed fluid to another."""

    def pore_term(fluid: Array) -> Array:
        return fluid / (porosity * (mineral - fluid))

    if rock.bulk >= mineral:
        raise InputError("its velocities make it stiffer than its mineral")
    frame = rock.bulk / (mineral - rock.bulk) - pore_term(before[0])
    if np.any(frame <= 0):
        raise InputError("its velocities make it softer than grains floating in its fluid")
    ratio = frame + pore_term(after[0])
    return mineral * ratio / (1 + ratio) - rock.bulk, porosity * (after[1] - before[1])
