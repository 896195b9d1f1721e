"""Sliders on a 12 km line with 56 compartments and 200,000 rays. It needs a display.

python -m tests.benchmarks.what_if
"""

import os
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from tests.benchmarks.tomography import generate
from tests.benchmarks.window import watch
from tests.support.projects import line_project
from tl4d_app.application import make_window, prepare
from tl4d_engine.core.memory import forget_all
from tl4d_engine.core.steps import finish
from tl4d_engine.geomechanics import edits
from tl4d_engine.prediction.forecast import Forecaster
from tl4d_engine.rockphysics.laws.microcracks import Microcracks
from tl4d_engine.workflows import work
from tl4d_engine.workflows.modelling import new_model


def field_model(project):
    item, _ = finish(new_model(project, True))
    model, ends = item.content, np.linspace(2000, 10_000, 57)
    for pair in np.c_[ends[:-1], ends[1:]]:
        model = edits.with_slab(model, np.c_[pair, model.tops(pair)[-3:-1].mean(axis=0)])
    return item.edited(model)


def median_ms(action, rounds=15):
    times = []
    for n in range(rounds):
        began = time.perf_counter()
        action(n)
        times.append(1000 * (time.perf_counter() - began))
    return float(np.median(times))


def drag(window, slider, rounds=15):
    """From a move of the slider until every panel has been painted."""
    tab, start = window.what_if, slider.track.value()

    def move(n):
        before = tab.live.frame
        slider.track.setValue(start - 3 * (n + 1))
        while tab.live.frame is before:
            QApplication.processEvents()
            time.sleep(0.001)
        for _ in range(2):
            QApplication.processEvents()

    slider.track.setSliderDown(True)
    taken = median_ms(move, rounds)
    slider.track.setSliderDown(False)
    return taken


def main(folder):
    generate(folder)
    project = line_project(folder)
    prepare(QApplication([]))
    window = make_window()
    window.show()
    watch(window, window.start)
    window.session.open(project.adding([field_model(project)]), None)
    watch(window, window.tomography.runner.start)
    watch(window, lambda: window.show_tab("What-if"))
    tab, model = window.what_if, window.session.models.model
    forecaster = tab.live.stage.forecaster
    print(f"{len(model.compartments)} compartments, {forecaster.traverse.trace.size:,} rays")
    live = median_ms(
        lambda n: finish(forecaster.predict(model.with_changes(0, {9: -n}), 0, draft=True))
    )
    print(
        f"A pressure slider: computed in {live:.1f} ms, painted in "
        f"{drag(window, tab.controls.pressures[9]):.0f} ms"
    )
    watch(window, lambda: None)
    print(
        f"An R-factor slider: painted in {drag(window, tab.controls.parameters['extension']):.0f} "
        "ms"
    )
    watch(window, lambda: tab.controls.law.setCurrentText(Microcracks.title))
    watch(window, tab.controls.spread.click)
    print(
        f"With microcracks everywhere: pressure {drag(window, tab.controls.pressures[9]):.0f} ms,",
        end=" ",
    )
    watch(window, lambda: None)
    print(f"crack density {drag(window, tab.controls.parameters['density']):.0f} ms")
    watch(window, lambda: window.session.models.edit("Back", lambda _: model))
    work._pipeline.clear()
    window.tomography.runner.start()
    busy = drag(window, tab.controls.pressures[9], 10)
    assert window.tomography.runner.job is not None
    print(f"A pressure slider while a tomography runs: painted in {busy:.0f} ms")
    watch(window, lambda: None)
    window.shut_down()
    moved = model.with_changes(0, {9: -11})
    quick, began = finish(forecaster.predict(moved, 0)).shift, time.perf_counter()
    forget_all()
    fresh = finish(Forecaster(moved, forecaster.traverse).predict(moved, 0)).shift
    afresh = 1000 * (time.perf_counter() - began)
    print(
        f"Solving afresh on the same rays: {afresh:.0f} ms, {afresh / live:.0f} times as long;",
        end=" ",
    )
    print(f"they differ by {1000 * np.abs(quick - fresh).max():.1e} ms at most")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TL4D_DATA"] = scratch
        main(Path(scratch) / "line")
