"""A measurement is compared with the model's change between its own two dates."""

from pathlib import Path

import numpy as np
import pytest

from tests.support.projects import line_model
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.prediction.amplitudes import across_boundary
from tl4d_engine.prediction.settings import Design
from tl4d_engine.project.baseline import baseline
from tl4d_engine.project.item import Item, Survey
from tl4d_engine.project.model import Project
from tl4d_engine.workflows.predicting import forecaster

DAYS, YEARS = ("2016-06-15", "2024-06-15"), ("2016", "2024")


def survey(name, role, date):
    return Item(name, Survey(Path(name), SegySetup(), role, name, {}, date=date))


@pytest.mark.parametrize(
    ("dates", "reference", "name", "day", "since", "doubt", "refusal"),
    [
        (DAYS, "2009-06-15", "First", "2009-08-01", None, "", ""),
        (DAYS, None, "First", "2009-06-15", None, "", ""),
        (DAYS, None, "First", None, None, "", ""),
        (DAYS, None, "Second", "2016-06-15", 0, "from 2016-06-15 to 2024-06-15", ""),
        (YEARS, None, "Second", "2016-11-02", 0, "from 2016 to 2024", ""),
        (DAYS, None, "Survey 2016", None, 0, "from 2016-06-15 to", ""),
        (("Early", "Late"), None, "Early", None, 0, "from Early to Late", ""),
        (DAYS, None, "Second", "2019-06-15", None, "", "later than the model's date 2016"),
        (DAYS, "2009-06-15", "Second", "2012-06-15", None, "reference date, 2009", ""),
        (DAYS, None, "Second", "2012-06-15", None, "not the first survey", ""),
        (("Monitor",), None, "Second", "2016-06-15", None, "not the first survey", ""),
        (YEARS, None, "Second", "2024-02-01", None, "both of 2024", ""),
    ],
)
def test_a_later_base_never_passes_in_silence(dates, reference, name, day, since, doubt, refusal):
    base, monitor = survey(name, "base", day), survey("Last", "monitor", "2024-06-15")
    project = Project().adding([survey("Oldest", "base", "2009-01-01"), base, monitor])
    model = line_model().but(dates=dates, reference_date=reference)
    run = Item("Run", model, (base.as_source("base"), monitor.as_source("monitor")))
    found = baseline(project, run, model, len(dates) - 1)
    assert (found.date, bool(found.doubts), bool(found.refusal)) == (
        since,
        bool(doubt),
        bool(refusal),
    )
    assert doubt in "".join(found.doubts)
    assert refusal in found.refusal


def test_predictions_are_subtracted_and_not_pressures():
    """The rock rebounds, and its R-factor is not the same both ways."""
    model = line_model().but(dates=YEARS).with_part("compartments", 0, pressure_change_mpa=(-8, -3))
    tool = finish(forecaster(Project(), model, None, Design(fold=4)))
    first, last, between = (finish(tool.predict(model, *when)) for when in ([0], [1], [1, 0]))
    assert between.shift == pytest.approx(last.shift - first.shift)
    assert between.shift == pytest.approx(-5 / 8 * first.shift, abs=1e-6)
    parts = finish(tool.parts(between, by_stress=False))
    assert sum(parts.values()) == pytest.approx(between.shift, abs=2e-5)
    place = np.array([[2000.0], [0], [1000]])
    early, late = (finish(across_boundary(model, date, *place))[2][1] for date in (0, 1))
    assert np.array_equal(finish(across_boundary(model, 1, *place, 0))[2], [early, late])
