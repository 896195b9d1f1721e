from functools import partial

import numpy as np
import pytest

from tests.support.cubes import folded
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import read_file
from tl4d_engine.formats.irap import write_irap
from tl4d_engine.formats.zmap import write_zmap
from tl4d_engine.picking import edits
from tl4d_engine.picking.attributes import along_horizon
from tl4d_engine.picking.picks import Change, Picks, own_picks, resampled

SHAPE = 20, 30
ROW, COLUMN = np.indices(SHAPE).reshape(2, -1)
PLANE = 300 + 1.5 * ROW - 0.7 * COLUMN


def test_a_hole_in_a_plane_is_filled_but_an_open_edge_is_not():
    hole, edge = np.hypot(ROW - 10, COLUMN - 12) < 5, COLUMN > 26
    filled = edits.filled(Picks.drawn(np.where(hole | edge, np.nan, PLANE)), SHAPE)
    assert filled.z[~edge] == pytest.approx(PLANE[~edge])
    assert not filled.picked[edge].any()
    assert not filled.confidence[hole].any()


def test_smoothing_takes_out_noise_and_leaves_a_slope():
    assert edits.smoothed(Picks.drawn(PLANE), SHAPE).z == pytest.approx(PLANE)
    noisy = PLANE + np.random.default_rng(0).standard_normal(PLANE.size)
    assert np.std(edits.smoothed(Picks.drawn(noisy), SHAPE).z - PLANE) < 0.5


@pytest.mark.parametrize(
    "edit",
    [
        lambda picks: edits.shifted(picks, 5),
        lambda picks: edits.smoothed(picks, SHAPE),
        lambda picks: edits.erased(picks, np.arange(100)),
        lambda picks: edits.without_branch(picks, 7),
        lambda picks: edits.drawn_between(picks, np.arange(9), np.zeros(9)),
    ],
)
def test_a_lock_holds_and_a_change_can_be_taken_back(edit):
    picks = Picks.drawn(PLANE + np.cos(COLUMN))
    assert np.array_equal(edit(edits.locked(picks, True)).z, picks.z)
    change = Change.between(picks, edit(picks))
    assert change.nodes.size
    assert np.array_equal(change.applied(edit(picks), forward=False).z, picks.z)


def test_crossings_are_the_smaller_side():
    assert np.array_equal(edits.crossings(PLANE, PLANE + 5.5 - ROW), np.flatnonzero(ROW <= 5))
    assert not edits.crossings(PLANE, PLANE + 1).size


def test_picks_survive_being_a_horizon(volume_of):
    volume = volume_of(folded(SHAPE)[0])
    picks = Picks.drawn(np.where(ROW == 3, np.nan, PLANE))
    picks = edits.locked(picks.put(np.array([200]), 310.0, 1, 0.75, 201), True)
    for a, b in zip(
        picks.arrays(), own_picks(picks.horizon("", volume), volume).arrays(), strict=True
    ):
        assert np.array_equal(a, b, equal_nan=True)


def test_amplitude_and_rms_of_a_cosine(volume_of):
    size = 1.0 + COLUMN
    waves = size[:, None] * np.cos(2 * np.pi * (4.0 * np.arange(150) - PLANE[:, None]) / 40)
    volume, nodes = volume_of(waves.reshape(*SHAPE, -1)), np.arange(PLANE.size)
    assert finish(along_horizon(volume, nodes, PLANE, None)) == pytest.approx(size, rel=0.005)
    assert finish(along_horizon(volume, nodes, PLANE, 80)) == pytest.approx(
        size / 2**0.5, rel=0.005
    )
    assert np.isnan(finish(along_horizon(volume, nodes, PLANE + 400, None))).all()


@pytest.mark.parametrize(
    ("write", "error"), [(partial(write_irap, binary=False), 0.01), (write_zmap, 1.5)]
)
def test_picks_on_oblong_bins_are_exported_as_a_grid_without_holes(
    volume_of, tmp_path, write, error
):
    volume = volume_of(folded(SHAPE)[0])
    write(tmp_path / "grid", Picks.drawn(PLANE).horizon("Top", volume))
    assert resampled(*read_file(tmp_path / "grid"), volume) == pytest.approx(PLANE, abs=error)
