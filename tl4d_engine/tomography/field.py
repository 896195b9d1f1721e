"""The tomographies of many lines and monitors, each kept small."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from segyio import TraceField

from ..core.anisotropy import Q_NAMES
from ..core.arrays import Array, spread
from ..core.errors import InputError
from ..core.line import Line
from ..core.settings import Record, setting
from ..core.steps import Steps
from ..formats.segy.write import Geometry, write_segy
from .export import section_heading
from .result import QUANTITIES, RayTable, Section, TomographyResult, covariance_from_sigmas
from .settings import TomographySettings

NAMES = tuple(name for name, quantity in QUANTITIES.items() if quantity.weights is not None)
"""The changes and their errors."""
_KEPT_TRACES = 1500


class FieldSettings(Record):
    first: int | None = setting(
        None, "From inline", "", "Auto is the survey's first.", ge=-1_000_000, le=10_000_000
    )
    last: int | None = setting(
        None, "To inline", "", "Auto is the survey's last.", ge=-1_000_000, le=10_000_000
    )
    every: int = setting(1, "Take one line in", "", "1 takes them all.", ge=1, le=1000)
    monitors: tuple[str, ...] = ()
    """Items' ids; with none, the tomography's monitor."""


@dataclass(frozen=True, eq=False)
class FieldLine:
    line: Line
    x: Array
    z: Array
    row: Array
    values: Array
    """(name, x, row); NaN where no ray passes."""
    poor: Array
    """The same: where the data has not even halved the error."""
    horizons: Array
    converged: bool
    warnings: tuple[str, ...]
    horizon_names: tuple[str, ...] = ()
    rays: RayTable | None = None
    """Those of a sample of its traces, to the picked horizons."""
    chosen: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, result: TomographyResult) -> "FieldLine":
        section, lit = result.section, result.section.ray_density > 0
        values = np.where(lit, [result.by_cell(name) for name in NAMES], np.nan).astype(np.float32)
        poor = np.array([result.poor_cells(name) & lit for name in NAMES])
        picked, rays, traces = ~section.is_guide, result.rays, np.unique(result.rays.base_trace)
        some = np.isin(rays.base_trace, traces[spread(traces.size, _KEPT_TRACES)])
        rays = rays.of(some & picked[rays.horizon])
        return cls(
            section.line,
            section.x,
            section.z,
            section.row,
            values,
            poor,
            section.horizons[~section.is_guide].astype(np.float32),
            result.converged,
            result.warnings,
            tuple(np.array(section.horizon_names)[picked].tolist()),
            replace(rays, horizon=(np.cumsum(picked) - 1)[rays.horizon].astype(np.int16)),
            result.chosen,
        )

    def as_result(self, settings: TomographySettings) -> TomographyResult:
        """As far as it was kept: coverage says only where rays pass, and there is no misfit."""
        lit, count = np.isfinite(self.values[0]), len(self.horizons)
        fields = {
            name: np.where(lit, values, QUANTITIES[name].unknown)
            for name, values in zip(NAMES, self.values, strict=True)
        }
        names = self.horizon_names or tuple(f"Horizon {n + 1}" for n in range(count))
        none, unknown = np.empty(0, np.int32), np.full(lit.shape, np.nan)
        section = Section(
            self.line, self.x, self.z, self.row, names, np.zeros(count, bool), self.horizons,
            lit * 1.0, unknown, unknown, unknown,
        )  # fmt: skip
        return TomographyResult(
            settings=settings,
            section=section,
            q=np.stack([fields[name] for name in Q_NAMES], axis=-1),
            covariance=covariance_from_sigmas(fields),
            rays=self.rays or RayTable(none, none, none, none, none, None),
            misfit=np.full(1, np.nan),
            converged=self.converged,
            chosen=self.chosen,
            trace_counts={},
            ray_counts={},
            warnings=self.warnings,
        )

    def on_grid(self, name: str, z: Array | None = None) -> tuple[Array, Array]:
        """(x, z): the values, and where they are poorly constrained."""
        level = (
            slice(None)
            if z is None
            else np.rint(z / (self.z[1] - self.z[0])).astype(int).clip(0, self.z.size - 1)
        )
        row = np.where(
            (self.z if z is None else z) <= self.z[-1], self.row[:, level], self.values.shape[2] - 1
        )
        values, poor = (
            np.take_along_axis(v[NAMES.index(name)], row, 1) for v in (self.values, self.poor)
        )
        return values, poor


@dataclass(frozen=True, eq=False)
class Outcome:
    inline: int
    monitor: int
    found: FieldLine | None
    problem: str = ""


@dataclass(frozen=True, eq=False)
class FieldResult:
    settings: TomographySettings
    monitors: tuple[str, ...]
    """Their names, by date."""
    outcomes: tuple[Outcome, ...]
    """By inline, then monitor."""

    def lines(self, monitor: int) -> dict[int, FieldLine]:
        return {o.inline: o.found for o in self.outcomes if o.monitor == monitor and o.found}

    @property
    def warnings(self) -> tuple[str, ...]:
        """Failures first. What many lines say is said once."""
        said: dict[str, list[Outcome]] = {}
        for outcome in sorted(
            self.outcomes, key=lambda o: (o.found is not None, bool(o.found and o.found.converged))
        ):
            for text in (
                outcome.found.warnings if outcome.found else (f"No result. {outcome.problem}",)
            ):
                said.setdefault(text, []).append(outcome)
        return tuple(
            f"Inline {first.inline}, "
            f"{self.monitors[first.monitor]}{f' and {len(more)} more' * bool(more)}: {text}"
            for text, (first, *more) in said.items()
        )

    def summary(self) -> str:
        found = [o.found for o in self.outcomes if o.found]
        return (
            f"{len(found)} of {len(self.outcomes)} inversions gave a result, and "
            f"{sum(line.converged for line in found)} converged."
        )


def write_volume(path: Path, result: FieldResult, name: str, monitor: int) -> Steps[None]:
    """In percent; 0 where no ray passes, and the prior's error. Crosslines count 25 m steps."""
    if not (lines := result.lines(monitor)):
        raise InputError(f"No line has a result for {result.monitors[monitor]}.")
    z, first = max((line.z for line in lines.values()), key=len), next(iter(lines.values()))
    where = [line.line.position(line.x) for line in lines.values()]
    starts = np.rint(
        first.line.project(np.array([points[0] for points in where]))[0] / (first.x[1] - first.x[0])
    )
    fields = {
        TraceField.INLINE_3D: np.repeat(list(lines), [len(points) for points in where]),
        TraceField.CROSSLINE_3D: np.concatenate(
            [
                1 + start - starts.min() + np.arange(len(points))
                for start, points in zip(starts, where, strict=True)
            ]
        ),
    }

    def chunks() -> Iterator[Array]:
        for line in lines.values():
            yield 100 * np.nan_to_num(line.on_grid(name, z)[0], nan=QUANTITIES[name].unknown)

    converged = all(line.converged for line in lines.values())
    about = section_heading(QUANTITIES[name], ["The run did not converge"] * (not converged))
    return write_segy(path, chunks(), Geometry(np.vstack(where), None, fields), z, about)
