"""Shapiro (2003): V = A + B S − C exp(−D S), with S the mean effective compression."""

from typing import Literal

import numpy as np

from ...core.arrays import Array
from ...core.settings import setting
from ...core.tensors import trace
from ...core.units import MPA
from ..law import Change, Rock, VelocityLaw


class Shapiro(VelocityLaw):
    title = "Shapiro's exponential law"
    about = "Isotropic: V = A + B S − C exp(−D S). A follows from the layer's velocity and depth."
    fitted = ("c_p",)

    model: Literal["shapiro"] = "shapiro"
    b_p: float = setting(1.0, "B for P", "m/s/MPa", "The linear part.", 2, ge=0, le=50)
    c_p: float = setting(500.0, "C for P", "m/s", "What soft pores take off.", 0, ge=0, le=4000)
    b_s: float = setting(0.5, "B for S", "m/s/MPa", "The linear part.", 2, ge=0, le=50)
    c_s: float = setting(300.0, "C for S", "m/s", "What soft pores take off.", 0, ge=0, le=3000)
    d: float = setting(0.08, "D", "1/MPa", "How soon they close.", 3, ge=0.001, le=1)

    def remarks(self, rock: Rock) -> str:
        stress = rock.effective_stress / MPA
        a = rock.vp - self.b_p * stress + self.c_p * np.exp(-self.d * stress)
        return f"A is {a:,.0f} m/s, at a mean effective stress of {stress:.1f} MPa."

    def fractions(self, rock: Rock, change: Change) -> tuple[Array, Array, Array]:
        rise = -trace(change.stress) / (3 * MPA)
        before = rock.effective_stress / MPA
        closed = np.exp(-self.d * before) - np.exp(np.minimum(-self.d * (before + rise), 10))
        p = (self.b_p * rise + self.c_p * closed) / rock.vp
        return p, p, (self.b_s * rise + self.c_s * closed) / rock.vs
