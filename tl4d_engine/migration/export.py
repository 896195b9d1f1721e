"""Angle gathers and their stack as SEG-Y in depth."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from ..core.line import Line
from ..core.steps import Steps
from ..formats.segy.write import Geometry, write_segy
from .line import Migrated

ANGLES_CARD = "Migrated angle gathers; the offset field holds the angle in degrees"


def write_migrated(
    migrated: Migrated,
    side: int,
    line: Line,
    inline: int,
    about: Sequence[str],
    paths: Sequence[Path],
) -> Steps[None]:
    """The base (side 0) or the monitor (1): its gathers to one path, and its stack to the next."""
    stack = migrated.stacks[side]
    for path, card, angles, chunks in (
        (paths[0], ANGLES_CARD, migrated.angles, migrated.gathers[side]),
        (paths[1], "Stack of a prestack depth migration", np.zeros(1), [stack]),
    ):
        numbers = np.repeat(migrated.numbers, angles.size)
        fields = {
            Field.INLINE_3D: inline,
            Field.CROSSLINE_3D: numbers,
            Field.CDP: numbers,
            Field.offset: np.tile(angles, migrated.x.size),
        }
        geometry = Geometry(line.position(np.repeat(migrated.x, angles.size)), fields=fields)
        yield from write_segy(path, chunks, geometry, migrated.z, [card, *about], domain="depth")
