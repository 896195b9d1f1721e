"""The pages that need only stacks. They are drawn on an engine thread."""

from dataclasses import replace

import numpy as np

from tl4d_engine.core.arrays import Array, symmetric_limit
from tl4d_engine.core.horizon import AttributeMap
from tl4d_engine.core.steps import Steps
from tl4d_engine.core.wording import listed
from tl4d_engine.timelapse.attributes import ATTRIBUTES
from tl4d_engine.timelapse.repeatability import sliding
from tl4d_engine.timelapse.settings import TRUSTED
from tl4d_engine.timelapse.signals import recorded
from tl4d_engine.workflows.plan import Raster, draw_plan

from ...jobs.work import comparing
from ...views.charts import BLUE, GREEN, GREY, ORANGE, Chart, Series
from ...views.colours import SIGNED, UNSIGNED, round_limit
from ...views.panel import Panel, Scale
from ...views.slice_map import value_range
from .sheet import Asked, Place, Sheet, grey_scale, histogram


def value_scale(label: str, values: Array, limits: tuple[float, float] | None = None) -> Scale:
    if limits is not None:
        return Scale(label, limits, UNSIGNED)
    limit = round_limit(symmetric_limit(values, 99.5))
    return Scale(label, (-limit, limit), SIGNED)


def sections(asked: Asked) -> Steps[Sheet]:
    place, axis = yield from _line(asked)
    attributes, unit = [ATTRIBUTES[name] for name in asked.shown], place.volume.unit
    with_shifts = any(a.needs_shifts for a in attributes)
    view = yield from comparing.section(asked.project, axis, place.at[axis], with_shifts)
    found, z, (x, across), own = view.compared, view.pair.z, place.along(axis), place.at[1 - axis]
    live, mean = recorded(found.base, found.monitor), sliding(found.settings.window_ms / found.step)
    poor, panels = found.quality < TRUSTED if with_shifts else ~live, []
    for attribute in attributes:
        attribute.require_unit(unit)
        values = np.where(live | attribute.is_seismic, attribute.of(found, mean), np.nan)
        veil = poor if attribute.is_from_shift else None
        scale = (
            grey_scale(found.base)
            if attribute.is_seismic
            else value_scale(
                attribute.label(unit),
                values if veil is None or veil.all() else values[~veil],
                attribute.limits,
            )
        )
        title = attribute.title + view.pair.pinned_by * attribute.needs_shifts
        panels.append([Panel(title, x, z, values, scale, veil)])
    down, traces = (
        _down(unit),
        [
            Series("Base", found.base[own], z, BLUE, "thin"),
            Series("Monitor", found.monitor[own], z, ORANGE, "thin"),
        ],
    )
    profiles = [
        Chart(a.title, row[0].scale.label, down, _profile(row[0], own), True)
        for a, row in zip(attributes, panels, strict=True) if not a.is_seismic
    ]  # fmt: skip
    note = "Click a section to see that trace."
    if with_shifts:
        source = (
            "From the run on the whole volume."
            if view.is_stored
            else "A preview, from this line and its neighbours."
            if 1 not in place.volume.shape
            else ""
        )
        note = (
            f"{source} Positive shifts are later in the monitor. Grey is where nothing "
            f"matches, and shifts are bridged. {note}"
        ).strip()
    columns = {across: np.repeat(x, z.size), down: np.tile(z, x.size)} | {
        a.label(unit) + view.pair.pinned_by * a.needs_shifts: _measured(row[0]).ravel()
        for a, row in zip(attributes, panels, strict=True)
    }
    return Sheet(
        place,
        panels,
        (across, down),
        {
            "horizon": [np.c_[x, at] for at in view.horizons.values()],
            "used": [np.c_[x[[own, own]], z[[0, -1]]]],
        },
        [Chart(f"{across} {x[own]}", "Amplitude", down, traces, True), *profiles],
        export=columns | ({"Quality (correlation)": found.quality.ravel()} if with_shifts else {}),
        note=note,
        warnings=[*view.pair.warnings, *view.warnings],
    )


