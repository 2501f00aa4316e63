"""A quarter of the cross-section as rectangles that stretch with the sizes, and tensor-product elements on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from hornopt.arrays import Array
from hornopt.physics.sections.interval import Interval, Mesh, graded
from hornopt.physics.sparse import Weighted

_W, _H, _G, _A = np.eye(4) / 2
_ZERO = np.zeros(4)
# The rectangles' edges along x and along y, as multiples of (w, h, g, a).
EDGES = {
    0: (np.array([_ZERO, _W]), np.array([_ZERO, _H])),
    2: (np.array([_ZERO, _A, _W]), np.array([_ZERO, _G, _H])),
    4: (np.array([_ZERO, _A, _G, _W]), np.array([_ZERO, _A, _G, _H])),
}
_METAL = {0: [], 2: [(0, 1)], 4: [(0, 2), (2, 0)]}


def graded_meshes(
    layers: tuple[tuple[float, int], ...], orders: Sequence[int], at_wall: bool = False
) -> tuple[Mesh, ...]:
    """Meshes for the intervals of one axis, graded towards each inner edge, where the ridge corners lie."""
    return tuple(graded(layers, order, n > 0, at_wall or n < len(orders) - 1) for n, order in enumerate(orders))


@dataclass(frozen=True)
class Rectangle:
    """One rectangle of air: its place in the grid, its intervals, and where its functions start along each axis."""

    column: int
    row: int
    x: Interval
    y: Interval
    first_x: int
    first_y: int

    def span(self, nodal_x: bool, nodal_y: bool) -> tuple[slice, slice]:
        """Its part of a grid of coefficients that are nodal, or else derived, along each axis."""
        return (
            slice(self.first_x, self.first_x + self.x.size + nodal_x),
            slice(self.first_y, self.first_y + self.y.size + nodal_y),
        )


class Quarter:
    """The nodal functions on x ≥ 0, y ≥ 0, numbered on the whole grid. Those inside the metal stay unused."""

    def __init__(self, ridges: int, along_x: tuple[Mesh, ...], along_y: tuple[Mesh, ...]):
        self.ridges = ridges
        xs, ys = [_interval(mesh) for mesh in along_x], [_interval(mesh) for mesh in along_y]
        first_x, first_y = np.cumsum([0] + [x.size for x in xs]), np.cumsum([0] + [y.size for y in ys])
        grid = [
            Rectangle(i, j, x, y, int(first_x[i]), int(first_y[j])) for i, x in enumerate(xs) for j, y in enumerate(ys)
        ]
        self.rectangles = [part for part in grid if (part.column, part.row) not in _METAL[ridges]]
        self.metal = [part for part in grid if (part.column, part.row) in _METAL[ridges]]
        self.cells = int(first_x[-1]), int(first_y[-1])
        # Which nodal functions of each axis are hats, and which of the grid are not zero on the rectangles' edges.
        self.hats = np.isin(range(first_x[-1] + 1), first_x), np.isin(range(first_y[-1] + 1), first_y)
        self.skeleton = np.logical_or.outer(*self.hats)
        edges_x, edges_y = EDGES[ridges]
        # Each rectangle's left, right, lower and upper edge, as multiples of (w, h, g, a).
        self.bounds = np.array(
            [[*edges_x[p.column : p.column + 2], *edges_y[p.row : p.row + 2]] for p in self.rectangles]
        )
        self._across, self._up = self.bounds[:, 1] - self.bounds[:, 0], self.bounds[:, 3] - self.bounds[:, 2]
        self.mass = Weighted([self.embed(p, p.x.mass, p.y.mass, True, True) for p in self.rectangles])
        along = [self.embed(p, p.x.slope.T @ p.x.slope, p.y.mass, True, True) for p in self.rectangles]
        across = [self.embed(p, p.x.mass, p.y.slope.T @ p.y.slope, True, True) for p in self.rectangles]
        self.stiffness = Weighted(along + across)

    def grid(self, nodal_x: bool, nodal_y: bool) -> tuple[int, int]:
        return self.cells[0] + nodal_x, self.cells[1] + nodal_y

    def embed(self, part: Rectangle, x: Array, y: Array, nodal_x: bool, nodal_y: bool) -> sparse.csr_array:
        """The Kronecker product of two matrices of one rectangle, in the numbering of the whole grid."""
        shape = self.grid(nodal_x, nodal_y)
        size = shape[0] * shape[1]
        index = np.arange(size).reshape(shape)[part.span(nodal_x, nodal_y)]
        (i, k), (j, m) = np.nonzero(x), np.nonzero(y)
        places = index[i[:, None], j].ravel(), index[k[:, None], m].ravel()
        return sparse.csr_array((np.outer(x[i, k], y[j, m]).ravel(), places), (size, size))

    def widths(self, sizes: Array) -> tuple[Array, Array]:
        """Each rectangle's extent along x and along y."""
        return self._across @ sizes, self._up @ sizes

    def free_nodes(self, zero_on_metal: bool, zero_on_x0: bool, zero_on_y0: bool) -> Array:
        """A mask of the nodal functions that the boundary conditions leave."""
        free = np.zeros(self.grid(True, True), bool)
        for part in self.rectangles:
            free[part.span(True, True)] = True
        if zero_on_metal:
            free[-1, :] = free[:, -1] = False
            for part in self.metal:
                free[part.span(True, True)] = False
        free[0, :] &= not zero_on_x0
        free[:, 0] &= not zero_on_y0
        return free


@cache
def _interval(mesh: Mesh) -> Interval:
    return Interval(mesh)
