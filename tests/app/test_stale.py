"""A picture belongs to its inputs."""

import time

import numpy as np

from tests.support.gestures import item_menu
from tests.support.models import solid
from tests.support.projects import line_model
from tl4d_app.views.canvas import view_menu
from tl4d_app.widgets.veil import Veil, is_veiled
from tl4d_engine.core.steps import Progress
from tl4d_engine.geomechanics import slices
from tl4d_engine.project.item import Item


def test_another_models_map_is_greyed_listed_in_jobs_and_cannot_be_exported(user, monkeypatch):
    tab, map_of, held = user.window.geomechanics, slices.map_of, []

    def slow_map(*given):
        while held:
            time.sleep(0.01)
            yield Progress("Summing", 0.4)
        return (yield from map_of(*given))

    def model(pressure):
        flat = line_model(pressure)
        layers = [flat.layers[0]]
        return solid(flat.but(layers=layers, faults=()), 2000)

    monkeypatch.setattr(slices, "map_of", slow_map)
    user.session.models.add("Add", Item("First", model(-8)))
    tab.mode.setCurrentIndex(1)
    user.wait()
    areal, rows, first = tab.areal, user.window.activity.rows, tab.areal.found.values
    assert areal.save.isEnabled()
    held.append(True)
    user.session.models.add("Add", Item("Second", model(-16)))
    assert (is_veiled(areal.map), areal.save.isEnabled()) == (True, False)
    user.wait(lambda: any(row.bar.value() == 40 for row in rows.values()))
    assert not view_menu(areal.map).actions()[-1].isEnabled()
    user.click(next(iter(rows.values())).cancel)
    user.wait()
    assert (is_veiled(areal.map), areal.save.isEnabled()) == (True, False)
    held.clear()
    user.click(areal.map.findChild(Veil))
    user.wait()
    assert (is_veiled(areal.map), areal.save.isEnabled()) == (False, True)
    assert np.allclose(areal.found.values, 2 * first)


def test_a_run_whose_horizon_has_gone_is_greyed_and_not_exported_unasked(loaded):
    user, sections = loaded, loaded.tab.views.sections
    run = user.run()
    assert not is_veiled(sections)
    user.session.edit("Remove", user.session.project.removing([run.sources[-1].id]))
    user.wait()
    assert is_veiled(sections)
    user.step("stale run")
    user.answers.append("Cancel")
    item_menu(user, run.name, "Export", "")
    assert "out of date" in user.asked[-1]
    user.session.history.undo()
    user.wait()
    assert not is_veiled(sections)
