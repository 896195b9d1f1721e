"""From gathers to a stack, to picks, to a tomography."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support import arcs
from tests.support.projects import line_project
from tl4d_engine.core.steps import finish
from tl4d_engine.picking.proposal import propose_reflectors
from tl4d_engine.project.item import Item
from tl4d_engine.tomography.observe import geometry
from tl4d_engine.workflows import interpretation, work


@pytest.fixture
def line(small):
    project = line_project(small)
    volume = finish(interpretation.open_volume(project, project.items[0]))
    return project, volume, np.hypot(*(volume.positions - arcs.on_map(np.zeros(1))).T)


def test_reflectors_proposed_on_the_stack_are_the_true_ones_and_give_the_true_change(line):
    project, volume, x = line
    found = finish(propose_reflectors(volume, np.arange(x.size)))
    assert [event[0] for event, _ in found] == list("ptpptp")
    for (_, picks), level in zip(found, arcs.LEVELS, strict=True):
        true = 1000 * arcs.reflection(x, x, level)[0]
        assert picks.picked.mean() > 0.9
        assert np.nanmedian(np.abs(picks.z - true)) < 1
    items = [Item(f"R{n}", picks.horizon("", volume)) for n, (_, picks) in enumerate(found)]
    result = finish(work.run_tomography(replace(project, items=project.items[:3]).adding(items)))
    assert (arcs.errors(result.content)[[0, 2]] < [0.15, 0.3]).all()


def test_depth_horizons_and_their_thickness_are_shown_in_time(line):
    project, volume, x = line
    top, base = project.items[4:6]
    times = [
        2000 / arcs.K * np.log1p(arcs.K * arcs.depth(z, x) / arcs.V0) for z in arcs.LEVELS[1:3]
    ]
    picks, _ = finish(interpretation.picks_of(project, top, volume))
    assert picks.z == pytest.approx(times[0], abs=0.3)
    made = finish(interpretation.attribute_map(project, top, project.items[:1], volume, None, base))
    assert made.content.points[:, 2] == pytest.approx(times[1] - times[0], abs=0.3)


def test_after_an_edit_only_nearby_rays_are_traced_and_the_answer_is_a_fresh_run_s(
    line, monkeypatch
):
    project = line[0]
    first, item = finish(work.run_tomography(project)).content, project.items[6]
    points = item.content.points.copy()
    points[5:25, 2] += 6 * np.hanning(20)
    project = project.changing(item.edited(replace(item.content, points=points)))
    traced, reflect = [], geometry.reflect
    with monkeypatch.context() as patch:
        patch.setattr(geometry, "trace_rays", None)
        patch.setattr(geometry, "reflect", lambda *a: traced.append(len(a[1])) or reflect(*a))
        again = finish(work.run_tomography(project)).content
    work.forget_stages()
    fresh = finish(work.run_tomography(project)).content
    assert 0 < sum(traced) < 0.75 * arcs.Survey().ends()[0].size
    assert len(again.misfit) < len(first.misfit)
    assert np.nanmax(np.abs(again.section.horizons - first.section.horizons)) > 4
    assert (np.abs(again.field("q1") - fresh.field("q1")) <= fresh.field("sigma_q1")).all()
