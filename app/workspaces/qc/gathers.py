"""The pages that need prestack data. They are drawn on an engine thread."""

from typing import TYPE_CHECKING

import numpy as np

from tl4d_engine.core import InputError
from tl4d_engine.core.arrays import Array, spread
from tl4d_engine.core.steps import Steps
from tl4d_engine.timelapse.settings import TRUSTED

from ...jobs.work import comparing, gathering, qc_gathers
from ...views.charts import BLUE, GREEN, GREY, ORANGE, Chart, Series
from ...views.panel import Panel, even_offsets, on_offsets
from .sheet import Asked, Place, Sheet, grey_scale
from .stacks import value_scale

if TYPE_CHECKING:
    from tl4d_engine.workflows.qc_gathers import Gathers

_VINTAGES, _MOST_FITS = ("Base", "Monitor"), 40


def offsets(asked: Asked) -> Steps[Sheet]:
    place, gathers = yield from _gathers(asked)
    shift, quality, curves = yield from gathering.offset_shifts(asked.project, gathers)
    x, time, base = even_offsets(gathers.offset), 1000 * gathers.time, gathers.traces[0]

    def spaced(values: Array) -> Array:
        return on_offsets(x, gathers.offset, values)

    scale = value_scale("Time shift (ms)", np.where(quality >= TRUSTED, shift, np.nan))
    panels = [
        [Panel("Base gather", x, time, spaced(base), grey_scale(base))],
        [
            Panel(
                "Time shift",
                x,
                time,
                spaced(np.where(base != 0, shift, np.nan)),
                scale,
                spaced(quality) < TRUSTED,
            )
        ],
    ]
    along, curves = gathers.pooled(curves)
    series = [
        Series(name, along, values, n, "line" if n < 8 else "dash")
        for n, (name, values) in enumerate(curves.items())
    ]
    across, way = "{} ({})".format(*gathers.across), gathers.across[0].lower()
    path = "each horizon" if gathers.migrated else "each horizon's hyperbola"
    return Sheet(
        place,
        panels,
        (across, "Time (ms)"),
        {
            "used": [
                np.c_[gathers.offset, 1000 * gathers.arrivals(gathers.events[name])[0]]
                for name in curves
            ]
        },
        [Chart(f"Shift against {way}", across, "Time shift (ms)", series)] * bool(series),
        export={across: along} | {f"{name} (ms)": values for name, values in curves.items()}
        if curves
        else {},
        note=f"Shifts are read along {path}, where the surveys match."
        if curves
        else f"With a velocity and horizons, their shifts are drawn against {way}.",
    )


def tau_p(asked: Asked) -> Steps[Sheet]:
    place, gathers = yield from _gathers(asked)
    p, _, stacks = gathering.slant_stacks(gathers)
    seeds, time = (
        tuple(gathers.events.values()) if asked.seeds is None else asked.seeds,
        1000 * gathers.time,
    )
    panels = [
        [
            Panel(name, 1000 * p, time, stack, grey_scale(stacks[0]))
            for name, stack in zip(_VINTAGES, stacks, strict=True)
        ]
    ]
    lines, table, charts, warnings = (
        {"chosen": [np.c_[[0, 40 * p[-1]], [1000 * at] * 2] for at in seeds]},
        {},
        [],
        [],
    )
    try:
        found = (yield from gathering.strip(gathers, np.array(seeds), asked.vti)) if seeds else None
    except InputError as error:
        found, warnings = None, [str(error)]
    if found is not None:
        table, lines["used"] = (
            {name: v for name, v in found.table().items() if asked.vti or name != "η"},
            [1000 * np.c_[p, tau] for tau in found.taus[0]],
        )
        change = 1000 * np.diff(found.taus[1] - found.taus[0], axis=0, prepend=0)
        series = [
            Series(f"To {base:,.0f} ms", 1000 * p, values, n)
            for n, (base, values) in enumerate(
                zip(table["Base of layer (ms)"], change, strict=True)
            )
        ]
        charts = [Chart("Each layer's own shift", "Slowness (s/km)", "Δτ (ms)", series)]
        warnings = [
            f"No event can be followed from {', '.join(f'{1000 * at:,.0f}' for at in found.lost)} "
            "ms; the layers on each side are taken as one."
        ] * bool(found.lost)
        if (table["Dilation α"] > 0).any():
            warnings.append(
                "Strain alone makes α negative. A positive one usually means that the change "
                "varies along the spread or with angle; then the split into velocity and "
                "thickness is wrong."
            )
    note = (
        "Click an event at its zero-offset time to add it, or a yellow mark to remove it. Layers "
        "are taken to be flat. α is given only where the thickness change is clear of its error."
    )
    return Sheet(
        place,
        panels,
        ("Slowness (s/km)", "τ (ms)"),
        lines,
        charts,
        table=table,
        seeds=seeds,
        note=note,
        warnings=warnings,
    )


