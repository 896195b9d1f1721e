"""From a prediction to all that the panels draw. This runs off the window's thread."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from tl4d_engine.core.anisotropy import Q_NAMES
from tl4d_engine.core.arrays import Array, interpolated, symmetric_limit
from tl4d_engine.core.memory import Memory
from tl4d_engine.core.steps import Steps
from tl4d_engine.core.tensors import XX, XZ, ZZ, trace
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.earth import bent
from tl4d_engine.prediction.anisotropy import descriptions
from tl4d_engine.prediction.petrophysics import stretch_q
from tl4d_engine.rockphysics.stiffness import thomsen
from tl4d_engine.tomography import TomographyResult

from ...jobs.work import areal, comparison
from ...views.charts import BLUE, GREEN, ORANGE, Chart, Series, Style
from ...views.colours import SEISMIC, UNSIGNED, round_limit
from ...views.panel import Panel, Scale, even_offsets, on_offsets

if TYPE_CHECKING:
    from tl4d_engine.prediction.comparison import Fold
    from tl4d_engine.prediction.forecast import Forecaster, Prediction
    from tl4d_engine.tomography.appraise.gather import Gather

CAUSES = {
    "ezz": ("Vertical strain", "mm/m"), "exx": ("Horizontal strain", "mm/m"),
    "exz": ("Shear strain", "mm/m"), "ekk": ("Volumetric strain", "mm/m"),
    "time_strain": ("Time strain", "%"), "shift": ("Zero-offset shift", "ms"),
    "vz": ("Exact vertical dv/v", "%"), "epsilon": ("Change in ε", "%"),
    "delta": ("Change in δ", "%"), "eta": ("Change in η", "%"),
    "tilt": ("Tilt of the axis", "°"), "splitting": ("Shear-wave splitting", "%"),
}  # fmt: skip
CURVES = (
    ("Against offset", "total"), ("…in parts", "parts"), ("…by stress component", "stress"),
    ("Against azimuth", "azimuth"),
)  # fmt: skip


@dataclass(frozen=True)
class View:
    """What the user has chosen to look at."""

    cause: str
    q: str
    reflector: int
    shots: bool
    curves: str
    x: float


@dataclass(eq=False)
class Stage:
    """What stays while sliders move."""

    forecaster: "Forecaster"
    run: TomographyResult | None
    since: int | None = None
    """The model's date of the run's base, unless that is its reference state."""
    limits: dict[str, float] = field(default_factory=dict)
    """Of colour scales, which must not breathe during a drag."""
    spans: dict[object, tuple[float, float]] = field(default_factory=dict)
    """The same, of the charts' axes."""
    kept: Memory = field(default_factory=lambda: Memory(16))

    def limit(
        self, name: str, values: Array, at_rest: bool, percentile: float = 99.8
    ) -> tuple[float, float]:
        """It follows the values only when they have left it far behind."""
        if at_rest or name not in self.limits:
            size, old = symmetric_limit(values, percentile, 0.0), self.limits.get(name, 0.0)
            if not old / 4 <= size <= 1.2 * old and (size or not old):
                self.limits[name] = round_limit(size)
        return -self.limits.setdefault(name, 1.0), self.limits[name]

    def fold(self, view: View) -> "Fold":
        key = view.reflector, view.shots and self.forecaster.traverse.grid is None
        return self.kept.get(key, lambda: comparison.Fold.of(self.forecaster.traverse, *key))


@dataclass(frozen=True, eq=False)
class PredictionFrame:
    stage: Stage
    prediction: "Prediction"
    at_rest: bool
    misfit: float
    cause: Panel | None
    """None if the one on show is to stay."""
    qs: list[Panel]
    shifts: list[Panel]
    charts: list[Chart]
    gathers: list[Panel]
    warnings: list[str]


def make_frame(
    stage: Stage,
    model: Model,
    date: int,
    view: View,
    gather: "Gather | None",
    at_rest: bool,
) -> Steps[PredictionFrame]:
    forecaster = stage.forecaster
    found = yield from forecaster.predict(model, date, stage.since, draft=not at_rest)
    flags, warnings = forecaster.review(found) if at_rest else (None, [])
    fold = stage.fold(view)
    predicted = 1000 * fold.mean(found.shift)
    shifts = _shifts(stage, fold, predicted, view, at_rest)
    charts = yield from _charts(stage, found, fold, predicted, view, at_rest)
    return PredictionFrame(
        stage, found, at_rest, comparison.misfit(forecaster.traverse, found.shift),
        _cause(stage, found, view.cause, at_rest), _qs(stage, found, view.q, flags), shifts, charts,
        _gathers(stage, found, gather, view.x if gather.is_areal else gather.x) if gather else [],
        warnings,
    )  # fmt: skip


