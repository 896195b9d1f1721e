import numpy as np
import pytest
import segyio
from bruges.reflection import zoeppritz_element
from scipy.special import hankel2

from tests.support.models import box, model
from tl4d_engine.core.steps import finish
from tl4d_engine.prediction import run_forward
from tl4d_engine.project.item import Item
from tl4d_engine.project.model import Project
from tl4d_engine.rockphysics.stiffness import from_thomsen
from tl4d_engine.seismic.migration import stolt
from tl4d_engine.seismic.processing import Processing
from tl4d_engine.synthetics.elastic import Grid, shoot
from tl4d_engine.synthetics.settings import Shooting
from tl4d_engine.workflows import making, work

SPEEDS = 2000, 2150, 2000, 2200, 2400, 2250, 2500
TOPS = 0, 320, 480, 640, 800, 960, 1130


def field():
    """A soft reservoir between 800 and 960 m, whose velocity rises by about 3%."""
    law = {"model": "r-factor", "extension": 10, "compaction": 4}
    layers = [
        {
            "top": top,
            "vp": vp,
            "vs": vp / 1.8,
            "density": vp,
            "young_gpa": 0.6 if top == 800 else 2,
            "rock_physics": law,
        }
        for top, vp in zip(TOPS, SPEEDS, strict=True)
    ]
    return model(
        box(800, 2200, 800, 960),
        layers,
        section={"x": (0, 3000), "z": (0, 1400), "step": 25},
        survey={"midpoints": [1500], "offsets": [1000], "reflectors": [960]},
    )


def read(item):
    with segyio.open(item.content.path, ignore_geometry=True) as file:
        return (
            file.trace.raw[:],
            file.samples / 1000,
            file.attributes(37)[:],
            file.attributes(181)[:] / 100,
        )


def peak(trace, time, near):
    fine = np.arange(trace.size * 64) * (time[1] - time[0]) / 64
    smooth = 64 * np.fft.irfft(np.fft.rfft(trace), fine.size) * (np.abs(fine - near) < 0.012)
    return fine[np.abs(smooth).argmax()], smooth[np.abs(smooth).argmax()]


def uniform(epsilon=0.0):
    c = from_thomsen(2500, 1400, 2200, epsilon, epsilon)
    return Grid.of(
        np.multiply.outer([c[0, 0], c[2, 2], c[0, 2], c[4, 4], 2200], np.ones((200, 200))),
        7.5,
        0,
        0,
    )


def test_a_wave_in_uniform_rock_is_the_hankel_function_and_the_edges_absorb():
    receivers, time = np.array([[803, 402], [1011, 1013.0], [403, 1300]]), np.arange(600) * 0.002
    found = shoot(uniform(), (403, 402), receivers, 20, 0.002, 600)
    f = np.fft.rfftfreq(4096, 0.002)[1:]
    distances = np.hypot(*(receivers - [403, 402]).T)
    spectra = (
        (f / 20) ** 2
        * np.exp(-((f / 20) ** 2))
        * np.sqrt(1j * f)
        * -1j
        * hankel2(0, 2 * np.pi * f * distances[:, None] / 2500)
    )
    exact = np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))))[:, :600]
    exact *= np.abs(found[0]).max() / np.abs(exact[0]).max()
    assert (np.abs(found - exact).max(axis=1) < 0.04 * np.abs(exact).max(axis=1)).all()
    assert [
        peak(t, time, r / 2500)[0] for t, r in zip(found, distances, strict=True)
    ] == pytest.approx(distances / 2500, abs=3e-4)


def test_an_elliptical_rock_gives_an_elliptical_front():
    away, time = np.array([[900, 0], [600, 700], [0, 900.0]]), np.arange(300) * 0.002
    exact = np.hypot(away[:, 0] / (2500 * 1.4**0.5), away[:, 1] / 2500)
    found = shoot(uniform(0.2), (300, 300), 300 + away, 20, 0.002, 300)
    assert [
        peak(trace, time, near)[0] for trace, near in zip(found, exact, strict=True)
    ] == pytest.approx(exact, abs=5e-4)


def test_ray_gathers_have_the_exact_amplitudes_the_shifts_and_the_gap(tmp_path):
    how = Shooting(nearest=200, farthest=1000, offset_step=200, nrms=0, gap_at=500, gap_width=200)
    items = finish(making.synthetic_pair(Item("Model", field()), 0, how, tmp_path))
    (base, time, offset, x), (monitor, _, later_offset, later_x) = read(items[0]), read(items[1])
    arrival, size = peak(base[(x == 100) & (offset == 400)][0], time, np.hypot(640, 400) / 2000)
    assert arrival == pytest.approx(np.hypot(640, 400) / 2000, abs=2e-4)
    assert size == pytest.approx(
        zoeppritz_element(
            2000, 2000 / 1.8, 2000, 2150, 2150 / 1.8, 2150, np.degrees(np.arctan(400 / 640)), "PdPu"
        ).real,
        rel=0.02,
    )
    pair = (
        base[(x == 1500) & (offset == 1000)][0],
        monitor[(later_x == 1500) & (later_offset == 1000)][0],
    )
    assert 1000 * np.diff([peak(trace, time, 1.028)[0] for trace in pair]) == pytest.approx(
        run_forward(field())["shift_ms"].ravel(), abs=0.15
    )
    assert np.abs(later_x - later_offset / 2 - 500).min() >= 100

    project = Project().adding(items)
    near = finish(making.processed(project, items[0], Processing(farthest=400), tmp_path))
    flat = finish(making.processed(project, items[0], Processing(result="gathers"), tmp_path))
    image = finish(making.processed(project, near, Processing(result="migrated"), tmp_path))
    vertical = 2 * (np.diff(TOPS) / SPEEDS[:-1]).sum()
    assert near.name == "Synthetic base, stack 200-400 m"
    for item, trace in ((near, 60), (flat, 304), (image, 60)):
        assert peak(read(item)[0][trace], time, vertical)[0] == pytest.approx(vertical, abs=1.5e-3)


def test_stolt_collapses_a_diffraction():
    x, time = np.arange(-100, 101) * 12.5, np.arange(400) * 0.004
    rms = 2000 + 300 * time
    u = (np.pi * 20 * (time - np.hypot(0.8, 2 * x / 2240)[:, None])) ** 2
    image = stolt((1 - 2 * u) * np.exp(-u) * np.hanning(201)[:, None], 12.5, 0.004, rms) ** 2
    assert image[95:106, 188:213].sum() > 0.85 * image.sum()


def test_the_tomography_recovers_the_change_from_elastic_waves(tmp_path):
    how = Shooting(
        engine="elastic",
        nearest=100,
        farthest=1300,
        offset_step=25,
        spacing=100,
        peak_hz=20,
        nrms=5,
    )
    run = finish(
        work.run_tomography(
            Project().adding(
                finish(making.synthetic_pair(Item("Model", field()), 0, how, tmp_path))
            )
        )
    ).content
    assert run.chosen["velocity_factor"] == 1
    true, origin = run_forward(field()), run.section.line.corners[0, 0]
    for top, base in ((820, 940), (660, 780), (340, 460)):
        ours = np.ix_(np.abs(run.x + origin - 1500) < 400, (run.z > top) & (run.z < base))
        theirs = np.ix_(np.abs(true["x"] - 1500) < 400, (true["z"] > top) & (true["z"] < base))
        expected = (true["q1"] - true["ezz"])[theirs].mean()
        assert run.field("q1")[ours].mean() == pytest.approx(expected, abs=0.005)
        assert top != 820 or expected > 0.03
