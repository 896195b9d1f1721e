"""Depth migration against closed forms: mirror images, circular rays and exact VTI wavefronts."""

from dataclasses import replace

import numpy as np
import pytest
import segyio
from scipy.signal import resample
from segyio import TraceField as Field

from tests.support import exact_lines as exact
from tests.support.segy import EASTING, write_line
from tl4d_engine.core.errors import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.migration import line
from tl4d_engine.migration.settings import MigrationSettings
from tl4d_engine.project.item import Item, Layer, LayerModel, Survey
from tl4d_engine.project.storage import load_project, save_project
from tl4d_engine.project.surveys import make_survey
from tl4d_engine.project.vintages import compared, pair_around
from tl4d_engine.workflows.migrating import migrate_pair, read_gathers
from tl4d_engine.workflows.migrations import migrations

ROCK = 2500, 0.17, 0.07  # vertical velocity, ε and δ
DEPTH = 1000.0
SPREAD = exact.stations(3000, np.arange(100, 2001, 100.0))


def line_of(folder, base, monitor, *model, stations=SPREAD, depths=(0, 0), **thomsen):
    paths = [
        exact.write_events(folder / f"{name}.sgy", *stations, times, 2.2, depths)
        for name, times in (("base", base), ("monitor", monitor))
    ]
    return exact.pair_project(*paths, *model, **thomsen)


def migrated(project, folder, **settings):
    how = MigrationSettings(**{"deepest": 1400, "spacing": 250} | settings)
    return project.adding(finish(migrate_pair(project, how, folder / "out"))[0])


def gathers_at(project, x):
    return finish(read_gathers(migrations(project)[0], x))


def with_volume(project, folder, role, values):
    """`values` is a function of x and z."""
    x, z = np.arange(-2000, 5001, 50.0), np.arange(0, 2000, 10.0)
    traces = np.broadcast_to(values(x[:, None], z), (x.size, z.size))
    path = write_line(folder / f"{role}.sgy", traces, 10_000, x, x)
    kind = "velocity" if role == "velocity" else "other"
    item = Item(role, finish(make_survey(path, SegySetup(domain="depth"), kind)))
    return project.adding([item]).choosing(**{role: item.id})


def stack_of(project, name):
    """Read by segyio: distances, and traces."""
    item = next(item for item in project.items if item.name == f"{name}, depth migrated")
    with segyio.open(item.content.path, ignore_geometry=True) as file:
        return file.attributes(Field.CDP_X)[:] / 100 - EASTING, file.trace.raw[:]


def peaks(traces):
    return 0.1 * resample(traces, 50 * traces.shape[1], axis=1).argmax(axis=1)


def fitted(gathers):
    """The one event, in both gathers; and which angles it reaches."""
    ((base, monitor),) = gathers.events
    return base, monitor, np.isin(gathers.angles, base.angles)


@pytest.fixture(scope="module")
def planes(tmp_path_factory):
    """The base has a plane that dips at 25°, and the monitor a level one. Stations are buried."""
    folder, depths = tmp_path_factory.mktemp("planes"), (10, 30)
    base, monitor = (
        [exact.plane_times(*SPREAD, 2000, *plane, depths)] for plane in ((400, 25), (DEPTH, 0))
    )
    return migrated(line_of(folder, base, monitor, 2000, depths=depths), folder, spacing=25)


def test_a_dipping_reflector_lands_where_it_is(planes):
    x, stack = stack_of(planes, "Base")
    inside = (x > 400) & (x < 1800)
    true = 400 + x[inside] * np.tan(np.radians(25))
    # Converted straight down, it would be from 55 to 115 m too shallow.
    assert np.abs(peaks(stack[inside]) - true).max() < 1.5


def test_the_wavelet_keeps_its_phase_and_amplitude_and_the_image_is_clean(planes):
    gathers = gathers_at(planes, 1500)
    for angle, trace in zip(gathers.angles[:9], gathers.monitor, strict=False):
        true = exact.ricker((gathers.z - DEPTH) * 2 * np.cos(np.radians(angle)) / 2000)
        assert np.corrcoef(trace[160:], true[160:])[0, 1] > 0.99
        assert trace.max() == pytest.approx(1, abs=0.15)
    # Steep parts of the operator would alias into the rock above.
    assert np.abs(stack_of(planes, "Monitor")[1][40:80, :175]).max() < 0.01


