"""Displacement and strain around polygons in a half-space, in plane strain.

With w = x + iz, the displacement's potential has 2π (φx − iφz) = F(w) = ∬ dA / (w − ξ), which is a
sum over edges, and so are its derivatives.
"""

import numpy as np

from ...core.arrays import Array
from ...core.kernel import kernel

CORE = 1.0
"""Metres from a corner within which strain, which is logarithmic there, is held level."""


@kernel
def _edge_sums(corners: Array, w: complex) -> tuple[complex, complex, complex, float]:
    """F and its first two derivatives, and 1 if w is inside. The corners run anticlockwise."""
    value = first = second = 0j
    turn = 0.0
    a = corners[-1] - w
    for corner in corners:
        b = corner - w
        edge = b - a
        if edge != 0:
            mirror, product = edge.conjugate() / edge, b * a.conjugate()
            near, far = a.real**2 + a.imag**2, b.real**2 + b.imag**2
            near, far = max(near, CORE**2), max(far, CORE**2)
            angle = np.arctan2(product.imag, product.real)
            logarithm = complex(0.5 * np.log(far / near), angle)
            value += (a.conjugate() - mirror * a) * logarithm
            first += mirror * logarithm
            second += mirror * (a.conjugate() / near - b.conjugate() / far)
            turn += angle
        a = b
    return 0.5j * value, 0.5j * first, 0.5j * second, turn / (2 * np.pi)


@kernel
def add_polygon(
    start: int, stop: int, corners: Array, poisson: float, points: Array, sources: Array, out: Array
) -> None:
    """Add to out (case, field, point). `sources` is α Δp / (λ + 2μ) in each case."""
    k = 3 - 4 * poisson
    mirrored = np.conj(corners[::-1])
    for n in range(start, stop):
        z = points[n, 2]
        w = complex(points[n, 0], z)
        f, g, _, inside = _edge_sums(corners, w)
        fi, gi, hi, _ = _edge_sums(mirrored, w)
        inside *= np.pi
        ux = f.real + k * fi.real - 2 * z * gi.imag
        uz = -f.imag + k * fi.imag - 2 * z * gi.real
        xx = inside + g.real + k * gi.real - 2 * z * hi.imag
        zz = inside - g.real + (k - 2) * gi.real + 2 * z * hi.imag
        xz = -g.imag - gi.imag - 2 * z * hi.real
        for case in range(sources.size):
            s = sources[case] / (2 * np.pi)
            if s != 0:
                out[case, 0, n] += s * ux
                out[case, 2, n] += s * uz
                out[case, 3, n] += s * xx
                out[case, 5, n] += s * zz
                out[case, 7, n] += s * xz