def cause_values(forecaster: "Forecaster", found: "Prediction", name: str) -> Array:
    """At each pixel, in the unit that CAUSES gives."""
    if name in ("ezz", "exx", "exz", "ekk"):
        return 1000 * (
            trace(found.strain)
            if name == "ekk"
            else found.strain[{"ezz": ZZ, "exx": XX, "exz": XZ}[name]]
        )
    if name in ("time_strain", "shift"):
        return (
            1000 * forecaster.vertical_shift(found)
            if name == "shift"
            else 100 * forecaster.time_strain(found)
        )
    if found.ends is not None:
        first, last = (cause_values(forecaster, end, name) for end in found.ends)
        return last if name == "tilt" else last - first
    physics = forecaster.physics(found.model)
    after, (c, density) = (
        descriptions(physics, forecaster.seen(found.model), found.date, found.strain)[name],
        physics.base(found.model),
    )
    if name == "vz":
        return 100 * (after / np.sqrt(c[:, 2, 2] / density) - 1)
    return after if name == "tilt" else 100 * (after - thomsen(c).get(name, 0))


def _cause(stage: Stage, found: "Prediction", name: str, at_rest: bool) -> Panel | None:
    if not at_rest and name in list(CAUSES)[6:]:  # these need the whole stiffness
        return None
    forecaster, (title, unit) = stage.forecaster, CAUSES[name]
    values = cause_values(forecaster, found, name)
    outside = forecaster.physics(found.model).zones.compartment < 0
    levels = (
        (-45, 45)
        if name == "tilt"
        else stage.limit(name, values if name == "shift" else values[outside], at_rest, 99.3)
    )
    scale = (
        Scale(f"{unit} ", (0, levels[1]), UNSIGNED) if name == "splitting" else Scale(unit, levels)
    )
    return Panel(title, forecaster.x, forecaster.z, forecaster.on_grid(values), scale)


def _qs(stage: Stage, found: "Prediction", name: str, flags: Array | None) -> list[Panel]:
    forecaster, run, hatch = stage.forecaster, stage.run, None
    limit = (
        stage.kept.get("q", run.display_limit)
        if run
        else stage.limit("q", 100 * found.q, flags is not None)[1]
    )
    # The tomography takes a ray's stretching for a change of velocity, so like is put beside like.
    q = found.q + stretch_q(found.strain) if run else found.q
    scale, values = Scale("dv/v (%)", (-limit, limit)), 100 * q[:, Q_NAMES.index(name)]
    if flags is not None and flags.any():
        hatch = forecaster.on_grid(flags > 0)
        hatch &= np.indices(hatch.shape).sum(axis=0) // 4 % 2 == 0
    predicted = Panel(
        f"Predicted {name}", forecaster.x, forecaster.z, forecaster.on_grid(values), scale, hatch
    )
    return (
        [predicted, stage.kept.get(name, lambda: _inverted(run, name, scale))]
        if run
        else [predicted]
    )


def _inverted(run: TomographyResult, name: str, scale: Scale) -> Panel:
    lit = (run.field("ray_density") > 0) & (name in (*run.solved, *Q_NAMES[::2]))
    values = np.where(lit, 100 * run.field(name), np.nan)
    return Panel(
        f"Inverted {name}", run.x, run.z, values, scale, run.poorly_constrained(name) & lit
    )


def _shifts(stage: Stage, fold: "Fold", predicted: Array, view: View, at_rest: bool) -> list[Panel]:
    measured, key = fold.measured, f"shift {view.reflector}"
    scale = Scale(
        "Shift (ms)",
        stage.limit(key, predicted if measured is None else 1000 * measured, at_rest, 99.5),
    )
    tables = {"Predicted shift": predicted}
    if measured is not None:
        tables |= {"Measured": 1000 * measured, "Residual": 1000 * measured - predicted}
    return [Panel(title, fold.x, fold.offset, values, scale) for title, values in tables.items()]


def _charts(
    stage: Stage, found: "Prediction", fold: "Fold", predicted: Array, view: View, at_rest: bool
) -> Steps[list[Chart]]:
    forecaster = stage.forecaster
    tables: list[tuple[str, Array, int, Style]] = [("Predicted", predicted, BLUE, "line")]
    if fold.measured is not None:
        tables.insert(0, ("Measured", 1000 * fold.measured, ORANGE, "thin"))
    limit = 1.2 * stage.limits[f"shift {view.reflector}"]
    along = [
        Series(name, fold.x, fold.near_offsets(values), colour, style)
        for name, values, colour, style in tables
    ]
    span = _held_span(stage, ("along", view.reflector, view.shots), along, limit, at_rest)
    charts = [
        Chart(
            f"Near {forecaster.traverse.across[0].lower()}s",
            "Shot (m)" if fold.offset[0] < 0 else "Midpoint (m)",
            "Shift (ms)",
            along,
            y_range=span,
        )
    ]
    if view.curves == "azimuth":
        series = []
        if forecaster.traverse.grid is not None:
            return [*charts, _around_the_compass(forecaster, found, view)]
        if at_rest:
            offsets, shifts = yield from areal.against_azimuth(
                forecaster, found.model, found.date, view.reflector, view.x
            )
            if stage.since is not None:
                _, early = yield from areal.against_azimuth(
                    forecaster, found.model, stage.since, view.reflector, view.x
                )
                shifts = shifts - early
            series = [
                Series(f"{h:,.0f} {forecaster.traverse.across[1]}", areal.AZIMUTHS, 1000 * s, n)
                for n, (h, s) in enumerate(zip(offsets, shifts, strict=True))
            ]
        return [
            *charts,
            Chart(
                f"Predicted at {view.x:,.0f} m",
                "Azimuth (°)",
                "Shift (ms)",
                series,
                x_range=(0, 180),
            ),
        ]
    if at_rest and view.curves != "total":
        parts = yield from forecaster.parts(found, view.curves == "stress")
        tables += [
            (name.split()[-1].replace("remainder", "Rest"), 1000 * fold.mean(v), GREEN + n, "dash")
            for n, (name, v) in enumerate(parts.items())
        ]
    across = [
        Series(
            name * (style == "dash"),
            fold.offset,
            fold.against_offset(values, view.x),
            colour,
            "dots" if style == "thin" else style,
        )
        for name, values, colour, style in tables
    ]
    span = _held_span(stage, "across", across, limit, at_rest)
    return [
        *charts,
        Chart(
            f"At {view.x:,.0f} m",
            "{} ({})".format(*forecaster.traverse.across),
            "Shift (ms)",
            across,
            x_range=(fold.offset[0], fold.offset[-1]),
            y_range=span,
        ),
    ]


