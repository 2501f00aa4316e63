"""Piecewise polynomials on the unit interval, in a basis that makes their matrices almost diagonal."""

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh

from hornopt.arrays import Array
from hornopt.physics.quadrature import gauss

# Where each element ends, and its polynomial order.
Mesh = tuple[tuple[float, int], ...]


def shape_functions(order: int, t: Array) -> tuple[Array, Array]:
    """Values and slopes on [0, 1] of the left hat, the bubbles, and the right hat. Bubble slopes are orthonormal."""
    p, n = legendre.legvander(2 * t - 1, order), np.arange(1, order)
    root = np.sqrt(2 * n + 1)
    values = np.column_stack([1 - t, (p[:, 2:] - p[:, :-2]) / (2 * root), t])
    return values, np.column_stack([-np.ones_like(t), p[:, 1:-1] * root, np.ones_like(t)])


def graded(layers: tuple[tuple[float, int], ...], order: int, left: bool, right: bool) -> Mesh:
    """One element of high order, with thin layers (distance from the end, order) towards singular corners."""
    ends = [(distance, p) for distance, p in layers if left]
    if not right:
        return (*ends, (1.0, order))
    inward = layers[::-1]
    return (*ends, *zip([1 - d for d, _ in inward] + [1.0], [order] + [p for _, p in inward], strict=True))


class Interval:
    """The nodal functions are the left hat, the interior's Dirichlet eigenfunctions, and the right hat.

    The `derived` functions are 1 and the slopes of those eigenfunctions. They are orthonormal, and span the
    slope of every nodal function. A stretch of the interval changes none of this.
    """

    def __init__(self, mesh: Mesh):
        self._mesh = mesh
        self.size = sum(order for _, order in mesh)
        self.points, self.weights, values, slopes = self._piecewise(1)
        values, slopes = values[:, 1:-1], slopes[:, 1:-1]
        inverse_eigenvalues, vectors = eigh((values.T * self.weights) @ values, (slopes.T * self.weights) @ slopes)
        self._vectors = vectors[:, ::-1]
        self.wavenumbers = np.r_[0.0, inverse_eigenvalues[::-1] ** -0.5]
        _, _, self.nodal, self.derived = self.quadrature(1)
        self.mass = (self.nodal.T * self.weights) @ self.nodal
        self.mass[1:-1, 1:-1] = np.diag(inverse_eigenvalues[::-1])
        self.slope = np.eye(self.size, self.size + 1)
        self.slope[0, [0, -1]] = -1, 1

    def at_points(self, nodal: bool) -> Array:
        return self.nodal if nodal else self.derived

    def quadrature(self, extra: int) -> tuple[Array, Array, Array, Array]:
        """Points, weights, and the nodal and derived functions there, with `order + extra` points per element."""
        points, weights, values, slopes = self._piecewise(extra)
        nodal = np.column_stack([1 - points, values[:, 1:-1] @ self._vectors, points])
        return points, weights, nodal, np.column_stack([np.ones_like(points), slopes[:, 1:-1] @ self._vectors])

    def _piecewise(self, extra: int) -> tuple[Array, Array, Array, Array]:
        points, weights, values, slopes = [], [], [], []
        start, column = 0.0, 0
        for end, order in self._mesh:
            t, weight = gauss(order + extra)
            value, slope = shape_functions(order, t)
            padding = ((0, 0), (column, self.size - column - order))
            points.append(start + (end - start) * t)
            weights.append((end - start) * weight)
            values.append(np.pad(value, padding))
            slopes.append(np.pad(slope, padding) / (end - start))
            start, column = end, column + order
        return np.concatenate(points), np.concatenate(weights), np.vstack(values), np.vstack(slopes)
