"""Measured and predicted change as means over the same cells: bands between surfaces, cut along."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # its parts load on first use, which keeps them out of the window's start

from ..core.arrays import Array, interpolated
from ..core.errors import InputError
from ..core.line import Line
from ..geomechanics.model import Model
from ..prediction.strain_pixels import StrainPixels, in_model, row_surfaces
from ..tomography.result import TomographyResult
from .settings import CalibrationSettings

_COLUMNS_IN_A_CELL, _ROW_HEIGHT = 3, 45.0
_WHITE = 0.05  # the share of noise that no neighbour has


@dataclass(frozen=True, eq=False)
class Observed:
    """Apparent velocity change, with the rock's stretch in it, on a grid (x, z) along a line."""

    line: Line | None
    x: Array
    z: Array
    q: Array
    """(term, x, z): q1, and q3 and q5 if they were measured. NaN where there is no data."""
    bands: Array
    """(surface, x): depths between which its means can be trusted."""
    sigma: Array | None = None
    parts: tuple[tuple[float, Line], ...] = ()
    """If it is several sections end to end: each one's line, and the x at which that begins."""

    def in_model(self, model: Model, along: Array) -> tuple[Array, Array, Array]:
        """The model's x and y at distances `along`, and the section's heading there."""
        parts = self.parts or ((0.0, self.line),)
        part = np.searchsorted([start for start, _ in parts[1:]], along, "right")
        found = np.empty((3, along.size))
        for n, (start, line) in enumerate(parts):
            (x, y), (ahead, left) = (
                in_model(model, line, along[part == n] - start + d) for d in (0, 1)
            )
            found[:, part == n] = x, y, np.arctan2(left - y, ahead - x)
        return found[0], found[1], found[2]

    @classmethod
    def of_runs(cls, runs: Sequence[TomographyResult], width: float) -> "Observed":
        """Sections side by side are laid end to end, each cut to whole cells of that width."""
        each = [cls.of_run(run) for run in runs]
        most = max(len(one.bands) for one in each)
        # One that misses a horizon has other bands than the rest.
        each = [one for one in each if len(one.bands) == most and np.isfinite(one.q).any()] or each[
            :1
        ]
        if len(each) == 1:
            return each[0]
        z, start, parts, columns = max((one.z for one in each), key=len), 0.0, [], []
        for one in each:
            assert one.line is not None and one.sigma is not None
            lit = one.x[np.isfinite(one.q[0]).any(axis=1)]
            length = max(np.ptp(lit) // width, 1) * width
            kept, below = (
                (one.x >= lit[0]) & (one.x < lit[0] + length),
                ((0, 0), (0, 0), (0, z.size - one.z.size)),
            )
            q, sigma = (
                np.pad(v[:, kept], below, constant_values=np.nan) for v in (one.q, one.sigma)
            )
            columns.append(((one.x[kept] - lit[0] + start)[None], q, one.bands[:, kept], sigma))
            parts.append((start - lit[0], start, one.line))
            start += length
        (x,), q, bands, sigma = (np.concatenate(v, axis=1) for v in zip(*columns, strict=True))
        lines = tuple(
            (
                begins,
                Line(
                    line.position(
                        np.array(
                            [begins - zero, *line.distances[line.distances > begins - zero + 1]]
                        )
                    )
                ),
            )
            for zero, begins, line in parts
        )
        return cls(None, x, z, q, bands, sigma, lines)

    @classmethod
    def of_run(cls, run: TomographyResult) -> "Observed":
        names, lit = (
            ("q1", "q3", "q5")[: 1 if len(run.solved) == 1 else 3],
            run.field("ray_density") > 0,
        )
        known = [(np.isfinite(z), z) for z in run.section.horizons if np.isfinite(z).any()]
        bands = np.maximum.accumulate(
            [0 * run.x, *(np.interp(run.x, run.x[k], z[k]) for k, z in known)]
        )
        q = np.array(
            [np.where(lit & ~run.poorly_constrained("q1"), run.field(n), np.nan) for n in names]
        )
        return cls(
            run.section.line,
            run.x,
            run.z,
            q,
            bands,
            np.array([run.field(f"sigma_{n}") for n in names]),
        )


class Cells:
    """Arrays have a value for each cell that holds data."""

    def __init__(self, model: Model, observed: Observed, width: float) -> None:
        step = width / _COLUMNS_IN_A_CELL
        along = np.arange(observed.x[0] + step / 2, observed.x[-1], step)
        if along.size < 2 * _COLUMNS_IN_A_CELL:
            raise InputError("The line is shorter than two cells. Make the cells narrower.")
        x, y, heading = observed.in_model(model, along)
        if x.max() < model.section.x[0] or x.min() > model.section.x[1]:
            raise InputError("The data's line does not pass over the model.")
        bands = interpolated(observed.bands, observed.x, along, axis=1)
        own = row_surfaces(model, x, y, float(bands.max()), _ROW_HEIGHT)
        apart = np.abs(bands[:, None] - own).min(axis=1).max(axis=1) > 3
        surfaces = np.sort(np.vstack([own, bands[apart]]), axis=0)
        self.strain_pixels = StrainPixels(
            model, x, y, surfaces, heading, along_a_line=not observed.parts
        )
        middle, zones = (surfaces[1:] + surfaces[:-1]) / 2, self.strain_pixels.physics(model).zones
        band = (middle[None] > bands[:, None]).sum(axis=0) - 1
        columns = -(-along.size // _COLUMNS_IN_A_CELL)
        cell = (band * columns + np.arange(along.size) // _COLUMNS_IN_A_CELL).ravel()
        vp = np.where(
            zones.layer < 0, (model.water or model.layers[0]).vp, zones.value(model, "vp")
        )
        time = np.diff(surfaces, axis=0).ravel() / vp * (band.ravel() < len(bands) - 1)
        count = len(bands) * columns
        means = scipy.sparse.csr_array(
            (
                time / np.bincount(cell, time, count).clip(min=1e-12)[cell],
                (cell, np.arange(cell.size)),
            ),
            (count, cell.size),
        )

        # The data is averaged on its own grid, where its boundaries are.
        their_band = (observed.z[None, None] + 0.01 > observed.bands[..., None]).sum(axis=0) - 1
        theirs = (
            their_band * columns
            + ((observed.x - observed.x[0]) / width).astype(int).clip(max=columns - 1)[:, None]
        )
        inside = their_band >= 0
        known = inside & np.isfinite(observed.q).all(axis=0)
        size = np.bincount(theirs[known], minlength=count)
        kept = np.flatnonzero(
            (size > 0.8 * np.bincount(theirs[inside], minlength=count)) & (means.sum(axis=1) > 0.5)
        )
        if not kept.size:
            raise InputError("The data holds no well-constrained change over the model.")

        def averaged(fields: Array) -> Array:
            return np.array(
                [np.bincount(theirs[known], f[known], count)[kept] / size[kept] for f in fields]
            )

        self.means, self.q = means[kept].astype(np.float32), averaged(observed.q)
        self.has_errors = observed.sigma is not None
        self.sigma = np.ones_like(self.q) if observed.sigma is None else averaged(observed.sigma)
        self.band, self.x = kept // columns, observed.x[0] + (kept % columns + 0.5) * width
        self.z = self.means @ middle.ravel()
        self.shares = self.means @ (zones.layer[:, None] == np.arange(len(model.layers))).astype(
            np.float32
        )
        """(cell, layer)."""

    def weights(self, model: Model, settings: CalibrationSettings) -> Array:
        """0 for a cell that lies more than a little in what is left out."""
        given, zones = dict(settings.weights), self.strain_pixels.physics(model).zones
        by_layer = np.array(
            [
                given.get(a.name, default)
                for a, default in zip(model.layers, default_weights(model), strict=True)
            ]
        )
        wanted = np.array([a.name in given for a in model.layers])[zones.layer]
        weight = np.r_[by_layer, 0][zones.layer] * ((zones.compartment < 0) | wanted)
        return np.where(self.means @ (weight == 0) > 0.1, 0, self.means @ weight)

    def whitened(self, values: Array, which: Array, length: float) -> Array:
        """Values (chosen cell, any) with the noise's likeness along each band taken out."""
        out = np.empty(values.shape)
        for band in np.unique(self.band[which]):
            mine = self.band[which] == band
            x = self.x[which][mine]
            likeness = (1 - _WHITE) * np.exp(
                -np.abs(x[:, None] - x) / max(length, 1e-6)
            ) + _WHITE * np.eye(x.size)
            out[mine] = scipy.linalg.solve_triangular(
                np.linalg.cholesky(likeness), values[mine], lower=True
            )
        return out


def default_weights(model: Model) -> list[float]:
    """0 for reservoirs: layers whose thickness is mostly compartment, where they have one."""
    weights = [1.0] * len(model.layers)
    for part in model.compartments:
        x, z = part.shape.point_on_surface().coords[0]
        tops = np.r_[model.tops(np.array([x]))[:, 0], np.inf]
        n = int((tops <= z).sum()) - 1
        if part.shape.area / np.ptp(part.shape.bounds[::2]) > 0.25 * (
            min(tops[n + 1], max(model.section.z[1], z)) - tops[n]
        ):
            weights[n] = 0.0
    return weights
