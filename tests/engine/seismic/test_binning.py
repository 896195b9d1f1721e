from functools import partial

import numpy as np
import pytest
import segyio

from tests.support import arcs, areas
from tests.support.arcs import Survey, errors, invert, write_case
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.reader import read_survey
from tl4d_engine.seismic.binning import bin_pair
from tl4d_engine.seismic.bins import BinningSettings
from tl4d_engine.seismic.line_data import bring_onto_line

MONITOR = Survey(shot_step=25, group_step=25, noise=0.05)
BASE = MONITOR.but(group_step=100 / 3, near=205, interval=2000)


def binned(folder, out, **settings):
    surveys = [
        finish(read_survey(folder / f"{name}.sgy", None))
        for name in ("base", "monitor", "velocity")
    ]
    paths = {name: out / f"{name}.sgy" for name in ("base", "monitor")}
    return finish(
        bin_pair(
            *bring_onto_line(*surveys, None), BinningSettings(**settings), tuple(paths.values())
        )
    ), paths


def rms_errors(result):
    """Of q1, q3 and q5 over all the layers: a single mean could be small by luck."""
    x, z = result.x[20:-20, None], result.z[None, 100:240]
    true = np.zeros((5, x.size, z.size))
    for first, last, width, q in arcs.BODIES.values():
        inside = (z >= arcs.depth(arcs.LEVELS[first], x)) & (z < arcs.depth(arcs.LEVELS[last], x))
        true += np.multiply.outer(q, inside * np.exp(-(((x - 2000) / width) ** 4)))
    return np.array(
        [np.std(result.field(f"q{n + 1}")[20:-20, 100:240] - true[n]) for n in (0, 2, 4)]
    )


@pytest.fixture(scope="module")
def mismatched(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("mismatched"), BASE, MONITOR)


def test_a_mismatched_pair_is_within_twice_the_errors_of_a_matched_one(mismatched, tmp_path):
    matched = rms_errors(invert(write_case(tmp_path / "matched", MONITOR)))
    direct, after_binning = (
        invert(mismatched),
        invert(mismatched, **binned(mismatched, tmp_path)[1]),
    )
    for result in (direct, after_binning):
        assert (rms_errors(result) <= 2 * matched).all(), (rms_errors(result), matched)
        assert (errors(result) <= [0.15, 0, 0.3, 0, 1.0]).all()


def test_traces_are_moved_to_their_class_centre_and_all_are_counted(mismatched, tmp_path):
    report, paths = binned(
        mismatched, tmp_path, cdp_step=25, offset_step=100, min_offset=300, max_offset=1200
    )
    lost = sum(count for what, count in report.counts.items() if what.startswith("base"))
    assert report.fold[0][report.fold.all(axis=0)].sum() + lost == BASE.ends()[0].size
    with segyio.open(paths["base"], ignore_geometry=True) as file:
        n = np.flatnonzero(file.attributes(21)[:] == 81)[-2]
        offset, trace, time = file.header[n][37], file.trace[n], file.samples / 1000
    middle = report.x[80]
    known = arcs.reflection(
        np.array([middle - offset / 2]), np.array([middle + offset / 2]), arcs.LEVELS[2]
    )[0][0]
    peak = np.argmax(trace * (np.abs(time - known) < 0.02))
    a, b, _ = np.polyfit(time[peak - 1 : peak + 2], trace[peak - 1 : peak + 2], 2)
    assert -b / (2 * a) == pytest.approx(known, abs=0.5e-3)  # unmoved, the class spans 25 ms
    assert trace[peak] == pytest.approx(0.9, abs=0.1)


def towed(depth):
    def layout(_rng):
        shots, behind = areas.grid(np.arange(-1900, 1201, 50), [0], depth), np.arange(150, 1400, 50)
        source = np.repeat(shots, behind.size, axis=0)
        return source, source + np.outer(np.tile(behind, len(shots)), [1, 0, 0])

    return layout


@pytest.mark.parametrize(
    "layouts", [(towed(8), towed(20)), (partial(areas.nodes, line=True),) * 2], ids=["tow", "nodes"]
)
def test_binning_keeps_depths(tmp_path, layouts):
    earth = areas.Earth(dip=(0.03, 0))
    folder = areas.write_case(tmp_path / "case", layouts[0], earth, line=True, monitor=layouts[1])
    result = areas.invert(folder, area=False, **binned(folder, tmp_path)[1])
    assert areas.rms_miss(result, earth, line=True) < 0.2
    lit = (
        (result.field("ray_density") > 20)
        & (result.z < 450)
        & (np.abs(result.x - 2400) < 600)[:, None]
    )
    assert np.abs(result.field("q1")[lit]).mean() < 0.001
