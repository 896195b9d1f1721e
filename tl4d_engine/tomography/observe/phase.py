"""A reflection whose phase has changed, which a shift would otherwise be made to explain."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from ...core.arrays import Array
from .bins import Bins
from .warping import Warping

TURN = np.radians(45.0)
_BIN, _SPREAD = (75.0, 200.0), (1.5, 1.5, 1.5, 0)
_WIDEST = np.radians(80.0)


def with_best_phase(
    tables: tuple[Warping, ...], shift: Array, bins: Bins, weight: Array
) -> tuple[Warping, Array]:
    """From the tables with the base turned by −TURN, 0 and TURN: one at the best turn; and that.

    The turn is smooth along each reflector.
    """
    slot, shape = bins.of_size(*_BIN)
    matches = np.array([table.nearest_match(shift)[1] for table in tables])
    weight = weight * (matches > 0).all(axis=0) / (1.05 - matches.max(axis=0))
    less, same, more = (
        gaussian_filter(
            np.bincount(slot, weight * match, int(np.prod(shape))).reshape(shape), _SPREAD
        ).ravel()[slot]
        for match in matches
    )
    # The match is a + b cos(turn) + c sin(turn), and so is every entry of the table.
    turn = np.arctan2(
        (more - less) / np.sin(TURN), (2 * same - more - less).clip(min=1e-12) / (1 - np.cos(TURN))
    ).clip(-_WIDEST, _WIDEST)
    odd, even = np.sin(turn) / (2 * np.sin(TURN)), (1 - np.cos(turn)) / (2 - 2 * np.cos(TURN))
    shares = np.array([even - odd, 1 - 2 * even, even + odd], np.float32)[..., None]
    blend = shares[0] * tables[0].correlation + shares[1] * tables[1].correlation
    blend += shares[2] * tables[2].correlation
    return replace(tables[1], correlation=blend.clip(max=0.9999)), turn
