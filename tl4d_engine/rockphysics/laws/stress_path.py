"""Holt, Bauer and Bakk (2018): undrained shale, whose R-factor depends on the stress path."""

from typing import Literal

from ...core.arrays import Array
from ...core.settings import setting
from ...core.tensors import XX, YY, ZZ
from ...core.units import GPA
from ..law import Change, Rock, VelocityLaw


class StressPath(VelocityLaw):
    title = "Stress-path R-factor for shale"
    about = (
        "dv/v = a Δσ_mean + b (Δσ_v − Δσ_h) − c Δp, with Skempton's undrained Δp. The law gives "
        "the vertical change; it is taken for all directions."
    )
    fitted = "a", "b"

    model: Literal["stress-path"] = "stress-path"
    a: float = setting(2.0, "a, mean stress", "1/GPa", "Compression positive.", 2, ge=-50, le=50)
    b: float = setting(1.0, "b, shear stress", "1/GPa", "Compression positive.", 2, ge=-50, le=50)
    c: float = setting(1.5, "c, pore pressure", "1/GPa", "A rise slows the wave.", 2, ge=-50, le=50)
    skempton_a: float = setting(0.5, "Skempton's A", "", "1/3 if isotropic.", 2, ge=-0.5, le=1.5)
    skempton_b: float = setting(0.85, "Skempton's B", "", "Near 1 if soft.", 2, ge=0, le=1)

    def fractions(self, rock: Rock, change: Change) -> tuple[Array, Array, Array]:
        stress = -change.stress / GPA
        horizontal = (stress[XX] + stress[YY]) / 2
        shear = stress[ZZ] - horizontal
        pressure = self.skempton_b * (horizontal + self.skempton_a * shear)
        vertical = self.a * (horizontal + shear / 3) + self.b * shear - self.c * pressure
        return vertical, vertical, vertical
