"""3D surveys and true station depths. Errors are in percent of velocity."""

from functools import partial

import numpy as np
import pytest

from tests.support import areas
from tests.support.areas import Earth, invert, land, misses, nodes, rms_miss, streamer, write_case
from tests.support.cluster import losing_a_worker
from tests.support.segy import write_quickly
from tl4d_engine.core import InputError
from tl4d_engine.core.line import Line
from tl4d_engine.core.well import Well, minimum_curvature
from tl4d_engine.formats import SegySetup
from tl4d_engine.tomography.probing import along_well
from tl4d_engine.tomography.settings import AreaSettings

CRACKED, FLAT_ACROSS = Earth(change=-0.02, crack=-0.04), Earth(dip=(0.03, 0))
ALONG = 90 - areas.TURN
node_line = partial(nodes, line=True)


@pytest.fixture(scope="module")
def cracked(tmp_path_factory):
    folder = write_case(tmp_path_factory.mktemp("cracked"), earth=CRACKED)
    return folder, invert(folder, settings={"symmetry": "azimuthal"})


def in_the_body(result, name):
    node = result.nodes.nearest(
        result.grid.local(areas.on_map(*areas.grid([-300, 0, 300], [-300, 0, 300], 0).T[:2]))
    )
    return result.by_cell(name).reshape(-1, result.layer.size)[node][:, result.layer == 2]


@pytest.mark.parametrize("symmetry", ["azimuthal", "general"])
def test_cracks_and_their_bearing_are_found(cracked, symmetry):
    result = invert(cracked[0], settings={"symmetry": symmetry})
    assert result.converged
    assert not result.warnings
    assert rms_miss(result, CRACKED) < 0.15
    for azimuth in (35, 80, 125):
        miss, sigma = misses(result, CRACKED, 35, azimuth)
        assert np.sqrt(np.mean(miss**2)) < 0.25
        assert np.mean(np.abs(miss) > 2 * sigma) < 0.1
    assert np.abs(in_the_body(result, "slow_azimuth") - CRACKED.slow_azimuth).max() < 10
    assert in_the_body(result, "anisotropy").mean() == pytest.approx(
        0.04 * np.sin(np.radians(35)) ** 2, rel=0.2
    )


def test_no_slow_azimuth_is_found_where_there_is_none(tmp_path):
    result = invert(write_case(tmp_path), settings={"symmetry": "general"})
    strength, sigma, slow = (
        result.by_cell(n)[result.lit] for n in ("anisotropy", "sigma_anisotropy", "slow_azimuth")
    )
    assert np.mean(strength > 2 * sigma) < 0.002
    assert np.isfinite(slow).mean() < 0.002


def test_a_vertical_axis_owns_up_to_cracks(cracked):
    result = invert(cracked[0])
    assert "Shifts change with azimuth" in " ".join(result.warnings)
    miss, sigma = misses(result, CRACKED, 35, CRACKED.slow_azimuth)
    assert np.abs(miss).max() > 0.4
    assert (np.abs(miss) < 2 * sigma).all()


@pytest.mark.parametrize("symmetry", ["vti", "azimuthal"])
def test_a_streamer_is_sure_along_its_tow_and_not_across(tmp_path, symmetry):
    result = invert(write_case(tmp_path, streamer, CRACKED), settings={"symmetry": symmetry})
    assert result.chosen["distance"] > 10
    assert result.misfit[-1] < 0.12  # 0.5 with the feathering left in
    assert rms_miss(result, CRACKED) < 0.15
    (_, along), (miss, across) = (misses(result, CRACKED, 35, ALONG + turn) for turn in (0, 90))
    assert np.median(along) < 0.3 < 0.6 < np.median(across)
    assert np.mean(np.abs(miss) > 2 * across) < 0.1
    assert symmetry == "vti" or np.isnan(in_the_body(result, "slow_azimuth")).all()