def avo(asked: Asked) -> Steps[Sheet]:
    place, gathers = yield from _gathers(asked)
    found = yield from gathering.avo_at(gathers, asked.horizon, asked.model, asked.date)
    if np.isnan(found.fits[0].intercept):
        raise InputError(
            f"{asked.horizon} has too few traces within 35° to fit. Choose a deeper horizon."
        )
    degrees, angles, axis = (
        np.degrees(found.angle),
        np.degrees(found.curve_angles),
        place.way(asked.axis),
    )
    curves, scale = (
        {name: 100 * curve for name, curve in found.curves.items()},
        100 if found.curves else 1,
    )
    series = [
        Series(name, degrees, scale * found.amplitudes[n], n, "dots")
        for n, name in enumerate(_VINTAGES)
    ]
    series += [
        Series(f"{name}, predicted", angles, curves["P-P"][n], n)
        for n, name in enumerate(_VINTAGES)
        if found.curves
    ]
    charts = [
        Chart(
            asked.horizon,
            "Angle (°)",
            "P-P coefficient (%)" if found.curves else "Amplitude",
            series,
            x_range=(0, angles[-1]),
        )
    ]
    if found.curves:
        changes = [
            Series(name, angles, curve[1] - curve[0], colour, "dash" if name == "Rüger" else "line")
            for (name, curve), colour in zip(curves.items(), (BLUE, GREY, GREEN), strict=True)
        ]
        charts.append(Chart("Predicted change", "Angle (°)", "Monitor − base (%)", changes))
    (x, across), nodes = place.along(axis), place.nodes(axis)
    some = spread(nodes.size, _MOST_FITS)
    along = yield from gathering.avo_along(
        asked.project, nodes[some], asked.horizon, asked.model, asked.date
    )
    series = [
        Series(
            name,
            x[some],
            values,
            BLUE if name.startswith("Intercept") else ORANGE,
            "dots" if name.endswith("measured") else "line",
        )
        for name, values in along.items()
        if np.isfinite(values).any()
    ]
    charts.append(Chart("Change along the line", across, "% of the intercept", series))
    fits = [*found.fits, *found.predicted]
    table = {
        "": [*_VINTAGES, *(f"{name}, predicted" for name in _VINTAGES)][: len(fits)],
        "Intercept": [f.intercept for f in fits],
        "± intercept": [f.errors[0] for f in fits],
        "Gradient": [f.gradient for f in fits],
        "± gradient": [f.errors[1] for f in fits],
        "Azimuthal gradient": [f.azimuthal for f in fits],
        "Its azimuth (°)": [f.azimuth for f in fits],
    }
    note = (
        f"The prediction is for {asked.model.dates[asked.date]}. Amplitudes are scaled so that "
        "the base's intercept is the predicted one."
        if found.curves and asked.model
        else "To see a prediction too, the model needs a layer of this horizon's name."
    )
    export = {across: x[some]} | {
        f"{name} (% of the intercept)": values for name, values in along.items()
    }
    return Sheet(
        place,
        charts=charts,
        table=table,
        export=export,
        note=f"{note} The azimuthal gradient needs three or more azimuths.",
        warnings=list(found.doubts),
    )


def _gathers(asked: Asked) -> "Steps[tuple[Place, Gathers]]":
    place = Place.within((yield from comparing.open_pair(asked.project)).volume, asked.place)
    return place, (yield from qc_gathers.gathers_at(asked.project, place.node))