def test_the_files_and_items_say_what_they_are(planes, tmp_path):
    gathers, stack, later, later_stack = planes.items[3:]
    with segyio.open(gathers.content.path, ignore_geometry=True) as file:
        card = b"Migrated angle gathers; the offset field holds the angle in degrees"
        assert card in bytes(file.text[0])
        assert file.attributes(Field.offset)[:].tolist() == [*range(2, 48, 4)] * 121
        assert file.attributes(Field.CDP)[::12].tolist() == [*range(101, 222)]
        assert file.bin[segyio.BinField.Interval] == 5000
    assert [item.content.date[:4] for item in planes.items[3:]] == ["2010"] * 2 + ["2020"] * 2
    assert {item.content.facts["domain"] for item in planes.items[3:]} == {"depth"}
    assert (gathers.is_prestack, stack.is_prestack) == (True, False)
    assert pair_around(planes, stack) == (stack, later_stack)
    assert compared(planes) == planes.items[1:3]
    changed = planes.changing(planes.items[0].edited(LayerModel((Layer(2100, 0),))))
    assert changed.out_of_date(later) == ["Model has changed"]
    finish(save_project(planes, tmp_path / "saved"))
    (found,) = migrations(finish(load_project(tmp_path / "saved")))
    assert (found.base.id, found.monitor.id) == (gathers.id, later.id)


def test_gathers_are_flat_where_the_velocity_changes_down_and_sideways(tmp_path, monkeypatch):
    monkeypatch.setattr(line, "_TABLE_BYTES", 1.5e6)  # several blocks
    times = [exact.gradient_times(*SPREAD, 1700, 0.6, DEPTH, sideways=0.1)]
    project = line_of(tmp_path, times, times, 9000)
    project = with_volume(project, tmp_path, "velocity", lambda x, z: 1700 + 0.6 * z + 0.1 * x)
    project = migrated(project, tmp_path)
    for x in (750, 1500, 2250):
        base, _, reached = fitted(gathers := gathers_at(project, x))
        assert base.angles.max() == 46
        assert np.abs(peaks(gathers.base[reached]) - DEPTH).max() < 0.7
        assert abs(base.moveout) < 0.2


def test_reflectors_on_and_beneath_a_step_in_velocity(tmp_path):
    source, receiver = SPREAD
    layers = np.array([[600.0, 2000.0], [500.0, 2800.0]])
    (thickness, velocity), p = layers.T, np.linspace(0, 1 / 2801, 20_000)[:, None]
    cosine = np.sqrt(1 - (p * velocity) ** 2)
    offset, time = (2 * (thickness * v / cosine).sum(axis=1) for v in (p * velocity, 1 / velocity))
    times = [exact.plane_times(*SPREAD, 2000, 600, 0), np.interp(receiver - source, offset, time)]
    project = line_of(tmp_path, times, times, 2000)
    model = LayerModel((Layer(2000, 0), Layer(2800, 0, 600)))
    project = migrated(project.changing(project.items[0].edited(model)), tmp_path)
    stack = stack_of(project, "Base")[1][4:9]
    assert peaks(stack[:, :170]) == pytest.approx(600, abs=2)
    assert 850 + peaks(stack[:, 170:]) == pytest.approx(1100, abs=0.5)
    assert stack[:, 170:].max(axis=1) == pytest.approx(1, abs=0.1)


def changed_rock(nmo=1.0, eta=0.0):
    """With Vnmo multiplied, or η added to; the vertical velocity stays."""
    vertical, epsilon, delta = ROCK
    new_delta = ((1 + 2 * delta) * nmo**2 - 1) / 2
    new_eta = (epsilon - delta) / (1 + 2 * delta) + eta
    return vertical, new_delta + new_eta * (1 + 2 * new_delta), new_delta