@pytest.mark.parametrize(
    ("layout", "options", "wavefield"),
    [
        (nodes, {"waves": (0, 1)}, "down"),
        (nodes, {"waves": (1, -0.8)}, "both"),
        (nodes, {"statics": 0.002}, "up"),
        (land, {}, "towed"),
    ],
    ids=["down-going", "hydrophone", "statics", "land"],
)
def test_other_ways_of_recording(tmp_path, layout, options, wavefield):
    result = invert(write_case(tmp_path, layout, **options))
    assert (result.converged, result.wavefield) == (True, wavefield)
    assert (result.rays.static is not None) == ("statics" in options)
    assert rms_miss(result) < 0.2


@pytest.mark.parametrize(
    ("waves", "wavefield"), [((1, 0), "up"), ((0, -1), "down"), ((1, -0.5), "both")]
)
def test_a_line_of_nodes(tmp_path, waves, wavefield):
    result = invert(
        folder := write_case(tmp_path, node_line, FLAT_ACROSS, line=True, waves=waves), area=False
    )
    assert result.wavefield == wavefield
    assert rms_miss(result, FLAT_ACROSS, line=True) < 0.15
    assert np.median(misses(result, FLAT_ACROSS, 35, ALONG + 90, line=True)[1]) > 0.9
    if wavefield == "down":
        with pytest.raises(InputError, match="where down-going waves would be"):
            invert(folder, area=False, settings={"wavefield": "up"})
        with pytest.raises(InputError, match="along one line"):
            invert(folder)


@pytest.mark.parametrize(
    ("layout", "waves", "picks"),
    [(nodes, (1, 0), (0, 3)), (nodes, (0, 1), ()), (streamer, (1, 0), ())],
)
def test_reflections_are_found_over_an_area(tmp_path, layout, waves, picks):
    write_case(tmp_path, layout, waves=waves)
    result = invert(tmp_path, horizons=[tmp_path / f"horizons/h{n}.xyz" for n in picks])
    unpicked = [level for n, level in enumerate(areas.LEVELS) if n not in picks]
    assert [event.depth for event in result.events] == pytest.approx(unpicked, abs=8)
    assert rms_miss(result) < 0.15
    assert in_the_body(result, "thickness") == pytest.approx(140, abs=8)


def test_ghosts_are_not_taken_for_reflections(tmp_path):
    write_case(tmp_path, waves=(1, -0.8))
    result = invert(tmp_path, horizons=[tmp_path / f"horizons/h{n}.xyz" for n in (0, 3)])
    used = [event.depth for event in result.events if event.is_used]
    assert used
    assert all(np.abs(np.subtract(areas.LEVELS, depth)).min() < 8 for depth in used)
    miss, sigma = misses(result)
    assert np.mean(np.abs(miss) > 2 * sigma) < 0.1
    with pytest.raises(InputError, match="cannot be told apart"):
        invert(tmp_path, horizons=[])


def test_a_tide_and_two_close_picks_over_an_area(tmp_path):
    """Straight rays meet the sea at the angle that they keep all the way."""

    class Flooded(Earth):
        def shift(self, source, receiver, point, level):
            cosines = sum(
                (point - e)[:, 2] / np.linalg.norm(point - e, axis=1) for e in (source, receiver)
            )
            return super().shift(source, receiver, point, level) + 0.001 * cosines

    write_case(tmp_path, streamer, Flooded())
    close = np.loadtxt(tmp_path / "horizons/h0.xyz") + np.array([0, 0, 8])
    np.savetxt(tmp_path / "horizons/near.xyz", close, "%.2f")
    result = invert(tmp_path)
    assert "taken out, as a tide" in " ".join(result.warnings)
    assert "h0 with near: these reflections overlap" in " ".join(result.warnings)
    assert rms_miss(result) < 0.15
    assert np.abs(result.by_cell("q1")[result.lit & (result.layer == 0)]).mean() < 0.0005


