"""Edge, nodal and cell elements on the quarter section, with the maps between them.

x = 0 is a magnetic wall and all the rest is metal. A transverse field has covariant components (E_ξ, E_η), stacked
in one column. Any such field is `uncurl @ b + gradient @ φ`, where b is its curl.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse

from hornopt.arrays import Array
from hornopt.physics.fullwave import kernels
from hornopt.physics.sections.interval import Mesh
from hornopt.physics.sections.laplace import Laplace
from hornopt.physics.sections.quarter import Quarter, Weighted
from hornopt.physics.sparse import Sparse

# Whether each kind of function is nodal along x and along y.
NODE, XI, ETA, CELL = (True, True), (False, True), (True, False), (False, False)
Kind = tuple[bool, bool]


class Points:
    """Quadrature points of the whole quarter, rectangle by rectangle, in reference coordinates."""

    def __init__(self, quarter: Quarter):
        self._quarter = quarter
        parts = quarter.rectangles
        counts = [len(part.x.points) * len(part.y.points) for part in parts]
        self.starts = np.cumsum([0, *counts])
        self.spans = [slice(a, b) for a, b in pairwise(self.starts)]
        self.rectangle = np.repeat(np.arange(len(parts)), counts)
        self.s = np.concatenate([np.repeat(part.x.points, len(part.y.points)) for part in parts])
        self.t = np.concatenate([np.tile(part.y.points, len(part.x.points)) for part in parts])
        self.weight = np.concatenate([np.outer(part.x.weights, part.y.weights).ravel() for part in parts])
        self._kinds = {kind: self._tables(kind) for kind in (NODE, XI, ETA, CELL)}

    def velocity(self, edge_slopes: Array) -> tuple[Array, Array]:
        """How fast each point moves along x and y per unit z, from the slopes of its rectangle's four edges."""
        left, right, lower, upper = edge_slopes[self.rectangle].T
        return left + (right - left) * self.s, lower + (upper - lower) * self.t

    def _tables(self, kind: Kind) -> tuple[Array, Array, Array]:
        """The layout, the matrices and their transposes, as the kernels take them."""
        layout, matrices, filled = [], [], 0
        for part, start in zip(self._quarter.rectangles, self.starts, strict=False):
            x, y = part.x.at_points(kind[0]), part.y.at_points(kind[1])
            layout.append((part.first_x, part.first_y, start, filled, *x.shape, filled + x.size, *y.shape))
            matrices += [x, y]
            filled += x.size + y.size
        plain, transposed = [m.ravel() for m in matrices], [m.T.ravel() for m in matrices]
        return np.array(layout), np.concatenate(plain), np.concatenate(transposed)

    def values(self, kind: Kind, coefficients: Array) -> Array:
        """Columns of functions at the points."""
        (layout, matrices, _), count = self._kinds[kind], coefficients.shape[1]
        grid = np.ascontiguousarray(coefficients).reshape(*self._quarter.grid(*kind), count)
        values = np.empty((self.starts[-1], count))
        if count:
            kernels.to_points(grid, layout, matrices, values)
        return values

    def loads(self, kind: Kind, values: Array) -> Array:
        """The transpose of `values`."""
        (layout, _, transposes), count = self._kinds[kind], values.shape[1]
        grid = np.zeros((*self._quarter.grid(*kind), count))
        if count:
            kernels.from_points(np.ascontiguousarray(values), layout, transposes, grid)
        return grid.reshape(grid.shape[0] * grid.shape[1], count)


