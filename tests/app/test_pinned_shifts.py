"""A horizon picked on both surveys, chosen in the 4D QC tab."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.cubes import write_cube
from tests.support.gestures import turn
from tests.support.plumes import STEP, plume
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.formats.reader import open_seismic
from tl4d_engine.picking.picks import Picks
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.project.storage import load_project, save_project
from tl4d_engine.project.surveys import make_survey
from tl4d_engine.timelapse.settings import MatchSettings
from tl4d_engine.workflows import comparing
from tl4d_engine.workflows.exports import export_item, exports_of

NAMED = "pinned by Old and New"


def made(folder, case, late=0):
    """The monitor and its picks are a further `late` samples late."""
    project = Project()
    for role, block in (("base", case.base), ("monitor", np.roll(case.monitor, late, -1))):
        survey = finish(make_survey(write_cube(folder / f"{role}.sgy", block), SegySetup(), role))
        project = project.adding([Item(role, survey)])
    volume, picks = finish(comparing.open_pair(project)).volume, case.picks[:, 0]
    return project.adding(
        Item(name, Picks.drawn(z).horizon(name, volume), picked_on=(survey.id,))
        for name, z, survey in zip(
            ("Old", "New"), (picks[0], picks[1] + late * STEP), project.items, strict=True
        )
    )


def pinning(project, *horizons, **more):
    pins = tuple(item.id for item in horizons or project.items[2:4])
    return project.choosing(qc=project.choice.qc.but(pins=pins, **more))


def test_the_tab_pins_the_shift_and_says_so(user, tmp_path):
    project = made(tmp_path, case := plume(100, "blind"))
    user.session.open(project, None)
    user.window.show_tab("4D QC")
    user.wait()
    tab = user.window.qc

    def choose(side, name):
        tab.panel.pins[side].setCurrentText(name)
        user.wait()
        return tab.banner.text.text()

    assert "chosen on the monitor too" in choose(0, "New")
    assert "New was picked on monitor, and not on the base" in choose(1, "Old")
    assert "Old is chosen on both" in choose(0, "Old")
    assert "follows the picks, and counts as not measured" in choose(1, "New")
    sheet = turn(user, "Sections")
    user.step("pinned")
    assert f"Time shift (ms), {NAMED}" in sheet.export
    assert np.median(np.abs(sheet.panels[1][0].values - case.shift[0])[case.below[0]]) < 4

    user.session.edit("Remove", user.session.project.removing([project.items[3].id]))
    user.wait()
    assert "is gone" in tab.banner.text.text()
    assert "Nothing is pinned" in choose(1, "None")


def test_results_name_the_pin_and_go_out_of_date_with_it(tmp_path):
    project = pinning(made(tmp_path, plume(100)))
    old, new = project.items[2:]
    (shifts, nrms), _ = finish(comparing.run_whole(project, ["shift", "nrms"], tmp_path))
    mapped = finish(comparing.make_map(project, "shift", old, None, 0))
    assert [NAMED in item.name for item in (shifts, mapped, nrms)] == [True, True, False]
    assert "Old and New" in open_seismic(shifts.content.path, None).text
    table = next(how for how in exports_of(mapped) if how.suffix == ".csv")
    finish(export_item(project, mapped, table, tmp_path / "map.csv"))
    assert NAMED in (tmp_path / "map.csv").read_text()

    finish(save_project(project.adding([shifts]), tmp_path / "kept.tl4d"))
    project = finish(load_project(tmp_path / "kept.tl4d"))
    assert finish(comparing.section(project, 0, 0, True)).is_stored
    edited = project.changing(new.edited(new.content))
    assert (edited.out_of_date(shifts), edited.out_of_date(nrms)) == (["New has changed"], [])
    assert not finish(comparing.section(edited, 0, 0, True)).is_stored

    deep = project.changing(new.edited(replace(new.content, unit="m")))
    with pytest.raises(InputError, match="New is in depth"):
        finish(comparing.section(deep, 0, 0, True))
    assert finish(comparing.section(deep, 0, 0, False)).pair.pin is None


def test_a_bulk_shift_that_is_matched_away_is_taken_off_the_picks(tmp_path):
    project = made(tmp_path, case := plume(100), late=4)
    project = pinning(project, matching=MatchSettings(shift=True, top_ms=100, base_ms=350))
    lag = finish(comparing.pinned_pair(project, True)).pin.lag
    assert STEP * lag == pytest.approx(case.picks[1] - case.picks[0], abs=1.5)
