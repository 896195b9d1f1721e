"""The 3D equations, solved by conjugate gradients with algebraic multigrid."""

from typing import Any

import numpy as np
import pyamg
from skfem import Basis, ElementHex1, MeshHex

from ...core.arrays import Array, dot
from ...core.errors import InputError
from ...core.steps import Progress, Steps
from ..model import Model
from .assembly import Pattern, gradients, local_stiffness, mean_gradients, pressure_loads
from .bricks import Bricks

_TOLERANCE, _MOST_STEPS, _CHUNK = 1e-5, 600, 8000


def solve_bricks(model: Model, bricks: Bricks, pressures: Array) -> Steps[tuple[Array, Array]]:
    """Displacement (case, 3, node) and each brick's mean strain (case, 6, brick)."""
    points, number = bricks.points(), np.arange(bricks.z.size).reshape(bricks.z.shape)
    count = bricks.shape
    nodes = np.stack(
        [
            number[i : i + count[0], j : j + count[1], k : k + count[2]].ravel()
            for i, j, k in ElementHex1.doflocs.astype(int)
        ],
        axis=1,
    )
    pattern, (first, shear) = Pattern(nodes, 3), bricks.zones.lame(model)
    mean, volume = np.empty((len(nodes), 8, 3)), np.empty(len(nodes))
    for start in range(0, len(nodes), _CHUNK):
        yield Progress("Assembling in 3D", start / len(nodes))
        some = slice(start, start + _CHUNK)
        used, own = np.unique(nodes[some], return_inverse=True)
        mesh = MeshHex(points[used].T.copy(), own.reshape(-1, 8).T.copy())
        basis = Basis(mesh, ElementHex1(), intorder=2, disable_doflocs=True)
        slopes = gradients(basis)
        local = local_stiffness(slopes, basis.dx, first[some], shear[some], mean_dilatation=True)
        pattern.add(some, local)
        mean[some], volume[some] = mean_gradients(slopes, basis.dx), basis.dx.sum(axis=1)
    held = np.ones((*bricks.z.shape, 3), bool)
    held[1:-1, 1:-1, :-1] = False
    matrix = pattern.matrix(held.reshape(-1, 3))
    del pattern
    weight = bricks.zones.coupling(model) * bricks.zones.spread(bricks.share) * volume
    loads = pressure_loads(
        nodes, mean * weight[:, None, None], bricks.zones.compartment, pressures.shape[1], held.size
    )
    yield Progress("Building the multigrid")
    cycle = _multigrid(matrix, points, held.ravel())
    displacements, strains = [], []
    for n, case in enumerate(pressures):
        stage = f"Solving in 3D, load {n + 1} of {len(pressures)}"
        u = yield from _conjugate(matrix, cycle, (loads @ case) * ~held.ravel(), stage)
        g = np.einsum("efi,efj->ije", u.reshape(-1, 3)[nodes], mean)
        g = (g + g.swapaxes(0, 1)) / 2
        displacements.append(u.reshape(-1, 3).T)
        strains.append(g[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]])
    return np.array(displacements, np.float32), np.array(strains, np.float32)


def _multigrid(matrix: Any, points: Array, held: Array) -> Any:
    rigid = np.zeros((len(points), 3, 6))
    rigid[:, :, :3] = np.eye(3)
    for n, axis in enumerate(np.eye(3)):
        rigid[:, :, 3 + n] = np.cross(axis, points - points.mean(axis=0)) / np.ptp(points)
    smoother = "block_gauss_seidel", {"sweep": "symmetric"}
    levels = pyamg.smoothed_aggregation_solver(
        matrix,
        rigid.reshape(-1, 6) * ~held[:, None],
        strength=("symmetric", {"theta": 0.0}),
        smooth="energy",
        presmoother=smoother,
        postsmoother=smoother,
        improve_candidates=None,
        max_coarse=1500,
        coarse_solver="splu",
    )
    return levels.aspreconditioner()


def _conjugate(matrix: Any, cycle: Any, load: Array, stage: str) -> Steps[Array]:
    """Stops on the error's energy, which the residual's length misjudges on a graded mesh."""
    u, residual = np.zeros_like(load), load.copy()
    direction = cycle @ residual
    energy = first = dot(residual, direction)
    for _ in range(_MOST_STEPS):
        if energy <= _TOLERANCE**2 * first:
            return u
        yield Progress(stage, max(0.0, float(np.log(energy / first) / np.log(_TOLERANCE**2))))
        pushed = matrix @ direction
        step = energy / dot(direction, pushed)
        u += step * direction
        residual -= step * pushed
        smoothed = cycle @ residual
        energy, before = dot(residual, smoothed), energy
        direction = smoothed + energy / before * direction
    raise InputError(
        "The 3D solver did not converge. Look for extreme stiffness contrasts, a Poisson's ratio "
        "very near 0.5, or very thin layers."
    )
