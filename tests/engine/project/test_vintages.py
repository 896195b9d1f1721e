"""One base and monitor, in whichever form a tab needs them."""

import json
import shutil
from pathlib import Path

import pytest

from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.project import vintages
from tl4d_engine.project.item import Item, Survey
from tl4d_engine.project.model import Project
from tl4d_engine.project.storage import load_project

FIXTURES = Path(__file__).parents[2] / "fixtures"


def survey(name, date, form="stack", role="other", sources=()):
    facts = {"geometry": f"3D {form}", "domain": "time"}
    return Item(name, Survey(Path(name), SegySetup(), role, "", facts, date=date), sources)


def field(*more):
    project = Project().adding(
        [
            survey("G09", "2009-06-01", "prestack", "base"),
            survey("G16", "2016-07-01", "prestack", "monitor"),
            survey("G12", "2012-07-01", "prestack", "monitor"),
            survey("S09", "2009-01-01"),
            survey("S16", "2016-07-01"),
            *more,
        ]
    )
    return project, {item.name: item for item in project.items}


def names(items):
    return items and " ".join(item.name for item in items)


def gathers(project):
    return names([project.find(project.choice.base), project.find(project.choice.monitor)])


def test_stacks_and_gathers_follow_one_choice():
    project, named = field()
    assert (names(vintages.compared(project)), gathers(project)) == ("S09 S16", "G09 G16")
    project = vintages.with_side(project, "monitor", named["G12"])
    assert (names(vintages.compared(project)), gathers(project)) == ("G09 G12", "G09 G12")
    assert vintages.pair_around(project, named["S09"]) is None
    project = vintages.with_side(project, "monitor", named["S16"])
    assert (names(vintages.compared(project)), gathers(project)) == ("S09 S16", "G09 G16")
    assert names(vintages.pair_around(project, named["G16"])) == "G09 G16"
    assert vintages.pair_around(project, named["G12"]) is None


def test_a_monitor_with_no_gathers_leaves_the_tomography_none():
    project, named = field(survey("S20", "2020-03-01"))
    assert gathers(vintages.with_side(project, "monitor", named["S20"])) == "G09 S20"


def test_a_near_stack_is_never_guessed_to_go_with_a_far_one():
    project, named = field(survey("Far 09", "2009-01-01"))
    project = vintages.with_pair(project, named["G09"], named["G16"])
    assert [vintages.pair_around(project, named[n]) for n in ("Far 09", "S16")] == [None, None]


def test_what_was_made_alike_goes_together_without_dates():
    raw = [survey(role, None, "prestack", role) for role in vintages.SIDES]
    made = [
        survey(f"{item.name}, stack {span}", None, sources=(item.as_source("original"),))
        for item in raw
        for span in ("near", "far")
    ]
    project = vintages.with_side(Project().adding([*raw, *made]), "base", made[1])
    assert names(vintages.compared(project)) == "base, stack far monitor, stack far"
    assert gathers(project) == "base monitor"


def test_time_does_not_run_backwards():
    project, named = field()
    project = vintages.with_side(project, "base", named["S16"])
    assert names(vintages.compared(project)) == "S16 S09"
    assert vintages.pair_around(project, named["S16"]) is None
    with pytest.raises(InputError, match=r"S16 \(2016-07-01\), is later than"):
        vintages.compared_items(project)


def test_the_stacks_that_a_released_project_compared_stay_its_pair(tmp_path):
    folder = shutil.copytree(FIXTURES / "version_1.tl4d", tmp_path / "old.tl4d")
    manifest = json.loads((folder / "project.json").read_text("utf-8"))
    choice, entries = manifest["choice"], [e for e in manifest["items"] if e["kind"] == "survey"]
    for entry in entries:
        entry["content"]["facts"]["geometry"] = "2D stack"
    manifest["items"].append(third := entries[1] | {"id": "third", "name": "Third"})
    third["content"] = third["content"] | {"date": "2031-01-01"}
    choice.setdefault("qc", {}).update(base=choice["base"], monitor="third")
    (folder / "project.json").write_text(json.dumps(manifest), "utf-8")
    assert vintages.compared(finish(load_project(folder)))[1].name == "Third"
