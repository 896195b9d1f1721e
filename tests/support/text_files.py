"""Small text files, written and read back."""

import numpy as np

from tl4d_engine.formats import TableSetup, read_file


def read_lines(folder, *lines, name="sample.txt", **setup):
    (path := folder / name).write_text("\n".join(lines) + "\n", "utf-8")
    return read_file(path, TableSetup(**setup))


def rows(*columns, between=","):
    cells = zip(*np.broadcast_arrays(*columns), strict=True)
    return [between.join(c if isinstance(c, str) else f"{c:.4f}" for c in row) for row in cells]
