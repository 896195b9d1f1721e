import numpy as np
import pytest

from tests.support.models import box, model, solid, state
from tests.support.simulator import egrid, init, step, unified, write_case
from tl4d_engine.formats.eclipse import read_simulation
from tl4d_engine.geomechanics import checks, panels, read_model, write_model
from tl4d_engine.geomechanics.earth import to_map
from tl4d_engine.geomechanics.plane_strain_error import overstatement, plane_strain_doubts
from tl4d_engine.prediction import run_forward


def deepest(of):
    x = np.linspace(*of.section.x, 121)
    return np.abs(state(of, np.c_[x, 0 * x]).displacement[2]).max()


def section_of(run, into=None):
    cuts = None if into else panels.Panelling().no_finer_than(run)
    start = into or panels.model_around(run, False)
    return panels.with_simulation(start, run, 0, [len(run.dates) - 1], cuts)[0]


def by_nuclei(run, section):
    """Geertsma's greatest subsidence along the line, summed over the cells."""
    corners, rock = run.grid.corners, section.layers[0]
    a, b = corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]
    volume = np.abs(np.cross(a, b)[:, 2]) / 2 * (corners[:, 4:, 2] - corners[:, :4, 2]).mean(axis=1)
    change = run.solution(len(run.dates) - 1)["PRESSURE"] - run.solution(0)["PRESSURE"]
    size = (1 + rock.poisson) * (1 - 2 * rock.poisson) / (np.pi * 1e9 * rock.young_gpa)
    centres, x = corners.mean(axis=1), np.linspace(*section.section.x, 121)
    source = size * volume * run.net_to_gross * change * centres[:, 2]
    return max(
        abs(source @ np.linalg.norm(centres - [*place, 0], axis=1) ** -3.0)
        for place in to_map(section, x, 0 * x)
    )


@pytest.mark.parametrize(
    ("polygon", "span"),
    [(None, (-400, 400)), (None, (-100, 5000)), (box(-2500, 2500, 300, 350), (-500, 500))],
)
def test_the_likely_error_is_that_of_solving_in_3d(polygon, span):
    flat = model(polygon, pressure=-2).with_part("compartments", 0, y=span)
    assert overstatement(flat, 0) == pytest.approx(deepest(flat) / deepest(solid(flat, 6000)), 0.02)
    assert "endless" in checks.doubts(flat, 0)[0]
    assert not checks.doubts(solid(flat, 6000), 0)
    assert not checks.doubts(flat.with_part("compartments", 0, y=(-9000, 9000)), 0)


@pytest.mark.parametrize("name", ["opm/9_EDITNNC", "tut1a/TUT1A", "brugge/BRUGGE_0000"])
def test_a_section_through_a_real_run_knows_its_error(data, name):
    section = section_of(run := read_simulation(data / "reservoir" / f"{name}.EGRID"))
    true = deepest(section) / by_nuclei(run, section)
    assert overstatement(section, 0) == pytest.approx(true, rel=0.07)
    assert bool(plane_strain_doubts(section, 0)) == (true > 1.1)


def ridge(folder, depleted):
    """1 km by 30, of which so many km in the middle lose pressure."""
    head, rows = {"size": (2, 30, 1)}, np.repeat(np.abs(np.arange(30) - 14.5), 2)
    steps = (
        step(year, 60, head, PRESSURE=200 - drop * (rows < depleted / 2), SWAT=0.3)
        for year, drop in ((2011, 0), (2016, 30))
    )
    grid = egrid(head["size"], {"step": (500.0, 1000.0)})
    return read_simulation(
        write_case(folder, EGRID=grid, INIT=init(60, head), UNRST=unified(*steps))
    )


def test_a_section_crosses_a_ridge_and_is_doubted_only_if_the_depletion_is_short(tmp_path):
    section = section_of(run := ridge(tmp_path, 30))
    assert deepest(section) == pytest.approx(by_nuclei(run, section), rel=0.03)
    assert not checks.doubts(section, 0)
    drawn = section.but(compartments=[part.but(y=None) for part in section.compartments])
    section = section_of(run := ridge(tmp_path, 2), drawn)
    write_model(tmp_path / "m.toml", section.but(section=section.section.but(step=200)))
    true = deepest(section) / by_nuclei(run, section)
    assert (
        f"{true:.1f} times too large" in run_forward(read_model(tmp_path / "m.toml"))["warnings"][0]
    )
