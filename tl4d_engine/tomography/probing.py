"""Any result's change at points and along directions, with its error in that direction."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol
from zipfile import BadZipFile

import numpy as np

from ..core.anisotropy import Q_NAMES, direction_basis
from ..core.arrays import Array
from ..core.errors import InputError, reading
from ..core.line import Line
from ..core.well import Well
from .area_result import AreaResult
from .result import REFERENCE_SIZE, Run, TomographyResult, azimuth_allowance, covariance_from_sigmas

_CORRIDOR = 250.0  # metres to either side of a line, as far as its midpoints may lie
_ON_THE_LINE, _UNRELATED = 25.0, 750.0  # metres aside: no error yet; as if nothing were known
_WELL_STEP = 5.0


class Probed(Protocol):
    def along_directions(self, points: Array, angle: Array, azimuth: Array) -> tuple[Array, Array]:
        """dv/v and its standard deviation at points (n, 3); NaN outside. Angles are in degrees."""


@dataclass(frozen=True, eq=False)
class LineValues:
    """A line's q and covariance, as (x, row, ...). `row` is (x, z), and −1 beneath the model."""

    line: Line
    x: Array
    z: Array
    row: Array
    q: Array
    covariance: Array

    @classmethod
    def of(cls, result: TomographyResult) -> "LineValues":
        section, q = result.section, result.q
        covariance = (
            np.full((*q.shape, 5), np.nan) if result.covariance is None else result.covariance
        )
        row = np.where(section.row < q.shape[1] - 1, section.row, -1)
        return cls(section.line, section.x, section.z, row, q, covariance)

    def along_directions(self, points: Array, angle: Array, azimuth: Array) -> tuple[Array, Array]:
        """A line knows only its own plane, so errors grow as a point or a direction leaves it."""
        along, aside = self.line.project(points[:, :2])
        east, north = (self.line.position(along + 1) - self.line.position(along)).T
        angle, bearing = np.radians(angle), np.arctan2(east, north) - np.radians(azimuth)
        at, level = np.interp(along, self.x, np.arange(self.x.size)), points[:, 2] / self.z[1]
        low = at.astype(int).clip(max=max(self.x.size - 2, 0))
        row = self.row[np.rint(at).astype(int), np.rint(level).astype(int).clip(0, self.z.size - 1)]
        weights, value, variance = direction_basis(angle, bearing)[:, :5], 0 * at, 0 * at
        for column, share in ((low, 1 - (at - low)), (low + 1, at - low)):
            value += share * (weights * self.q[column, row]).sum(axis=1)
            variance += share * np.einsum(
                "np,npq,nq->n", weights, self.covariance[column, row], weights
            )
        variance += (azimuth_allowance(bearing, np.array([1, 0])) * np.sin(angle) ** 2) ** 2
        variance += (REFERENCE_SIZE * (aside - _ON_THE_LINE).clip(min=0) / _UNRELATED) ** 2
        inside = (aside <= _CORRIDOR) & (np.abs(along - along.clip(*self.x[[0, -1]])) < 1)
        inside &= (row >= 0) & (level > -0.5) & (level < self.z.size - 0.5)
        return np.where(inside, value, np.nan), np.where(inside, np.sqrt(variance.clip(0)), np.nan)


def probed(result: Run) -> Probed:
    if isinstance(result, AreaResult):
        return result
    assert isinstance(result, TomographyResult)
    return LineValues.of(result)


def read_line_values(path: Path) -> tuple[LineValues, list[str]]:
    """From the `.npz` of any release; and its warnings."""
    try:
        with reading(path), np.load(path) as file:
            x, z, corners = file["x"], file["z"], np.c_[file["easting"], file["northing"]]
            if "covariance" in file:
                row, q, covariance = file["row"], file["row_q"], file["covariance"]
            else:
                q, covariance = (
                    np.stack([file[name] for name in Q_NAMES], -1),
                    covariance_from_sigmas(file),
                )
                deepest = np.where(np.isnan(file["horizons"][-1]), np.inf, file["horizons"][-1])
                row = np.where(z < deepest[:, None], np.arange(z.size), -1)
            warnings = file["warnings"].tolist()
    except (KeyError, ValueError, EOFError, BadZipFile, TypeError):
        raise InputError(
            f"{path}: this is not a tomography's result, or it is damaged. Give the .npz or .h5 "
            "that tl4d tomo wrote."
        ) from None
    return LineValues(Line.through(corners), x - x[0], z, row, q, covariance), warnings


@dataclass(frozen=True, eq=False)
class WellProfile:
    """Every few metres along a well. Angles are in degrees, changes in fractions of velocity."""

    md: Array
    points: Array
    angle: Array
    azimuth: Array
    value: Array
    """In the well's own direction, which is what a repeated sonic log would measure."""
    sigma: Array
    vertical: Array


def along_well(result: Run, well: Well) -> WellProfile:
    if (path := well.trajectory()) is None:
        raise InputError(f"{well.name} has no wellhead position. Import one.")
    if well.path is None:  # vertical, and as deep as anything is known
        path = np.array([path[0], [*path[0, :2], max(path[-1, 2], 10_000.0 * (well.samples == 0))]])
    own = path[:, 2] - path[0, 2] if well.path is None else well.path[:, 0]
    md = np.arange(own[0], own[-1] + 1e-6, _WELL_STEP)
    if md.size < 2:
        raise InputError(f"{well.name} has no length. Import its deviation survey.")
    points = np.stack([np.interp(md, own, values) for values in path.T], axis=1)
    east, north, down = np.gradient(points, axis=0).T
    angle = np.degrees(np.arctan2(np.hypot(east, north), down))
    azimuth, values = np.degrees(np.arctan2(east, north)) % 360, probed(result)
    value, sigma = values.along_directions(points, angle, azimuth)
    if not (inside := np.flatnonzero(np.isfinite(value))).size:
        raise InputError(f"{well.name} does not pass through the result.")
    vertical = values.along_directions(points, 0 * angle, azimuth)[0]
    kept = slice(inside[0], inside[-1] + 1)
    return WellProfile(*(v[kept] for v in (md, points, angle, azimuth, value, sigma, vertical)))
