"""Finding the header bytes that hold inline and crossline numbers."""

from itertools import combinations

import numpy as np

from ...core.arrays import Array
from ...core.survey_grid import SurveyGrid
from .file import SegyFile

# The standard, then the habits of common programs.
_USUAL = ((189, 193), (9, 21), (5, 21), (221, 21), (9, 13), (17, 13), (181, 185), (197, 201))
_OTHERS = (9, 13, 17, 21, 25, *range(181, 238, 4))


def find_line_bytes(file: SegyFile, headers: Array, midpoint: Array) -> tuple[int, int] | None:
    """The first pair of fields that is tied to the map as a survey's numbering must be."""
    fields = {
        byte: values
        for byte in {5, *_OTHERS}
        if np.abs(values := file.field(headers, byte).astype(float)).max() < 1e6
    }
    extent = np.ptp(midpoint, axis=0).max()
    filled = 189 in fields and 193 in fields and (fields[189].any() or fields[193].any())
    if filled and (
        np.ptp(fields[193]) or (fields[193].any() and (np.ptp(fields[189]) or not extent))
    ):
        return 189, 193
    centred = midpoint - midpoint.mean(axis=0)
    length, width = np.sqrt(np.linalg.eigvalsh(centred.T @ centred / len(centred)).clip(min=0))[
        ::-1
    ]
    if width <= 1e-3 * length:
        return None
    for a, b in (*_USUAL, *combinations(_OTHERS, 2)):
        if a in fields and b in fields and np.ptp(fields[a]) and np.ptp(fields[b]):
            grid = SurveyGrid.fit(np.c_[fields[a], fields[b]], midpoint)
            sizes = np.hypot(*grid.steps.T)
            square = abs(grid.steps[0] @ grid.steps[1]) < 0.1 * sizes.prod()
            if square and grid.misfit < min(0.6 * sizes.max(), 0.5 * width):
                return a, b
    return None