def test_retracing_and_phase_changes_work_over_an_area(tmp_path):
    earth = Earth(change=0.07)
    result = invert(
        write_case(tmp_path, earth=earth), settings={"second_pass": True, "phase_changes": True}
    )
    assert np.abs(result.rays.second_order).max() > 4e-4
    assert abs(misses(result, earth)[0][:81].mean()) < 0.2


def test_sparse_faulted_and_partial_picks_in_time(cracked, tmp_path):
    """Picks on every fifth line, one horizon with a fault's step, and one only on half the area."""
    u, v, _ = areas.grid(np.arange(-2400, 2401, 25), np.arange(-2400, 2401, 250), 0).T
    for n, level in enumerate(areas.LEVELS):
        z = CRACKED.depth(level, u, v) + 60 * (n == 0) * (u > 1100)
        rows = np.c_[areas.on_map(u, v), 2000 * z / areas.SPEED][(n < 3) | (v < 100)]
        np.savetxt(tmp_path / f"h{n}.csv", rows, "%.2f", ",", header="X,Y,TWT (ms)", comments="")
    result = invert(
        cracked[0], horizons=sorted(tmp_path.iterdir()), settings={"symmetry": "azimuthal"}
    )
    places = result.nodes.nearest(
        result.grid.local(areas.on_map(np.array([0, 1100.0, 0]), np.array([-400, -400, 600.0])))
    )
    picked = result.picked.reshape(4, -1)[:, places]
    assert picked.tolist() == [[True, False, True], [True] * 3, [True] * 3, [True, True, False]]
    miss, sigma = misses(result, CRACKED)
    assert np.sqrt(np.mean(miss[:81] ** 2)) < 0.15
    assert np.mean(np.abs(miss) > 2 * sigma) < 0.05


def test_a_velocity_that_covers_part_of_the_area_is_warned_of(cracked, tmp_path):
    east, north = areas.on_map(
        *areas.grid(np.arange(-500, 1, 100), np.arange(-500, 501, 100), 0).T[:2]
    ).T
    values, where = (
        np.full((east.size, 150), areas.SPEED),
        {71: -10, 181: 10 * east, 185: 10 * north},
    )
    result = invert(cracked[0], velocity=write_quickly(tmp_path / "v.sgy", values, 10_000, where))
    assert "midpoints lie beyond it" in " ".join(result.warnings)


def test_a_fast_velocity_is_not_taken_for_data_at_the_datum(cracked, tmp_path):
    rows = "\n".join(f"{depth},{1.12 * areas.SPEED}" for depth in (0, 1500))
    (path := tmp_path / "v.csv").write_text(f"Depth,Vint\n{rows}")
    with pytest.raises(InputError, match=r"1[0-2]% slower"):
        invert(cracked[0], velocity=path)


def test_nodes_stored_as_sources_pair_by_reciprocity(cracked, tmp_path):
    rng = np.random.default_rng(8)
    turned = areas.write_survey(tmp_path / "m.sgy", CRACKED, nodes(rng)[::-1], 1, rng)
    result = invert(cracked[0], monitor=turned, settings={"symmetry": "azimuthal"})
    assert result.trace_counts["base: no partner"] < 0.02 * result.trace_counts["paired"]
    assert rms_miss(result, CRACKED) < 0.15


def test_positions_and_depths_from_other_bytes(cracked, tmp_path):
    rng, files = np.random.default_rng(9), {}
    for changed, name in enumerate(("base", "monitor")):
        given = areas.headers(*(ends := nodes(rng)))
        moved = {41: 0, 65: 10 * areas.SEA_BED, 81: 0, 85: 0, 197: given[81], 205: given[85]}
        files[name] = areas.write_survey(
            tmp_path / f"{name}.sgy", CRACKED, ends, changed, rng, moved
        )
    with pytest.raises(InputError, match="lack source or receiver positions"):
        invert(cracked[0], **files)
    placed = SegySetup(receiver_x_byte=197, receiver_y_byte=205)
    with pytest.raises(InputError, match="--receiver-depth-byte 65"):
        invert(cracked[0], setup=placed, **files)
    for setup in (placed.but(receiver_depth_byte=65), placed.but(receiver_depth=areas.SEA_BED)):
        assert rms_miss(invert(cracked[0], setup=setup, **files), CRACKED) < 0.2


