"""A small 3D survey: the line of `arcs`, repeated on parallel inlines."""

from dataclasses import replace

import numpy as np
from segyio import TraceField as Field

from tl4d_engine.core.horizon import Horizon
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.project.item import Item, Layer, LayerModel
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import make_survey

from . import arcs
from .segy import write_traces

SURVEY = arcs.Survey(shot_step=100, group_step=100)


def field_project(folder, count, survey=SURVEY, dead=()):
    """The monitor of 2020 has half the change of 2024's, and is dead on the inlines `dead`."""
    (source, receiver), lines = (
        survey.ends(),
        np.repeat(np.arange(1, count + 1), survey.ends()[0].size),
    )
    ends = [100 * arcs.on_map(np.tile(x, count), 100.0 * lines) for x in (source, receiver)]
    headers = {
        Field.SourceGroupScalar: -100, Field.offset: np.tile(receiver - source, count),
        Field.SourceX: ends[0][:, 0], Field.SourceY: ends[0][:, 1],
        Field.GroupX: ends[1][:, 0], Field.GroupY: ends[1][:, 1],
        Field.INLINE_3D: lines, Field.CROSSLINE_3D: np.tile((source + receiver) / 50 + 1, count),
    }  # fmt: skip
    items = [Item("Velocity", LayerModel((Layer(arcs.V0, arcs.K),)))]
    for year, share in ((2010, 0), (2024, 1), (2020, 0.5)):
        bodies = {
            name: (*body[:3], share * np.array(body[3]))
            for name, body in arcs.BODIES.items()
            if share
        }
        traces = np.tile(survey.record(bodies, year).astype(np.float32), (count, 1))
        traces[np.isin(lines, dead) & (year == 2020)] = 0
        path = write_traces(folder / f"{year}.sgy", traces, 4000, headers)
        items.append(
            Item(
                str(year),
                finish(
                    make_survey(path, SegySetup(), "monitor" if share else "base", f"{year}-06-01")
                ),
            )
        )
    x, aside = (
        v.ravel()
        for v in np.meshgrid(np.arange(-50, arcs.LENGTH + 51, 50), 100.0 * np.arange(count + 2))
    )
    items += [
        Item(
            f"{level:g}",
            Horizon(f"{level:g}", np.c_[arcs.on_map(x, aside), arcs.depth(level, x)], "m"),
        )
        for level in arcs.LEVELS
    ]
    project = Project().adding(items)
    return replace(
        project,
        choice=replace(
            project.choice, lines=project.choice.lines.but(monitors=[i.id for i in items[2:4]])
        ),
    )
