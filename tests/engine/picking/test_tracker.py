import numpy as np
import pytest

from tests.support.cubes import PERIOD, folded
from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.reader import read_survey
from tl4d_engine.picking import edits
from tl4d_engine.picking.picks import SEED, TRACKED, Picks
from tl4d_engine.picking.settings import TrackSettings
from tl4d_engine.picking.tracker import snapped, track_section, track_volume, with_seed
from tl4d_engine.seismic.volume import Volume


def seeded(volume, seeds, event="peak"):
    picks = Picks.empty(volume)
    for node, z in seeds:
        picks = with_seed(picks, volume, node, z, event)
    return picks


def tracked(volume, seeds, event="peak"):
    return finish(track_volume(seeded(volume, seeds, event), volume, TrackSettings(event=event)))


@pytest.mark.parametrize(("seed", "white"), [(0, False), (1, True), (2, False), (3, True)])
def test_one_seed_covers_a_noisy_folded_surface(volume_of, seed, white):
    cube, surface = folded(noise=0.5, white=white, seed=seed)
    picks = tracked(volume_of(cube), [(1000, surface.flat[1000] + 5)])
    error = (picks.z - surface.ravel())[picks.picked]
    assert picks.picked.mean() >= 0.98
    assert np.sqrt(np.mean(error**2)) < 1.0
    assert np.abs(error).max() < PERIOD / 4


@pytest.mark.parametrize(("seed", "throw"), [(0, PERIOD), (1, -PERIOD), (2, PERIOD), (3, -PERIOD)])
def test_a_fault_of_one_period_is_not_jumped(volume_of, seed, throw):
    cube, surface = folded(noise=0.5, throw=throw, seed=seed)
    picks = tracked(volume_of(cube), [(710, surface.flat[710])])
    i, j = np.indices(surface.shape).reshape(2, -1)
    assert picks.picked[j + 0.3 * i < 46].mean() > 0.98
    assert np.nanmax(np.abs(picks.z - surface.ravel())) < PERIOD / 2


def test_noise_stops_it_and_a_dead_line_does_not(volume_of):
    cube, surface = folded(noise=0.3)
    cube[:, 20] = 0
    cube[:, 50:] = np.random.default_rng(0).normal(0, cube.std(), cube[:, 50:].shape)
    picked = tracked(volume_of(cube), [(5, surface.flat[5])]).picked.reshape(surface.shape)
    assert picked[:, 21:50].all()
    assert not picked[:, 20].any()
    assert not picked[:, 52:].any()


@pytest.mark.parametrize(
    ("event", "phase"), [("peak", 0), ("zero-down", 0.25), ("trough", 0.5), ("zero-up", 0.75)]
)
def test_snapping_finds_a_cosine_s_events_between_samples(volume_of, event, phase):
    wave = np.cos(2 * np.pi * (4.0 * np.arange(150) - 301.3) / 40)
    volume, true = volume_of(np.tile(wave, (3, 4, 1))), 301.3 + 40 * phase
    assert snapped(volume, 5, true - 7, event) == pytest.approx(true, abs=0.1)
    assert tracked(volume, [(5, true)], event).z == pytest.approx(np.full(12, true), abs=0.1)


def test_a_section_is_tracked_alone_and_a_branch_goes_with_its_root(volume_of):
    cube, surface = folded(noise=0.3)
    volume, row = volume_of(cube), np.arange(700, 770)
    start = seeded(volume, [(710, surface.flat[710])])
    picks = finish(track_section(start, volume, row, TrackSettings()))
    assert np.array_equal(np.flatnonzero(picks.picked), row)
    assert (picks.confidence[picks.origin == TRACKED] >= 0.6).all()
    assert np.array_equal(np.flatnonzero(edits.without_branch(picks, 740).picked), row[:40])
    assert np.flatnonzero(edits.untracked(picks).origin == SEED).tolist() == [710]


def test_the_picks_are_seen_to_grow(volume_of):
    cube, surface = folded((90, 90), 100)
    volume, sizes = volume_of(cube), []
    for step in track_volume(seeded(volume, [(0, surface[0, 0])]), volume, TrackSettings()):
        if step.preview is not None:
            sizes.append(step.preview().picked.sum())
    assert len(sizes) > 2
    assert sizes == sorted(sizes)


def test_a_seed_outside_the_record_is_refused(volume_of):
    with pytest.raises(InputError, match="outside the data, 0 to 596 ms"):
        seeded(volume_of(folded((3, 4))[0]), [(0, 900)])


@pytest.mark.parametrize(
    ("event", "seeds"),
    [
        ("peak", [(300, 225)]),
        ("trough", [(200, 935), (500, 930)]),
        ("peak", [(100, 2030), (500, 2045)]),
    ],
)
def test_strong_reflectors_of_the_penobscot_line(data, event, seeds):
    volume = Volume(finish(read_survey(data / "stack/penobscot/penobscot_xl1155.sgy", None)))
    picks = tracked(volume, seeds, event)
    nodes = np.flatnonzero(picks.picked)
    amplitude = volume.read(nodes)[np.arange(nodes.size), np.rint(picks.z[nodes] / 4).astype(int)]
    assert picks.picked.mean() > 0.85
    assert np.mean((amplitude > 0) == (event == "peak")) > 0.98
    assert (np.abs(np.diff(picks.z)) > 8).sum() < len(seeds)  # only where two seeds' reaches meet


def test_picks_that_are_off_the_event_are_not_grown_from(volume_of):
    cube, surface = folded((20, 30), noise=0.3)
    volume = volume_of(cube)
    half = edits.erased(tracked(volume, [(0, surface[0, 0])]), np.arange(300, 600))
    for picks, event in ((edits.shifted(half, 10), "peak"), (half, "trough")):
        with pytest.raises(InputError, match=f"not on a {event}"):
            finish(track_volume(picks, volume, TrackSettings(event=event)))


def test_tracking_again_from_the_seeds_changes_nothing(volume_of):
    cube, surface = folded((20, 30), noise=1.0)
    volume = volume_of(cube)
    first = tracked(volume, [(310, surface.flat[310])])
    again = finish(track_volume(edits.untracked(first), volume, TrackSettings()))
    assert first.picked.sum() > 1
    assert np.array_equal(first.z, again.z, equal_nan=True)
