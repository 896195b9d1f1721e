"""Small geomechanical models, and flow simulations with a known answer."""

import numpy as np
import resfo

from tl4d_engine.core.steps import finish
from tl4d_engine.geomechanics import Model
from tl4d_engine.geomechanics.state import state_at

ROCK = {"young_gpa": 5, "poisson": 0.25, "density": 2200, "vp": 2500, "vs": 1300}


def box(left, right, top, base):
    return [[left, top], [right, top], [right, base], [left, base]]


def model(polygon=None, layers=(), pressure=-5, **rest):
    """A reservoir under one rock, with changes to that rock and any further layers."""
    first, *others = layers or [{}]
    return Model(
        **{
            "section": {"x": (-3000, 3000), "z": (0, 3000), "step": 50},
            "layer": [
                ROCK | {"name": "Rock", "top": 0} | first,
                *(ROCK | {"name": f"Layer {n}"} | other for n, other in enumerate(others, 2)),
            ],
            "compartment": [
                {
                    "name": "Sand",
                    "polygon": polygon or box(-1000, 1000, 1450, 1550),
                    "pressure_change_mpa": pressure,
                }
            ],
        }
        | rest
    )


def solid(flat, reach, **section):
    return flat.but(section=flat.section.but(y=(-reach, reach), **section))


def state(of, points, date=0):
    """Points are (x, z) or (x, y, z)."""
    points = np.atleast_2d(np.array(points, float))
    return finish(
        state_at(of, date, np.insert(points, 1, 0, axis=1) if points.shape[1] == 2 else points)
    )


def relative(found, true):
    """At each point, by the tensor's norm."""
    return np.linalg.norm(found - true, axis=0) / np.linalg.norm(true, axis=0)


def write_run(stem, system=1, mapaxes=None, width=100.0, top=2000, height=10):
    """4 × 2 × 2 cells of 100 × 100 × 10 units from 2000 down. Column i loses 10 (i + 1) units of
    pressure and gains 0.1 of water; the lower layer's net-to-gross is a half."""
    x, y = (a.ravel() for a in np.meshgrid(np.arange(5) * width, np.arange(3) * width))
    coord = np.c_[x, y, 0 * x + top, x, y, 0 * x + top + 2 * height].ravel()
    zcorn = top + height * np.repeat([0, 1, 1, 2.0], 32)

    def write(suffix, entries):
        kinds = {"f": np.float32, "i": np.int32}
        arrays = [
            (
                f"{k:8}",
                v
                if v is resfo.MESS
                else (a := np.asarray(v)).astype(kinds.get(a.dtype.kind, "S8")),
            )
            for k, v in entries
        ]
        resfo.write(stem.with_suffix(suffix), arrays)

    def head(year):
        values = np.zeros(411, int)
        values[[2, 8, 9, 10, 64, 65, 66]] = system, 4, 2, 2, 1, 6, year
        return "INTEHEAD", values

    placing = [("MAPUNITS", ["METRES"]), ("MAPAXES", mapaxes)] if mapaxes else []
    grid = [("GRIDHEAD", [1, 4, 2, 2]), ("COORD", coord), ("ZCORN", zcorn)]
    write(".EGRID", [("FILEHEAD", np.zeros(100, int)), *placing, *grid])
    write(".INIT", [head(2010), ("NTG", np.repeat([1, 0.5], 8)), ("PORO", np.full(16, 0.2))])
    steps = []
    for n, year in enumerate((2010, 2020)):
        pressure, water = 300.0 - n * 10 * (np.arange(16) % 4 + 1), np.full(16, 0.2 + 0.1 * n)
        steps += [
            ("SEQNUM", [n]),
            head(year),
            ("STARTSOL", resfo.MESS),
            ("PRESSURE", pressure),
            ("SWAT", water),
            ("ENDSOL", resfo.MESS),
        ]
    write(".UNRST", steps)
    return stem.with_suffix(".EGRID")


def brick_mesh(shape, size, warp=0.0, seed=0):
    """Points (n, 3) and cells (m, 8); inner nodes are shaken by `warp` of a cell."""
    number = np.arange(np.prod(np.add(shape, 1))).reshape(np.add(shape, 1))
    points = np.moveaxis(np.indices(number.shape), 0, -1).astype(float)
    inner = points[1:-1, 1:-1, 1:-1]
    inner += warp * np.random.default_rng(seed).uniform(-1, 1, inner.shape)
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    cells = [
        number[i : i + shape[0], j : j + shape[1], k : k + shape[2]].ravel()
        for k in (0, 1)
        for i, j in corners
    ]
    return points.reshape(-1, 3) * size, np.stack(cells, axis=1)


def write_vtu(path, points, cells, **arrays):
    """Bricks with cell data, as plain XML."""

    def filled(values):
        return np.broadcast_to(values, (len(cells), *np.shape(values)[-1:]))

    def array(name, values, kind="Float64"):
        width = np.shape(values)[1] if np.ndim(values) > 1 else 1
        text = " ".join(map(repr, np.ravel(values).tolist()))
        head = f'type="{kind}" Name="{name}" NumberOfComponents="{width}" format="ascii"'
        return f"<DataArray {head}>{text}</DataArray>"

    count = len(cells)
    path.write_text(
        '<VTKFile type="UnstructuredGrid" version="0.1"><UnstructuredGrid>'
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{count}">'
        f"<Points>{array('Points', points)}</Points><Cells>"
        f"{array('connectivity', cells.ravel(), 'Int64')}"
        f"{array('offsets', 8 * np.arange(1, count + 1), 'Int64')}"
        f"{array('types', [12] * count, 'UInt8')}</Cells>"
        f"<CellData>{''.join(array(k, filled(v)) for k, v in arrays.items())}</CellData>"
        "</Piece></UnstructuredGrid></VTKFile>"
    )
    return path