def test_geometry_that_cannot_be_used_is_named(cracked, tmp_path):
    folder, rng = cracked[0], np.random.default_rng(3)

    def survey(name, ends, **options):
        return areas.write_survey(tmp_path / f"{name}.sgy", CRACKED, ends, 1, rng, **options)

    with pytest.raises(InputError, match="do not overlap"):
        invert(folder, monitor=survey("far", [end + np.array([0, 6000, 0]) for end in nodes(rng)]))
    with pytest.raises(InputError, match="receivers lie below the first horizon, h0"):
        invert(folder, setup=SegySetup(receiver_depth=600))
    with pytest.raises(InputError, match=r"8[5-7]° to the base's azimuth"):
        invert(
            folder, base=survey("base", streamer(rng)), monitor=survey("turned", streamer(rng, 86))
        )
    with pytest.raises(InputError, match="may hold a depth, not an elevation"):
        invert(folder, setup=SegySetup(receiver_depth=-areas.SEA_BED))
    with pytest.raises(InputError, match=r"on the sea bed, roughly [23]00 m down"):
        invert(folder, setup=SegySetup(receiver_depth=0))
    with pytest.raises(InputError, match="down-going ones"):
        invert(folder, monitor=survey("down", nodes(rng), waves=(0, 1)))
    with pytest.raises(InputError, match=r"(?s)cover an area.*--3d"):
        invert(folder, area=False)
    with pytest.raises(InputError, match="outside the chosen area"):
        invert(folder, area=AreaSettings(east=0))
    with pytest.raises(InputError, match="one azimuth"):
        invert(folder, area=False, settings={"symmetry": "azimuthal"})


def test_patches_give_the_whole_answer_here_and_on_a_cluster_that_loses_a_worker(cracked):
    folder, whole = cracked
    split = partial(
        invert, folder, AreaSettings(patch_size=1500), settings={"symmetry": "azimuthal"}
    )
    here = split()
    assert here.chosen["patches"] == 4
    assert here.converged
    assert here.ray_counts["used"] == pytest.approx(whole.ray_counts["used"], rel=0.002)
    assert here.rays.fold.sum() == pytest.approx(whole.rays.fold.sum(), rel=0.02)
    for name in ("q1", "q3", "anisotropy"):
        apart = np.abs(here.by_cell(name) - whole.by_cell(name)) / whole.by_cell(f"sigma_{name}")
        assert np.percentile(apart[whole.lit], 99) < 1
    with losing_a_worker() as (address, watch):
        there = split(scheduler=address, watch=watch)
    assert there.unknowns == pytest.approx(here.unknowns, abs=2e-4)


def test_a_section_and_a_well_read_the_same_as_a_probe(cracked):
    result = cracked[1]
    path = minimum_curvature(np.array([0, 500, 1500.0]), np.array([0, 40, 40.0]), np.full(3, 125.0))
    well = Well("A", tuple(areas.on_map(-200.0, 300.0).tolist()), 0.0, path)
    profile = along_well(result, well)
    n = int(np.argmin(profile.value))
    assert (profile.angle[n], profile.azimuth[n]) == pytest.approx((40, 125), abs=0.5)
    assert profile.value[n] == pytest.approx(-0.02 - 0.04 * np.sin(np.radians(40)) ** 2, abs=0.003)

    section = result.along(Line(profile.points[[n, -1], :2]))
    depth = profile.points[n, 2].clip(740, 780)
    assert section.against_angle(0, depth, np.radians([40.0]))[0] == pytest.approx(
        profile.value[n], abs=2e-4
    )
    with pytest.raises(InputError, match="does not pass through"):
        along_well(result, Well("B", (0.0, 0.0), 0.0, path))
