import subprocess
import sys

import numpy as np
import pytest
import segyio

from tests.support.cluster import losing_a_worker
from tests.support.fields import field_project
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.project.storage import save_project
from tl4d_engine.rays import fans
from tl4d_engine.workflows import work
from tl4d_engine.workflows.field import run_field


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    project = field_project(folder, 4, dead=[2])
    return project, finish(run_field(project, None, folder / "lines")).content, folder


def test_lines_and_monitors_are_inverted_and_a_bad_line_is_reported(field):
    project, result, _ = field
    assert result.monitors == ("2020", "2024")
    assert [list(result.lines(n)) for n in (0, 1)] == [[1, 3, 4], [1, 2, 3, 4]]
    assert result.warnings[0].startswith("Inline 2, 2020: No result.")
    assert "dead" in result.warnings[0]
    found = [
        result.lines(n)[3].on_grid("q1", np.array([825, 1005]))[0][70:90].mean(axis=0)
        for n in (0, 1)
    ]
    assert np.array(found) == pytest.approx(np.outer([0.5, 1], [-0.03, 0.03]), abs=0.003)
    alone = finish(work.run_tomography(project.choosing(inline=3))).content
    assert np.nanmax(np.abs(result.lines(1)[3].on_grid("q1")[0] - alone.field("q1"))) < 5e-4


def test_a_stopped_run_resumes_and_rays_are_shot_once_for_both_monitors(
    field, tmp_path, monkeypatch
):
    project, shots, shoot = field[0], [], fans._shoot_from
    project = project.choosing(lines=project.choice.lines.but(first=3))
    monkeypatch.setattr(fans, "_shoot_from", lambda *given: shots.append(1) or shoot(*given))
    steps = run_field(project, None, tmp_path)
    assert len(next(step.preview for step in steps if step.preview).outcomes) == 2
    steps.close()
    assert len(shots) == 2  # to the picks, and to the surfaces in which reflections are sought
    assert len(finish(run_field(project, None, tmp_path)).content.outcomes) == 4
    assert len(shots) == 4


def test_a_cluster_gives_the_same_though_a_worker_is_killed(field, tmp_path):
    project, local, _ = field
    with losing_a_worker() as (address, watch):
        result = finish(run_field(project, address, tmp_path), watch).content
    assert result.warnings == local.warnings
    for ours, theirs in zip(result.outcomes, local.outcomes, strict=True):
        assert ours.problem or np.allclose(
            ours.found.values, theirs.found.values, atol=1e-5, equal_nan=True
        )


def test_the_command_writes_volumes_and_says_that_a_line_failed(field, tmp_path):
    project, result, folder = field
    finish(save_project(project, tmp_path / "project"))
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "tl4d_app",
            "field",
            tmp_path / "project",
            "--out",
            folder,
            "--inlines",
            "2:4:2",
        ],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "Inline 2, 2020" in done.stderr) == (3, True)
    with segyio.open(folder / "2 2024 q1.sgy") as file:
        assert file.ilines.tolist() == [2, 4]
        assert file.iline[4] == pytest.approx(
            100 * np.nan_to_num(result.lines(1)[4].on_grid("q1")[0]), abs=1e-4
        )
    with pytest.raises(InputError, match=r"no inline in that range\. It has 1, 2, 3 and 4"):
        finish(
            run_field(
                project.choosing(lines=project.choice.lines.but(first=9)),
                None,
                tmp_path,
            )
        )
