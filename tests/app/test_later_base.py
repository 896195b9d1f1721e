"""The demo from its first monitor to its second."""

import numpy as np
import pytest

from tl4d_app.widgets.veil import is_veiled
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.project.vintages import with_pair
from tl4d_engine.workflows.calibrating import calibrate
from tl4d_engine.workflows.demo import open_demo

EARLY, LATE = [-5, -7, -7.5, 0, -5], [-9, -13, -14, 0, -10]


@pytest.mark.usefixtures("returning")
def test_a_run_is_compared_with_the_change_between_its_own_dates(user):
    session, models = user.session, user.session.models
    session.open(finish(open_demo()), None)

    def choose(base):
        session.edit("Pair", with_pair(session.project, user.item(base), user.item("Monitor 2024")))
        user.wait()

    choose("Monitor 2016")
    user.window.show_tab("Tomography")
    user.wait()
    run = user.run()
    models.edit("Know", lambda model: model.with_changes(0, dict(enumerate(EARLY))))
    for method in ("time-strain", "waveforms"):
        item = finish(calibrate(session.project, method, models.item, 1, run))
        found = item.content
        assert found.columns["Estimate"] == pytest.approx(LATE, abs=0.6)
        assert item.name.endswith("2016-06-15 to 2024-06-15")
        assert "at 2016-06-15 are taken as known" in " ".join(found.warnings)
        assert found.holds_for(models.model)
        assert not found.holds_for(models.model.with_changes(0, {0: -1}))
    models.edit("Know", lambda model: model.with_changes(1, dict(enumerate(LATE))))
    found = finish(calibrate(session.project, "constants", models.item, 1, run)).content
    extension = found.columns["Estimate"][found.names.index("Top seal: R in extension")]
    assert extension == pytest.approx(22, rel=0.15)
    other = models.item.edited(models.model.but(dates=("2012", "2024")))
    with pytest.raises(InputError, match="later than the model's date 2012"):
        finish(calibrate(session.project, "time-strain", other, 1, run))

    user.window.show_tab("What-if", "Scenarios")
    tab = user.window.what_if
    user.wait()
    user.click(tab.scenarios.keep)
    user.step("later base")
    assert tab.live.frame.misfit < 1.1 * tab.live.stage.forecaster.traverse.noise
    assert tab.scenarios.ranked[0][1] == pytest.approx(tab.live.frame.misfit, rel=1e-3)
    assert "from 2016-06-15 to 2024-06-15" in tab.banner.text.text()
    assert "above the tabs" not in tab.banner.text.text()
    assert np.isfinite(tab.live.frame.cause.values).any()
    choose("Base 2009")
    assert "is of Monitor 2016 (2016-06-15) to Monitor 2024" in tab.banner.text.text()

    views = tab.views.qs, tab.views.shifts, tab.views.trail, tab.scenarios.table
    assert not any(map(is_veiled, views))
    session.edit("Remove", session.project.removing([run.sources[-1].id]))
    user.step("stale what-if")
    assert all(map(is_veiled, views))
    tab.export.menu().aboutToShow.emit()
    assert not [a for a in tab.export.menu().actions() if a.text().startswith("Shifts")]
    session.history.undo()
    user.wait()
    assert not any(map(is_veiled, views))