class Space:
    """One mesh serves every section, because only the rectangles' sizes change along the horn."""

    def __init__(self, quarter: Quarter):
        self.quarter, self.points = quarter, Points(quarter)
        self.laplace = Laplace(quarter, quarter.free_nodes(True, False, True))
        (nx, ny), parts = quarter.cells, quarter.rectangles
        self.first_eta = nx * (ny + 1)
        dx, dy = map(_slope_matrix, quarter.hats)
        eye, kron = sparse.eye_array, sparse.kron
        gradient = sparse.vstack([kron(dx, eye(ny + 1)), kron(eye(nx + 1), dy)])
        curl = sparse.csr_array(sparse.hstack([-kron(eye(nx), dy), kron(dx, eye(ny))]))
        self.gradient, self.divergence, self.curl = Sparse.of(gradient), Sparse.of(gradient.T), Sparse.of(curl)
        no_xi, no_eta = (sparse.csr_array((n, n)) for n in (self.first_eta, (nx + 1) * ny))
        along = [sparse.block_diag([quarter.embed(p, np.eye(p.x.size), p.y.mass, *XI), no_eta], "csr") for p in parts]
        across = [sparse.block_diag([no_xi, quarter.embed(p, p.x.mass, np.eye(p.y.size), *ETA)], "csr") for p in parts]
        self.edge_mass = Weighted(along + across)
        # Each cell function's rectangle (0 in the metal, where all is zero) and its wavenumbers on a unit square.
        owner, self.in_air, wavenumbers = np.zeros((nx, ny), int), np.zeros((nx, ny), bool), np.zeros((2, nx, ny))
        for number, part in enumerate(parts):
            span = part.span(*CELL)
            owner[span], self.in_air[span] = number, True
            wavenumbers[0][span], wavenumbers[1][span] = part.x.wavenumbers[:, None], part.y.wavenumbers
        self.cell_rectangle, self.cell_wavenumbers = owner.ravel(), wavenumbers.reshape(2, -1)
        uncurl = self._right_inverse(curl)
        self.uncurl, self.uncurl_transposed = Sparse.of(uncurl), Sparse.of(uncurl.T)

    def _right_inverse(self, curl: sparse.csr_array) -> sparse.csr_array:
        quarter, (nx, ny) = self.quarter, self.quarter.cells
        cell = np.arange(nx * ny).reshape(nx, ny)
        xi = np.arange(self.first_eta).reshape(nx, ny + 1)
        eta = self.first_eta + np.arange((nx + 1) * ny).reshape(nx + 1, ny)
        flat_x, flat_y = self.cell_wavenumbers.reshape(2, nx, ny) == 0
        by_eta, by_xi, constant = (self.in_air & mask for mask in (~flat_x, flat_x & ~flat_y, flat_x & flat_y))
        # A constant curl in a rectangle needs fields on the edges of the grid that do not lie on metal.
        free_xi, free_eta = ~np.isin(xi, xi[:, [0, -1]]), ~np.isin(eta, eta[-1])
        for part in quarter.metal:
            free_xi[part.span(*XI)] = free_eta[part.span(*ETA)] = False
        on_x, on_y = quarter.hats
        edges = np.r_[xi[free_xi & np.outer(on_x[:-1], on_y)], eta[free_eta & np.outer(on_x, on_y[:-1])]]
        coarse = np.linalg.pinv(curl[cell[constant]][:, edges].toarray())
        rows = np.r_[eta[:-1][by_eta], xi[:, :-1][by_xi], np.repeat(edges, constant.sum())]
        columns = np.r_[cell[by_eta], cell[by_xi], np.tile(cell[constant], len(edges))]
        entries = np.r_[np.ones(by_eta.sum()), -np.ones(by_xi.sum()), coarse.ravel()]
        return sparse.csr_array((entries, (rows, columns)), curl.shape[::-1])

    def edge_values(self, fields: Array) -> tuple[Array, Array]:
        """E_ξ and E_η at the points."""
        return self.points.values(XI, fields[: self.first_eta]), self.points.values(ETA, fields[self.first_eta :])

    def edge_loads(self, xi: Array, eta: Array) -> Array:
        return np.vstack([self.points.loads(XI, xi), self.points.loads(ETA, eta)])


def _slope_matrix(is_vertex: Array) -> sparse.csr_array:
    """From the nodal functions of one axis to the derived ones."""
    vertices, matrix = np.flatnonzero(is_vertex), np.eye(len(is_vertex) - 1, len(is_vertex))
    matrix[vertices[:-1], vertices[:-1]], matrix[vertices[:-1], vertices[1:]] = -1, 1
    return sparse.csr_array(matrix)


@lru_cache(maxsize=16)
def space_for(ridges: int, along_x: tuple[Mesh, ...], along_y: tuple[Mesh, ...]) -> Space:
    return Space(Quarter(ridges, along_x, along_y))


class Metric:
    """The inner products of one section, or the mean ones of several given as columns of (w, h, g, a)."""

    def __init__(self, space: Space, sizes: Array):
        self.space, self.sizes = space, sizes.reshape(4, -1).mean(axis=1)
        width, height = space.quarter.widths(sizes.reshape(4, -1))
        self.width, self.height = width.mean(axis=1), height.mean(axis=1)
        aspect = np.r_[height / width, width / height].mean(axis=1)
        self.edge_mass, self.node_mass = space.edge_mass(aspect), space.quarter.mass((width * height).mean(axis=1))
        self.stiffness = space.quarter.stiffness(aspect)
        self.cell_area = 1 / (1 / (width * height)).mean(axis=1)[space.cell_rectangle, None]
        self.solve = space.laplace.factorise(self.stiffness)

    def potential(self, fields: Array) -> Array:
        """The φ whose gradient is nearest to each field."""
        return self.solve(self.space.divergence @ (self.edge_mass @ fields))

    def solenoidal(self, curls: Array) -> Array:
        """The fields without divergence that have these curls."""
        fields = self.space.uncurl @ curls
        fields -= self.space.gradient @ self.potential(fields)
        return fields