def repeatability(asked: Asked) -> Steps[Sheet]:
    place, axis = yield from _line(asked)
    project, (x, across), is_on = (
        asked.project,
        place.along(axis),
        asked.project.choice.qc.matching.is_on,
    )
    matching, raw = (
        (yield from comparing.matching_of(project)),
        (yield from comparing.open_pair(project)),
    )
    base, monitor = raw.read_traces(raw.traces.reshape(2, -1)[:, place.nodes(axis)])
    matched = (yield from comparing.section(project, axis, place.at[axis], False)).compared.monitor
    images = {"Base": base, "Difference": monitor - base} | (
        {"Difference after matching": matched - base} if is_on else {}
    )
    stages, scale, unit = (
        ("Before", "After") if is_on else ("",),
        grey_scale(base),
        place.volume.unit,
    )
    spectra = [
        Series(name, matching.frequency, level, n)
        for n, (name, level) in enumerate(matching.spectra.items())
    ]
    charts = [
        Chart(
            "Spectra",
            "Frequency (Hz)" if unit == "ms" else "Cycles in a km",
            "dB",
            spectra,
            y_range=(-50, 5),
        )
    ]
    medians = {
        name: [float(np.median(v[np.isfinite(v)])) for v in values[: len(stages)]]
        for name, values in matching.figures.items()
    }
    charts += [
        histogram(
            "Median " + " → ".join(f"{m:.3g}" for m in medians[name]),
            name,
            dict(zip(stages, values, strict=False)),
        )
        for name, values in matching.figures.items()
    ]
    asked_for = asked.project.choice.qc.matching
    terms = {
        f"is multiplied by {matching.gain:.3g}": asked_for.gain or asked_for.filter,
        f"was {matching.shift:+.2f} {unit} late": asked_for.shift,
        f"was rotated by {matching.phase:+.1f}°": asked_for.phase,
    }
    told = listed([text for text, ticked in terms.items() if ticked])
    found = f"The monitor {told}. Matching applies in this tab only. " if told else ""
    return Sheet(
        place,
        [[Panel(title, x, raw.z, image, scale) for title, image in images.items()]],
        (across, _down(unit)),
        {"chosen": [np.c_[x[[0, -1]], [at, at]] for at in matching.window]},
        charts,
        export={"Median": stages} | medians,
        note=(
            f"{found}Figures are of traces from all over the survey, between the yellow lines. "
            "Click a section to move the nearer line."
        ),
        seeds=matching.window,
        warnings=raw.warnings,
    )


def maps(asked: Asked) -> Steps[Sheet]:
    place, _ = yield from _line(asked)
    if asked.map is None:
        return Sheet(
            place, note="Choose an attribute and where to measure it, then press Make map."
        )
    found = asked.map.of(AttributeMap)
    where, values = found.points[:, :2], found.points[:, 2]
    signed = any(
        found.label == a.label(place.volume.unit) and a.limits is None for a in ATTRIBUTES.values()
    )
    scale = value_scale(found.label, values, None if signed else value_range(values))
    raster = replace(Raster.of(where, values, scale.label), levels=scale.levels)
    plan = replace(
        (yield from draw_plan(asked.project, None)), outlines=[], raster=raster, focus=where
    )
    charts, (low, middle, high) = (
        [histogram("Histogram", scale.label, {"": values})],
        np.percentile(values, [10, 50, 90]),
    )
    if 1 in place.volume.shape:
        distance = np.r_[0, np.hypot(*np.diff(where, axis=0).T).cumsum()]
        charts.insert(
            0,
            Chart(
                asked.map.name,
                "Distance (m)",
                scale.label,
                [Series("", distance, values, style="dots")],
            ),
        )
    return Sheet(
        place,
        charts=charts,
        plan=None if 1 in place.volume.shape else (plan, scale, asked.map.name),
        export={
            "Easting (m)": where[:, 0],
            "Northing (m)": where[:, 1],
            found.label + asked.map.pinned_by: values,
        },
        note=(
            f"Median {middle:.3g}; 80% of the {values.size:,} traces lie between {low:.3g} and "
            f"{high:.3g}. Gaps have no live, matching data."
        ),
        warnings=[*asked.project.staleness(asked.map, "Make it again."), *found.warnings],
    )


def _measured(panel: Panel) -> Array:
    return panel.values if panel.veil is None else np.where(panel.veil, np.nan, panel.values)


def _profile(panel: Panel, trace: int) -> list[Series]:
    """Dashed where it is bridged."""
    values, measured = panel.values[trace], _measured(panel)[trace]
    return [Series("", values, panel.y, GREY, "dash"), Series("", measured, panel.y, GREEN)]


def _line(asked: Asked) -> Steps[tuple[Place, int]]:
    place = Place.within((yield from comparing.open_pair(asked.project)).volume, asked.place)
    return place, place.way(asked.axis)


def _down(unit: str) -> str:
    return "Time (ms)" if unit == "ms" else "Depth (m)"
