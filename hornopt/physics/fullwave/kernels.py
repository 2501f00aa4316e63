"""Loops over the quadrature points of a section."""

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
def to_physical(fields: Array, width: float, height: float, vx: Array, vy: Array) -> None:
    """Turn (E_ξ, d_ξ, E_η, d_η, E_ζ, b) at one rectangle's points into (Ex, curl y, Ey, curl x, Ez, curl z)."""
    for point in range(fields.shape[1]):
        ex, cy, ey, cx = fields[0, point], fields[1, point], fields[2, point], fields[3, point]
        ez, cz, x, y = fields[4, point], fields[5, point], vx[point], vy[point]
        for n in range(len(ex)):
            ex[n] /= width
            ey[n] /= height
            ez[n] -= x * ex[n] + y * ey[n]
        for n in range(len(ex)):
            cz[n] /= width * height
            cx[n] = x * cz[n] - cx[n] / height
            cy[n] = y * cz[n] + cy[n] / width


@kernel
def stress_moments(first: Array, second: Array, k2: Array, s: Array, t: Array) -> Array:
    """Sums over the points of T = curl U ⊗ curl E + k² U ⊗ E, from two results of `to_physical`.

    Their columns hold the real parts at each frequency, then the imaginary parts, and so do the sums'.
    The rows are Txx, Tyy, Tzz, Txz + Tzx, Tyz + Tzy, and the last two again, weighted by s and by t.
    """
    count = len(k2)
    sums, tensor = np.zeros((7, 2 * count)), np.empty((5, 2 * count))
    curl, field = (3, 1, 5), (0, 2, 4)  # where the x, y and z components lie
    for point in range(first.shape[1]):
        tensor[:] = 0
        for row, i, j in ((0, 0, 0), (1, 1, 1), (2, 2, 2), (3, 0, 2), (3, 2, 0), (4, 1, 2), (4, 2, 1)):
            a, b = first[curl[i], point], second[curl[j], point]
            c, d = first[field[i], point], second[field[j], point]
            ai, bi, ci, di = a[count:], b[count:], c[count:], d[count:]
            real, imag = tensor[row], tensor[row, count:]
            for f in range(count):
                real[f] += a[f] * b[f] - ai[f] * bi[f] + k2[f] * (c[f] * d[f] - ci[f] * di[f])
                imag[f] += a[f] * bi[f] + ai[f] * b[f] + k2[f] * (c[f] * di[f] + ci[f] * d[f])
        for row in range(7):
            source, factor = (row, 1.0) if row < 5 else (row - 2, s[point] if row == 5 else t[point])
            for f in range(2 * count):
                sums[row, f] += factor * tensor[source, f]
    return sums
