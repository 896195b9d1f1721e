"""Hatchell and Bourne (2005): dv/v = −R ezz."""

from typing import Literal

import numpy as np

from ...core.arrays import Array
from ...core.settings import setting
from ...core.tensors import ZZ
from ..law import Change, Rock, VelocityLaw


class RFactor(VelocityLaw):
    title = "R-factor"
    about = "Velocity follows vertical strain, with one factor in extension and one in compaction."
    fitted = "extension", "compaction"

    model: Literal["r-factor"] = "r-factor"
    extension: float = setting(
        5.0, "R in extension", "", "Most fields report 4 to 10.", 2, ge=0, le=2000
    )
    compaction: float = setting(
        2.0, "R in compaction", "", "Most fields report under 3.", 2, ge=0, le=2000
    )
    horizontal: float = setting(
        1.0, "Horizontal share", "",
        "The horizontal velocity change over the vertical one. 1 is isotropic.", 2, ge=-1, le=2,
    )  # fmt: skip

    def fractions(self, rock: Rock, change: Change) -> tuple[Array, Array, Array]:
        strain = change.strain[ZZ]
        vertical = -self.extension * np.maximum(strain, 0) - self.compaction * np.minimum(strain, 0)
        return vertical, self.horizontal * vertical, vertical
