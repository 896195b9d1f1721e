"""A small simulator run, of which any part can be changed."""

import numpy as np
import resfo

SIZE, CELLS = (3, 2, 2), 12
OIL, WATER, GAS = 1, 2, 4


def geometry(size=SIZE, step=(100.0, 100.0), top=1800.0, height=15.0):
    nx, ny, nz = size
    x, y = (
        a.ravel() for a in np.meshgrid(np.arange(nx + 1) * step[0], np.arange(ny + 1) * step[1])
    )
    coord = np.c_[x, y, 0 * x + top, x, y, 0 * x + top + nz * height].ravel()
    zcorn = top + height * np.repeat(np.arange(1, 2 * nz + 1) // 2, 4 * nx * ny)
    return {"COORD": coord, "ZCORN": zcorn}


def header(year=2011, system=1, phases=OIL + WATER, program=100, size=SIZE):
    values = np.zeros(411, int)
    values[[2, 8, 9, 10, 14, 64, 65, 66, 94]] = system, *size, phases, 3, 2, year, program
    return values


def egrid(size=SIZE, shape=None, **more):
    first = {"FILEHEAD": np.zeros(100, int), "GRIDHEAD": np.r_[1, size, np.zeros(96, int)]}
    return list((first | geometry(size, **shape or {}) | more).items())


def init(count=CELLS, head=None, **more):
    rock = {"PORO": np.full(count, 0.25), "NTG": np.full(count, 0.7)}
    return list(({"INTEHEAD": header(**head or {})} | rock | more).items())


def step(year, count=CELLS, head=None, **arrays):
    """A number stands for the same value in every cell."""
    values = [(name, v * np.ones(count)) for name, v in arrays.items()]
    return [("INTEHEAD", header(year, **head or {})), ("STARTSOL", None), *values, ("ENDSOL", None)]


def unified(*steps):
    return [entry for n, each in enumerate(steps) for entry in [("SEQNUM", [n]), *each]]


def depleting(count=CELLS, head=None, before=None, after=None):
    """From 200 units of pressure to 170."""
    return (
        step(
            2011, count, head, **{"PRESSURE": 200} | ({"SWAT": 0.3} if before is None else before)
        ),
        step(2016, count, head, **{"PRESSURE": 170} | ({"SWAT": 0.5} if after is None else after)),
    )


def write_case(folder, **files):
    """By suffix; those that start with F are formatted. Gives the first."""

    def typed(values):
        array = np.asarray(values)
        if array.dtype.kind == "U":
            return np.char.ljust(array, 8).astype("S8")
        return array.astype({"f": np.float32, "i": np.int32, "b": bool}[array.dtype.kind])

    for suffix, entries in files.items():
        resfo.write(
            folder / f"CASE.{suffix}",
            [(f"{name:8}", resfo.MESS if v is None else typed(v)) for name, v in entries],
            resfo.Format.FORMATTED if suffix[0] == "F" else resfo.Format.UNFORMATTED,
        )
    return folder / f"CASE.{next(iter(files))}"


def write_grdecl(path, more=""):
    arrays = "".join(f"{k}\n {' '.join(map(str, v))} /\n" for k, v in geometry().items())
    path.write_text(f"SPECGRID\n 3 2 2 1 F /\n{arrays}NTG\n 12*0.7 /\n{more}")
    return path
