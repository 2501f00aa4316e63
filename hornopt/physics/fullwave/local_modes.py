"""Approximate modes of one section, by inverse iteration from cosines on each rectangle.

They need only span what the true modes span, so one step is enough.
"""

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.fullwave.space import CELL, NODE, Metric
from hornopt.physics.linalg import eigen_pairs, symmetric_eigen_pairs

# How far above the wanted cut-off the cosines go, and the first estimates of modes are kept.
_COSINE_MARGIN, _ESTIMATE_MARGIN = 1.15, 1.6


def principal(columns: Array, weighted: Array, tolerance: float) -> tuple[Array, Array]:
    """The sizes above `tolerance` and the mixing matrix of the principal components, largest first.

    `weighted` is the inner product's matrix times the columns. The columns times the mixing matrix are orthonormal.
    """
    squares, vectors = symmetric_eigen_pairs(columns.T @ weighted)
    kept = np.flatnonzero(squares > tolerance**2)[::-1]
    sizes = np.sqrt(squares[kept])
    return sizes, vectors[:, kept] / sizes


def _cosines(metric: Metric, cutoff: float) -> Array:
    """Curls of unit norm."""
    space = metric.space
    along, across = space.cell_wavenumbers
    local = np.hypot(along / metric.width[space.cell_rectangle], across / metric.height[space.cell_rectangle])
    chosen = np.flatnonzero(space.in_air.ravel() & ((local < _COSINE_MARGIN * cutoff) | (along + across < 4)))
    curls = np.zeros((len(local), len(chosen)))
    curls[chosen, np.arange(len(chosen))] = np.sqrt(metric.cell_area[chosen, 0])
    return curls


def _lowest(inverse_squares: Array, vectors: Array, cutoff: float, least: int) -> tuple[Array, Array]:
    """Rising cut-offs and their vectors. Solving for 1/kc² stays accurate with guesses far above cut-off."""
    count = max(least, int(np.count_nonzero(inverse_squares > cutoff**-2)))
    return inverse_squares[::-1][:count] ** -0.5, vectors[:, ::-1][:, :count]


def te_modes(metric: Metric, cutoff: float) -> tuple[Array, Array]:
    """Cut-off wavenumbers and fields of unit norm."""

    def best_within(curls: Array, reach: float) -> tuple[Array, Array, Array]:
        fields = metric.solenoidal(curls)
        weighted = metric.edge_mass @ fields
        cutoffs, mixing = _lowest(*eigen_pairs(fields.T @ weighted, curls.T @ (curls / metric.cell_area)), reach, 2)
        return cutoffs, fields @ (mixing * cutoffs), weighted @ (mixing * cutoffs**3)

    loads = best_within(_cosines(metric, cutoff), _ESTIMATE_MARGIN * cutoff)[2]
    return best_within(metric.cell_area * (metric.space.uncurl_transposed @ loads), cutoff)[:2]


def tm_modes(metric: Metric, cutoff: float) -> tuple[Array, Array]:
    """Cut-off wavenumbers and potentials whose gradients have unit norm."""
    points = metric.space.points
    loads = points.loads(NODE, points.values(CELL, _cosines(metric, cutoff)) * points.weight[:, None])
    potentials = metric.solve(loads)
    potentials = potentials @ principal(potentials, loads, 1e-3 / cutoff)[1]
    cutoffs, mixing = _lowest(*symmetric_eigen_pairs(potentials.T @ (metric.node_mass @ potentials)), cutoff, 1)
    return cutoffs, potentials @ mixing
