"""A 3D model over the survey of `areas`, and shifts from its strain by the third-order formula."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import map_coordinates

from . import areas
from .models import ROCK, box, model, state

C111, C112, PRESSURES = -350e9, 20e9, (-12.0, -4.0)
ASKEW = np.radians(30)
"""Of the model's line from the survey's u axis."""
_STEP = np.array([80.0, 80.0, 12.5])


def solid_model(pressures=PRESSURES):
    """Two compartments, one on each side of the model's line, beneath the third plane."""
    law = {"model": "third-order", "c111_gpa": C111 / 1e9, "c112_gpa": C112 / 1e9}
    ends = np.outer([0, 1000], [np.cos(ASKEW), np.sin(ASKEW)])
    line = areas.on_map(*ends.T).tolist()
    return model(
        layers=[{"vp": areas.SPEED, "vs": 1000, "young_gpa": 1.5, "rock_physics": law}],
        section={"x": (-2500, 2500), "y": (-2500, 2500), "z": (0, 1500), "step": 100, "line": line},
        compartment=[
            {"name": name, "polygon": box(-450, 450, 875, 950), "y": y, "pressure_change_mpa": dp}
            for name, y, dp in zip(
                ("North", "South"), ((100, 650), (-650, -100)), pressures, strict=True
            )
        ],
    )


@dataclass(frozen=True)
class Depleted(areas.Earth):
    strain: np.ndarray = None

    @classmethod
    def of(cls, solid):
        shape = 61, 61, 92
        points = (np.indices(shape).reshape(3, -1).T + np.array([-30, -30, 0.5])) * _STEP
        return cls(strain=np.nan_to_num(state(solid, points).strain).reshape(6, *shape))

    def shift(self, source, receiver, point, level):
        c, s, shift = np.cos(ASKEW), np.sin(ASKEW), 0
        to_model, c33 = (
            np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]]),
            ROCK["density"] * areas.SPEED**2,
        )
        for end in (source, receiver):
            start, run = end @ to_model, (point - end) @ to_model
            length = np.linalg.norm(run, axis=1)
            x, y, z = run.T / length
            at = (start + (np.arange(60)[:, None, None] + 0.5) / 60 * run) / _STEP + [30, 30, -0.5]
            e = np.array(
                [
                    map_coordinates(v, at.T, order=1, mode="nearest").mean(axis=1)
                    for v in self.strain
                ]
            )
            stretch = (np.array([x * x, y * y, z * z, 2 * y * z, 2 * x * z, 2 * x * y]) * e).sum(
                axis=0
            )
            change = (C112 * e[:3].sum(axis=0) + (C111 - C112) * stretch) / (2 * c33)
            shift = shift + (stretch - change) * length / areas.SPEED
        return shift
