"""Inner loops of building an element.

Each stands for many small NumPy calls, between which two threads would keep waiting for the interpreter.
"""

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.compiled import kernel


@kernel
def mix(
    xi: Array, eta: Array, curl: Array, scalar: Array, width: Array, height: Array, vx: Array, vy: Array,
    axial: Array, tilted: Array, scaled: Array,
) -> None:  # fmt: skip
    """Fill the factors of the three terms that the walls' slope enters.

    `axial` is the physical E_z of each function; `tilted`ᵀ `curl` couples the transverse and axial curl;
    `scaled` is the whole physical curl of an axial one.
    """
    count = xi.shape[1]
    for point in range(len(xi)):
        root = np.sqrt(width[point] * height[point])
        ax, ay = -root * vx[point] / width[point], -root * vy[point] / height[point]
        tx, ty = vy[point] / width[point], -vx[point] / height[point]
        for n in range(count):
            axial[point, n] = ax * xi[point, n] + ay * eta[point, n]
        for n in range(count):
            tilted[point, n] = tx * xi[point, n] + ty * eta[point, n]
        rest = axial[point, count:]
        for n in range(scalar.shape[1]):
            rest[n] = root * scalar[point, n]
        factor = np.sqrt(1 + vx[point] ** 2 + vy[point] ** 2) / root
        for n in range(curl.shape[1]):
            scaled[point, n] = factor * curl[point, n]


@kernel
def to_points(grid: Array, layout: Array, matrices: Array, values: Array) -> None:
    """Fill `values` with a grid of coefficients' functions at the points.

    A row of `layout` gives a rectangle's first function along x and y, its first point, and for x and for y where
    its matrix starts in `matrices` and how many points and functions it has.
    """
    count = grid.shape[2]
    for part in range(len(layout)):
        first_x, first_y, start, at_x, points_x, size_x, at_y, points_y, size_y = layout[part]
        x = matrices[at_x : at_x + points_x * size_x].reshape(points_x, size_x)
        y = matrices[at_y : at_y + points_y * size_y].reshape(points_y, size_y)
        half = np.empty((size_x, points_y, count))
        for i in range(size_x):
            np.dot(y, grid[first_x + i][first_y : first_y + size_y], half[i])
        out = values[start : start + points_x * points_y].reshape(points_x, points_y * count)
        np.dot(x, half.reshape(size_x, points_y * count), out)


@kernel
def from_points(values: Array, layout: Array, matrices: Array, grid: Array) -> None:
    """Add to `grid` the transpose of `to_points`. The `matrices` are transposed too."""
    count = grid.shape[2]
    for part in range(len(layout)):
        first_x, first_y, start, at_x, points_x, size_x, at_y, points_y, size_y = layout[part]
        x = matrices[at_x : at_x + points_x * size_x].reshape(size_x, points_x)
        y = matrices[at_y : at_y + points_y * size_y].reshape(size_y, points_y)
        half, line = np.empty((size_x, points_y * count)), np.empty((size_y, count))
        np.dot(x, values[start : start + points_x * points_y].reshape(points_x, points_y * count), half)
        for i in range(size_x):
            np.dot(y, half[i].reshape(points_y, count), line)
            for j in range(size_y):
                out = grid[first_x + i, first_y + j]
                for n in range(count):
                    out[n] += line[j, n]


@kernel
def integrate(places: Array, along: Array, transverse: Array, matrix: Array) -> None:
    """Add to `matrix` the sums over points q of along[a, q] · along[b, q] · transverse[q, a's part, b's part].

    A row of `places` gives a function along z: its first unknown, its first transverse function, and their number.
    """
    for a in range(len(places)):
        row, left, height = places[a]
        for b in range(len(places)):
            column, right, width = places[b]
            for i in range(height):
                out = matrix[row + i][column : column + width]
                for q in range(along.shape[1]):
                    factor, source = along[a, q] * along[b, q], transverse[q, left + i][right : right + width]
                    for j in range(width):
                        out[j] += factor * source[j]
