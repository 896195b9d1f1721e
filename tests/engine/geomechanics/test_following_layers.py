import numpy as np
import pytest
import shapely

from tests.support.models import box, model
from tl4d_engine.core import InputError
from tl4d_engine.core.horizon import Horizon
from tl4d_engine.geomechanics import edits, layering, read_model, sheet, write_model

X = np.linspace(-3000, 3000, 25)
FOLD = (1500 - 300 * np.exp(-((X / 900) ** 2)) + 0.05 * X).round(1)
FOLDED = model(
    layers=[{}, *({"top": np.c_[X, FOLD + d].tolist()} for d in (0, 80))], compartment=[]
)


def corners(left, right, upper, lower):
    """So far beneath the reservoir's top."""
    x = np.array([left, right, right, left], float)
    return np.c_[x, np.interp(x, X, FOLD) + np.array([upper, upper, lower, lower])]


def band(of, left, right, upper=0.0, lower=1.0):
    """Between two shares of the reservoir's thickness."""
    x = np.linspace(left, right, 4001)
    top, base = (np.interp(x, *layer.vertices.T) for layer in of.layers[1:3])
    roof, floor = (np.c_[x, top + share * (base - top)] for share in (upper, lower))
    return shapely.Polygon(np.vstack([roof, floor[::-1]]))


def assert_fills(of, shape):
    found = shapely.union_all([part.shape for part in of.compartments])
    assert found.symmetric_difference(shape).area < 1e-3 * shape.area


def typed_top(of, row, change):
    column = [c.field for c in sheet.columns(of, "layers")].index("top")
    depth = of.layers[row].vertices[:, 1].mean() + change
    return sheet.typed(of, "layers", row, column, f"{depth:.3f}")


@pytest.mark.parametrize(
    ("upper", "lower", "shares"), [(12, 70, (0, 1)), (-20, 95, (0, 1)), (5, 40, (0, 0.5))]
)
def test_four_corners_in_a_fold_give_the_layer_between_them(upper, lower, shares):
    drawn = edits.with_compartment(FOLDED, corners(-1700, 1900, upper, lower), reach=25)
    assert_fills(drawn, band(FOLDED, -1700, 1900, *shares))


def test_an_outline_across_layers_or_asked_to_be_straight_stays_as_drawn():
    for points, reach in (
        (corners(-1700, 1900, -200, 300), 25),
        (corners(-1700, 1900, 9, 70), None),
    ):
        drawn = edits.with_compartment(FOLDED, points, reach)
        assert drawn.compartments[0].polygon == edits.as_points(points)
        assert typed_top(drawn, 1, -30).compartments == drawn.compartments


def test_a_compartment_goes_with_its_top_however_that_is_moved(tmp_path):
    drawn = edits.with_compartment(FOLDED, corners(-1700, 1900, 20, 60))
    write_model(tmp_path / "m.toml", drawn)
    drawn, crest = read_model(tmp_path / "m.toml"), np.array([0, FOLD[12]])
    picks = Horizon("Layer 2", np.c_[X, 0 * X, FOLD - 40 + X / 100], "m")
    for moved in (
        typed_top(drawn, 1, -50),
        typed_top(drawn, 2, 35),
        edits.with_vertex_moved(drawn, crest, crest + np.array([60, -120])),
        edits.with_outline(drawn, "layers", 1, np.delete(np.c_[X, FOLD], 12, axis=0)),
        layering.with_horizons(drawn, [picks], None)[0],
    ):
        assert moved.compartments != drawn.compartments
        assert_fills(moved, band(moved, -1700, 1900, 0.25, 0.75))


@pytest.mark.parametrize("change", [-150, 40])
def test_compartments_stay_on_the_fault_that_parts_them(change):
    slab = edits.with_slab(FOLDED, corners(-1700, 1900, 40, 40)[:2])
    cut = edits.with_fault(slab, np.array([[-100, 900], [900, 1800.0]]))
    moved = typed_top(cut, 1, change)
    assert_fills(moved, band(moved, -1700, 1900))
    left, right = (part.shape.buffer(0.05) for part in moved.compartments)
    assert moved.faults[0].trace.buffer(0.3).contains(left.intersection(right))
    for part, first in zip(
        typed_top(moved, 1, -change).compartments, cut.compartments, strict=True
    ):
        assert part.shape.hausdorff_distance(first.shape) < 0.2


def test_only_what_lies_along_a_top_follows_it_unless_told():
    layers = [{}, {"top": 1450}, {"top": 1550}]
    for polygon, follows, top in (
        (box(-900, 900, 1450, 1550), "auto", 1400),
        (box(-900, 900, 1450, 1550), "nothing", 1450),
        (box(-900, 900, 1470, 1550.5), "auto", 1470),
    ):
        first = model(polygon, layers).with_part("compartments", 0, follows=follows)
        assert typed_top(first, 1, -50).compartments[0].shape.bounds[1] == top


def test_a_top_that_would_cut_a_compartment_in_two_is_refused():
    slab, crest = edits.with_slab(FOLDED, corners(-1700, 1900, 40, 40)[:2]), np.array([0, FOLD[12]])
    with pytest.raises(InputError, match="pinch Compartment 1"):
        edits.with_vertex_moved(slab, crest, crest + np.array([0, 200]))
