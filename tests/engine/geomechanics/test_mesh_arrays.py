import numpy as np
import pytest

from tests.support.models import brick_mesh, write_vtu
from tl4d_engine.core import InputError
from tl4d_engine.formats.vtu import read_vtu
from tl4d_engine.geomechanics.imported import import_result, likely_setup
from tl4d_engine.workflows.foreign import describe_foreign

STRESS = 1e6 * np.array([[1, 0.6, -0.5], [0.6, 2, 0.4], [-0.5, 0.4, -7]])
VOIGT = 1e6 * np.array([1, 2, -7, 0.4, -0.5, 0.6])
UPPER = (0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)


def written(folder, arrays):
    points, cells = brick_mesh((1, 1, 2), 50.0)
    return write_vtu(folder / "a.vtu", points + np.array([0, 0, 900]), cells, **arrays)


def imported(path, **choices):
    mesh = read_vtu(path)
    result = import_result(mesh, likely_setup(mesh).but(**choices))
    return result.state(np.array([0])), " ".join(result.warnings)


def scalars(pattern, axes="xyz", pairs=UPPER, scale=1):
    return {pattern.format(axes[a], axes[b]): [scale * STRESS[a, b]] for a, b in pairs}


@pytest.mark.parametrize(
    "arrays",
    [
        {"stress": STRESS.ravel()},
        {f"stress[{n}]": STRESS[n] for n in (2, 0, 1)},
        {f"sigma_{axis}": row for axis, row in zip("xyz", STRESS, strict=True)},
        scalars("stress_{}{}"),
        scalars("SIG{}{}", "XYZ", [(b, a) for a, b in UPPER]),
        scalars("S{}{}", "123") | {"S1": [9.0], "S2": [8.0], "S3": [7.0]},
        scalars("stress[{}][{}]", "012", list(np.ndindex(3, 3))),
        scalars("Stress {}{} (kPa)", scale=1e-3),
        scalars("stress_{}{}_bar", scale=1e-5),
    ],
)
def test_a_stress_in_pieces_is_the_same_stress_whatever_order_is_chosen(tmp_path, arrays):
    state, _ = imported(written(tmp_path, arrays), order="xx yy zz yz xz xy")
    assert state.stress[:, 0] == pytest.approx(VOIGT, rel=1e-5)


def test_an_arrays_own_names_for_its_components_are_followed(tmp_path):
    path = written(tmp_path, {"S": [STRESS[pair] for pair in UPPER]})
    names = " ".join(f'ComponentName{n}="S{a + 1}{b + 1}"' for n, (a, b) in enumerate(UPPER))
    path.write_text(path.read_text().replace('Name="S"', f'Name="S" {names}'))
    assert imported(path)[0].stress[:, 0] == pytest.approx(VOIGT)
    assert describe_foreign(path, "mesh")["components"] == {"stress": "xx yy zz xy xz yz"}
    path.write_text(path.read_text().replace("S11", "RR"))
    assert "RR, S22" in imported(path)[1]


def test_each_array_takes_the_unit_in_its_name(tmp_path):
    moved = {f"U{n} [mm]": [3.0 * n] for n in (1, 2, 3)}
    arrays = scalars("total_stress_{}{} [MPa]", scale=1e-6) | moved | {"pressure_bar": [-20.0]}
    state, _ = imported(path := written(tmp_path, arrays))
    assert state.stress[:, 0] == pytest.approx(VOIGT)
    assert (*state.pressure, *state.displacement[:, 0]) == pytest.approx([-2e6, 3e-3, 6e-3, 9e-3])
    assert "is read in psi, though its name says MPa" in imported(path, stress_unit="psi")[1]
    facts = describe_foreign(path, "mesh")
    assert facts["units"] == {
        "length": "m",
        "stress": "MPa",
        "pressure": "bar",
        "displacement": "mm",
    }
    assert facts["depth"] == [900, 1000]


@pytest.mark.parametrize(
    ("arrays", "told"),
    [
        ({"stress (ksi)": VOIGT}, '"ksi" in stress (ksi) is not understood'),
        ({"plastic_strain": VOIGT / 1e9}, "its name suggests otherwise"),
        (
            {"sig_init": VOIGT, "stress_tensor": VOIGT},
            "stress_tensor is taken as the stress, and not",
        ),
        ({"strain": VOIGT / 1e9} | scalars("s{}{}", pairs=UPPER[:4]), "s has no xz and yz"),
    ],
)
def test_names_that_may_change_the_meaning_are_told(tmp_path, arrays, told):
    assert told in imported(written(tmp_path, arrays))[1]


@pytest.mark.parametrize(
    "arrays",
    [scalars("s{}{}", pairs=UPPER[:3]), {f"stress_{n}": STRESS[0] * n for n in (1, 2, 3)}],
)
def test_pieces_that_make_no_tensor_are_not_taken_for_one(tmp_path, arrays):
    with pytest.raises(InputError, match="choose its stress"):
        imported(written(tmp_path, arrays))


def test_a_section_in_x_and_z_has_its_components_in_that_plane(tmp_path):
    points = np.array([[0, 0, 900], [50, 0, 900], [50, 0, 950], [0, 0, 950.0]])
    path = write_vtu(
        tmp_path / "a.vtu", points, np.arange(4)[None], stress=[1e6, -7e6, 5e5], u=[0.1, 0.2]
    )
    path.write_text(path.read_text().replace(">8<", ">4<").replace(">12<", ">9<"))
    state, told = imported(path)
    assert state.stress[:, 0] == pytest.approx([1e6, 0, -7e6, 0, 5e5, 0])
    assert state.displacement[:, 0] == pytest.approx([0.1, 0, 0.2])
    assert "no yy" in told
