"""A direct solver for Laplace's equation on the quarter section."""

from collections.abc import Callable

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.compiled import kernel
from hornopt.physics.linalg import spd_inverse
from hornopt.physics.sections.quarter import Quarter
from hornopt.physics.sparse import Sparse


class Laplace:
    """Inside each rectangle the matrix is diagonal, so only the unknowns on the rectangles' edges are factorised."""

    def __init__(self, quarter: Quarter, free: Array):
        inner, self._edge = (free & ~quarter.skeleton).ravel(), np.flatnonzero(free & quarter.skeleton)
        rows, columns = quarter.stiffness.rows, quarter.stiffness.columns
        rank = np.full(free.size, -1)
        rank[self._edge] = np.arange(len(self._edge))
        self._diagonal = np.flatnonzero((rows == columns) & inner[rows])
        self._coupling = np.flatnonzero(inner[rows] & (rank[columns] >= 0))
        self._skeleton = np.flatnonzero((rank[rows] >= 0) & (rank[columns] >= 0))
        # For each unknown inside a rectangle, where its couplings start and which unknowns on the edges they reach.
        self._starts, self._reached = (
            np.searchsorted(rows[self._coupling], range(free.size + 1)),
            rank[columns[self._coupling]],
        )
        self._skeleton_places = rank[rows[self._skeleton]], rank[columns[self._skeleton]]
        self._inner = inner

    def factorise(self, stiffness: Sparse) -> Callable[[Array], Array]:
        """A solver for columns of loads, from one of the quarter's stiffness matrices."""
        inverse, schur = np.zeros(self._inner.size), np.zeros((len(self._edge), len(self._edge)))
        inverse[self._inner] = 1 / stiffness.entries[self._diagonal]
        schur[self._skeleton_places] = stiffness.entries[self._skeleton]
        inside = self._starts, self._reached, stiffness.entries[self._coupling], inverse
        _condense(*inside, schur)
        edge_inverse = spd_inverse(schur)
        return lambda loads: _solve(*inside, self._edge, edge_inverse, np.ascontiguousarray(loads))


@kernel
def _condense(starts: Array, reached: Array, couplings: Array, inverse: Array, schur: Array) -> None:
    for row in range(len(inverse)):
        for a in range(starts[row], starts[row + 1]):
            for b in range(starts[row], starts[row + 1]):
                schur[reached[a], reached[b]] -= couplings[a] * couplings[b] * inverse[row]


@kernel
def _solve(
    starts: Array, reached: Array, couplings: Array, inverse: Array, edge: Array, edge_inverse: Array, loads: Array
) -> Array:
    count = loads.shape[1]
    solution, condensed, on_edges = np.empty(loads.shape), np.empty((len(edge), count)), np.empty((len(edge), count))
    for place in range(len(edge)):
        for n in range(count):
            condensed[place, n] = loads[edge[place], n]
    for row in range(len(inverse)):
        own, load = solution[row], loads[row]
        for n in range(count):
            own[n] = inverse[row] * load[n]
        for at in range(starts[row], starts[row + 1]):
            factor, out = couplings[at], condensed[reached[at]]
            for n in range(count):
                out[n] -= factor * own[n]
    if condensed.size:
        np.dot(edge_inverse, condensed, on_edges)
    for row in range(len(inverse)):
        own = solution[row]
        for at in range(starts[row], starts[row + 1]):
            factor, source = couplings[at] * inverse[row], on_edges[reached[at]]
            for n in range(count):
                own[n] -= factor * source[n]
    for place in range(len(edge)):
        for n in range(count):
            solution[edge[place], n] = on_edges[place, n]
    return solution
