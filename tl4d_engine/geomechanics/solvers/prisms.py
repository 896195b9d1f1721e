"""Displacement and strain around upright prisms in a half-space.

The potential is φ = −V / 4π with V = ∭ dV / r, whose derivatives are sums over a prism's corners.
"""

import numpy as np

from ...core.arrays import Array
from ...core.kernel import kernel

_CORE = 1.0  # metres from an edge, within which strain is held level
_FAR = 12.0  # longest sides; a prism further off than this acts as a point


@kernel
def _plus_r(along: float, across2: float) -> float:
    """along + r, without cancellation. Prolonged edges need no care: their terms cancel."""
    across2 = max(across2, _CORE**2)
    r = np.sqrt(along * along + across2)
    return along + r if along >= 0 else across2 / (r - along)


@kernel
def _add_corners(box: Array, x: float, y: float, z: float, side: float, v: Array) -> None:
    """v: V's 3 first derivatives, its 6 second ones, and z derivatives of those but for zz."""
    for corner in range(8):
        i, j, k = corner & 1, (corner >> 1) & 1, corner >> 2
        a, b, c = box[i] - x, box[2 + j] - y, side * box[4 + k] - z
        sign = side if (i + j + k) % 2 else -side
        r = np.sqrt(a * a + b * b + c * c)
        pa, pb = _plus_r(a, b * b + c * c), _plus_r(b, a * a + c * c)
        la, lb, lc = np.log(pa), np.log(pb), np.log(_plus_r(c, a * a + b * b))
        ta, tb = np.arctan(b * c / (a * r)), np.arctan(a * c / (b * r))
        tc = np.arctan(a * b / (c * r))
        v[0] -= sign * (b * lc + c * lb - a * ta)
        v[1] -= sign * (a * lc + c * la - b * tb)
        v[2] -= sign * (a * lb + b * la - c * tc)
        v[3] -= sign * ta
        v[4] -= sign * tb
        v[5] -= sign * tc
        v[6] += sign * la
        v[7] += sign * lb
        v[8] += sign * lc
        v[9] -= sign * a / (r * pb)
        v[10] -= sign * b / (r * pa)
        v[11] -= sign * c / (r * pa)
        v[12] -= sign * c / (r * pb)
        v[13] -= sign / r


@kernel
def _add_prism(box: Array, x: float, y: float, z: float, side: float, v: Array) -> None:
    """`side` is −1 for the mirror image."""
    wide, long, high = box[1] - box[0], box[3] - box[2], box[5] - box[4]
    a, b = x - (box[0] + box[1]) / 2, y - (box[2] + box[3]) / 2
    c = z - side * (box[4] + box[5]) / 2
    r2 = a * a + b * b + c * c
    if r2 < (_FAR * max(wide, long, high)) ** 2:
        _add_corners(box, x, y, z, side, v)
        return
    one = wide * long * high / (r2 * np.sqrt(r2))
    two = 3 * one / r2
    three = 5 * two * c / r2
    v[0] -= one * a
    v[1] -= one * b
    v[2] -= one * c
    v[3] += two * a * a - one
    v[4] += two * b * b - one
    v[5] += two * c * c - one
    v[6] += two * b * c
    v[7] += two * a * c
    v[8] += two * a * b
    v[9] += two * c - three * a * a
    v[10] += two * c - three * b * b
    v[11] += two * b - three * b * c
    v[12] += two * a - three * a * c
    v[13] -= three * a * b


@kernel
def add_prisms(
    start: int, stop: int, boxes: Array, poisson: float, points: Array, sources: Array, out: Array
) -> None:
    """As `add_polygon`, for boxes (n, 6) of the least and greatest x, y and z."""
    k, v, m, field = 3 - 4 * poisson, np.empty(14), np.empty(14), np.empty(9)
    for n in range(start, stop):
        x, y, z = points[n, 0], points[n, 1], points[n, 2]
        v[:], m[:] = 0.0, 0.0
        for box in boxes:
            _add_prism(box, x, y, z, 1.0, v)
            _add_prism(box, x, y, z, -1.0, m)
        field[0] = v[0] + k * m[0] + 2 * z * m[7]
        field[1] = v[1] + k * m[1] + 2 * z * m[6]
        field[2] = v[2] - k * m[2] + 2 * z * m[5]
        field[3] = v[3] + k * m[3] + 2 * z * m[9]
        field[4] = v[4] + k * m[4] + 2 * z * m[10]
        field[5] = v[5] + (2 - k) * m[5] - 2 * z * (m[9] + m[10])
        field[6] = v[6] + m[6] + 2 * z * m[11]
        field[7] = v[7] + m[7] + 2 * z * m[12]
        field[8] = v[8] + k * m[8] + 2 * z * m[13]
        for case in range(sources.size):
            if sources[case] != 0:
                for f in range(9):
                    out[case, f, n] -= sources[case] * field[f] / (4 * np.pi)