def _around_the_compass(forecaster: "Forecaster", found: "Prediction", view: View) -> Chart:
    """A 3D run's own rays: lines are predicted, and dots measured."""
    traverse, series, unit = forecaster.traverse, [], forecaster.traverse.across[1]
    kinds: list[tuple[Array | None, Style]] = [(found.shift, "line"), (traverse.measured, "dots")]
    for values, style in kinds:
        if values is not None:
            azimuth, offsets, means = comparison.around_the_compass(
                traverse, values, view.reflector, view.x
            )
            series += [
                Series(f"{h:,.0f} {unit}" * (style == "line"), azimuth, 1000 * mean, n, style)
                for n, (h, mean) in enumerate(zip(offsets, means, strict=True))
            ]
    return Chart(
        f"At {view.x:,.0f} m", "Azimuth from north (°)", "Shift (ms)", series, x_range=(0, 180)
    )


def _held_span(
    stage: Stage, key: object, series: list[Series], limit: float, at_rest: bool
) -> tuple[float, float]:
    """During a drag it only widens, and by steps, so that the axis is seldom redrawn."""
    step, values = limit / 6, np.nan_to_num(np.concatenate([s.y for s in series]))
    low, high = (
        step * np.floor(min(values.min(), 0) / step - 1e-6),
        step * np.ceil(max(values.max(), 0) / step + 1e-6),
    )
    old = stage.spans.get(key) if not at_rest else None
    stage.spans[key] = span = (min(low, old[0]), max(high, old[1])) if old else (low, high)
    return span


def _gathers(stage: Stage, found: "Prediction", gather: "Gather", at: float) -> list[Panel]:
    assert stage.run is not None
    section, x, time = (
        stage.run.section,
        even_offsets(gather.across[0], 32 if gather.is_areal else 400),
        1000 * gather.time,
    )
    names = list(section.horizon_names)
    if len(names) != gather.ray_time.shape[1]:
        return []

    def difference() -> Panel:
        limit = float(f"{symmetric_limit(gather.base, 98):.2g}")
        values = on_offsets(x, gather.across[0], gather.monitor - gather.base)
        return Panel("Difference", x, time, values, Scale("Amplitude", (-limit, limit), SEISMIC))

    before = stage.kept.get(gather, difference)
    shift = comparison.gather_shifts(
        stage.forecaster.traverse, found.shift, at, gather.across[0], names
    )
    after = on_offsets(x, gather.across[0], gather.monitor_less(shift) - gather.base)
    return [before, Panel("Shifts removed", x, time, after, before.scale)]


def on_line(stage: Stage, x: float) -> float:
    """The distance along the stage's line at an x of the model."""
    own = stage.forecaster.places[0]
    return float(np.interp(x, np.sort(own), stage.forecaster.x[np.argsort(own)]))


def outlines(stage: Stage, model: Model, reflector: int) -> dict[str, list[Array]]:
    """The reflectors and the compartments, in distances along the stage's line."""
    forecaster, traverse = stage.forecaster, stage.forecaster.traverse
    x, y = forecaster.places
    order, lines = np.argsort(x), []
    for part in model.compartments:
        low, high = model.reach(part)
        px, pz = np.array([*part.polygon, part.polygon[0]]).T
        py: Any = np.interp(px, x[order], y[order])
        if low <= py.mean() * model.is_3d < high:
            lines.append(
                np.c_[np.interp(px, x[order], forecaster.x[order]), bent(model, px, py, pz)]
            )
    some = traverse.x[:: traverse.x.size // 120 + 1]
    return {
        "compartment": lines,
        "used": [np.c_[some, interpolated(traverse.depths, traverse.x, some, 1)[reflector]]],
    }
