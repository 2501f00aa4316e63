"""A direct solver for Laplace's equation on the quarter section."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from hornopt.arrays import Array
from hornopt.physics.linalg import spd_inverse
from hornopt.physics.sections.quarter import Quarter


class Laplace:
    """Inside each rectangle the matrix is diagonal, so only the unknowns on the rectangles' edges are factorised."""

    def __init__(self, quarter: Quarter, free: Array):
        self._quarter = quarter
        inner, self._edge = (free & ~quarter.skeleton).ravel(), np.flatnonzero(free & quarter.skeleton)
        rows, columns = quarter.stiffness.rows, quarter.stiffness.columns
        rank = np.full(free.size, -1)
        rank[self._edge] = np.arange(len(self._edge))
        self._diagonal = np.flatnonzero((rows == columns) & inner[rows])
        self._coupling = np.flatnonzero(inner[rows] & (rank[columns] >= 0))
        self._skeleton = np.flatnonzero((rank[rows] >= 0) & (rank[columns] >= 0))
        self._coupling_rows = rows[self._coupling]
        self._coupling_pattern = (
            rank[columns[self._coupling]],
            np.searchsorted(self._coupling_rows, range(free.size + 1)),
        )
        self._skeleton_places = rank[rows[self._skeleton]], rank[columns[self._skeleton]]
        self._inner = inner

    def factorise(self, aspect: Array) -> Callable[[Array], Array]:
        """A solver for columns of loads. `aspect` holds each rectangle's height/width, then each width/height."""
        entries = self._quarter.stiffness.entries(aspect)
        inverse = np.zeros(self._inner.size)
        inverse[self._inner] = 1 / entries[self._diagonal]
        shape = self._inner.size, len(self._edge)
        coupling = sparse.csr_array((entries[self._coupling], *self._coupling_pattern), shape)
        extension = sparse.csr_array((-coupling.data * inverse[self._coupling_rows], *self._coupling_pattern), shape)
        restriction = extension.T
        schur = (restriction @ coupling).toarray(order="C")
        schur[self._skeleton_places] += entries[self._skeleton]
        edge_inverse = spd_inverse(schur)

        def solve(loads: Array) -> Array:
            on_edges = edge_inverse @ (loads[self._edge] + restriction @ loads)
            solution = extension @ on_edges
            solution += inverse[:, None] * loads
            solution[self._edge] = on_edges
            return solution

        return solve
