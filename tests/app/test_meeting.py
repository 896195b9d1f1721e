"""A live QC meeting on the demo: the tour, the sliders, two scenarios and a report."""

import subprocess
import sys
from html.parser import HTMLParser

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QSlider

from tl4d_app.shell.tour import STEPS

NAME = "<b>D</b> is $sealed$ & <script>x</script>"


class Report(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.sources = set(), [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.usefixtures("returning")
def test_the_tour_leads_to_the_sealed_compartment_and_a_report(user, tmp_path):
    window, tour, models = user.window, user.window.tour, user.session.models
    window.show_tab("Calibrate", "In-situ stress")
    user.menu("Help", "Take the tour")
    user.wait(lambda: user.tab.shown_run() is not None)
    assert not user.session.is_unsaved
    for step, (title, *_) in enumerate(STEPS):
        user.wait()
        assert window.tabs.currentWidget().title == title
        if step == 3:
            handle = window.what_if.controls.pressures[3].findChild(QSlider)
            user.drag(
                handle,
                [
                    QPoint(int(share * handle.width()), handle.height() // 2)
                    for share in (0.45, 0.6, 0.81)
                ],
            )
            user.wait()
            assert models.model.changes(1)[3] > -6
            window.what_if.controls.pressures[3].number.setValue(0)
            window.what_if.scenarios.name.setText("D is sealed")
            window.what_if.scenarios.pin()
        if step == 4:
            user.click(window.calibrate.run)
            user.wait()
            assert window.calibrate.found.columns["Prior"][3] == -12
            assert window.calibrate.found.warnings == ()  # the demo's rock physics is the true one
        user.step(f"meeting-tour-{step + 1}")
        user.click(tour.onward)
    assert not tour.isVisible()
    window.what_if.scenarios.name.setText(NAME)
    window.what_if.scenarios.pin()

    user.menu("File", "Write a report")
    (dialog := user.dialog()).notes.setPlainText("<i>Drill</i> D")
    user.answers += [tmp_path / "report.html", tmp_path / "meeting.tl4d"]
    user.click(dialog.go)
    user.menu("File", "Save")
    user.wait()
    subprocess.run(
        [
            sys.executable,
            "-m",
            "tl4d_app",
            "report",
            tmp_path / "meeting.tl4d",
            "--out",
            tmp_path / "again.html",
            "--title",
            "TL4D report",
            "--notes",
            "<i>Drill</i> D",
        ],
        check=True,
    )
    report = Report(tmp_path / "report.html")
    assert not report.tags & {"script", "b", "i"}
    assert {"<i>Drill</i> D", "undepleted", "Run 1"} <= set(report.texts)
    assert report.texts.index(NAME) < report.texts.index("Simulator")
    assert [source[:10] for source in report.sources] == ["data:image"] * 4
    assert Report(tmp_path / "again.html").texts == report.texts


def test_an_unforeseen_error_is_shown_once_and_logged(user, tmp_path):
    for _ in range(2):
        user.window.report_fault(ZeroDivisionError("by nought"))
        user.rest(20)
    assert ["by nought" in text for text in user.asked] == [True]
    log = tmp_path / "user" / "errors.log"
    assert "ZeroDivisionError" in log.read_text()
    log.unlink()