def vti_gathers(folder, rock, farthest, volumes=False):
    stations = source, receiver = exact.stations(2000, np.arange(50, farthest, 50.0))
    times = ([exact.vti_times(receiver - source, DEPTH, *own)] for own in (ROCK, rock))
    thomsen = {"epsilon": ROCK[1], "delta": ROCK[2]}
    project = line_of(folder, *times, ROCK[0], stations=stations, **({} if volumes else thomsen))
    for role in thomsen if volumes else ():
        project = with_volume(project, folder, role, lambda x, z, role=role: thomsen[role])
    gathers = gathers_at(migrated(project, folder, widest_angle=60), 1000)
    base, monitor, reached = fitted(gathers)
    assert np.abs(peaks(gathers.base[reached]) - DEPTH).max() < 0.5
    assert abs(base.moveout) < 0.3
    sag = peaks(gathers.monitor[reached]) - DEPTH
    true = exact.vti_image_depth(base.angles, DEPTH, rock, ROCK) - DEPTH
    assert sag == pytest.approx(true, rel=0.08, abs=0.3)
    return sag, monitor


def test_a_change_of_nmo_velocity_curves_the_monitor(tmp_path):
    """The paper's streamer reaches 1.43 times the reservoir's depth."""
    sag, monitor = vti_gathers(tmp_path, rock := changed_rock(nmo=0.98), 1430, volumes=True)
    assert sag[-1] > 3.5
    assert monitor.depth == pytest.approx(DEPTH, abs=0.5)
    true = exact.vti_image_depth(30, DEPTH, rock, ROCK) - DEPTH
    assert monitor.moveout == pytest.approx(true, rel=0.1)


def test_a_change_of_eta_shows_only_at_long_offsets(tmp_path_factory):
    rock = changed_rock(eta=-0.025)
    short, long = (vti_gathers(tmp_path_factory.mktemp("eta"), rock, x)[0] for x in (1430, 4000))
    assert np.abs(short).max() < 1
    assert long[-1] > 15


def test_nmo_corrected_gathers_have_their_moveout_put_back(tmp_path):
    offset, time = SPREAD[1] - SPREAD[0], np.arange(0, 2.2, 0.004)
    recorded = np.hypot(time, offset[:, None] / 2000) - np.hypot(1, offset[:, None] / 2000)
    path = write_line(tmp_path / "flat.sgy", exact.ricker(recorded), 4000, *SPREAD)
    times = [exact.plane_times(*SPREAD, 2000, DEPTH, 0)]
    project = line_of(tmp_path, times, times, 2000)
    flat = finish(make_survey(path, SegySetup(nmo_corrected=True), "base"))
    project = project.changing(project.items[1].edited(flat))
    base, monitor, _ = fitted(gathers_at(migrated(project, tmp_path), 1500))
    assert (base.depth, base.moveout) == pytest.approx((DEPTH, 0), abs=0.5)
    assert monitor.depth == pytest.approx(DEPTH, abs=0.5)


def test_what_cannot_be_migrated_is_refused_and_leaves_no_files(tmp_path, planes):
    stations = exact.stations(500, np.arange(900, 1201, 100.0))
    times = [exact.plane_times(*stations, 2000, DEPTH, 0)]
    nodes = line_of(tmp_path, times, times, 2000, stations=stations, depths=(6, 300))
    with pytest.raises(InputError, match="receivers are up to 300 m below the datum"):
        migrated(nodes, tmp_path)
    far = line_of(tmp_path, times, times, 2000, stations=stations)
    with pytest.raises(InputError, match=r"Nothing was imaged above 200 m.*offset is 900 m"):
        migrated(far, tmp_path, deepest=200)
    for n, why in ((3, "in depth already"), (4, "is a stack")):
        with pytest.raises(InputError, match=why):
            migrated(planes.choosing(base=planes.items[n].id), tmp_path)
    with pytest.raises(InputError, match="needs a velocity"):
        migrated(replace(far, items=tuple(far.holding(Survey))), tmp_path)
    assert not list((tmp_path / "out").iterdir())


def test_a_cancelled_migration_leaves_no_files(planes, tmp_path):
    steps = migrate_pair(planes, MigrationSettings(deepest=300), tmp_path)
    next(step for step in steps if step.stage.startswith("Writing monitor"))
    steps.close()
    assert not list(tmp_path.iterdir())
