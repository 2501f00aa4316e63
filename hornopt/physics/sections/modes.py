"""Cut-offs and impedance of a ridged section, from a finite-element eigenproblem."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.linalg import eigen_pairs
from hornopt.physics.sections.laplace import Laplace
from hornopt.physics.sections.quarter import Quarter, graded_meshes
from hornopt.units import ETA0

# Hz is singular as r^(2/3) at a ridge corner, and a ridge may be a thousand times thinner than its guide is wide.
_LAYERS = ((4e-4, 2), (5e-3, 2), (0.04, 3), (0.22, 3))
_ORDER = 5
# A ridge this low, relative to the height, stands in for none, so that no rectangle is flat.
_LOWEST_RIDGE = 1e-6


@dataclass(frozen=True)
class DominantMode:
    """The lowest TE mode with E along the height."""

    cutoff_wavenumber: float
    impedance: float
    """Power-voltage impedance at infinite frequency, in ohms, with the voltage across the middle of the gap."""
    wall_integrals: Array
    """∮ v ψ² ds for a unit increase of each of w, h, g, a, where ψ is Hz with ∫ ψ² dS = 1."""


@cache
def _quarter(ridges: int) -> Quarter:
    meshes = graded_meshes(_LAYERS, [_ORDER if ridges else 12] * (ridges // 2 + 1))
    return Quarter(ridges, meshes, meshes)


@cache
def _laplace(ridges: int, tm: bool, odd_in_x: bool, odd_in_y: bool) -> Laplace:
    quarter = _quarter(ridges)
    free = quarter.free_nodes(tm, odd_in_x, odd_in_y)
    if not (tm or odd_in_x or odd_in_y):
        free[0, 0] = False  # pins the constant, which is no mode
    return Laplace(quarter, free)


def _lowest(ridges: int, sizes: Array, symmetry: tuple[bool, bool, bool], count: int) -> tuple[Array, Array, Array]:
    """Cut-off wavenumbers, modes and the load vector of a constant, by subspace iteration."""
    quarter = _quarter(ridges)
    width, height = quarter.widths(np.array([*sizes[:2], min(sizes[2], sizes[1] * (1 - _LOWEST_RIDGE)), sizes[3]]))
    mass = quarter.mass(width * height)
    solve = _laplace(ridges, *symmetry).factorise(quarter.stiffness(np.r_[height / width, width / height]))
    constant = np.outer(*quarter.hats).ravel() * 1.0
    unit_load = (mass @ constant[:, None])[:, 0]
    noise = np.random.default_rng(0).standard_normal((len(constant), 2 * count + 2 if count > 1 else 0))
    loads, previous = np.column_stack([unit_load, mass @ noise]), np.full(count, np.inf)
    for _ in range(500):
        if not any(symmetry):
            loads = loads - np.outer(unit_load, constant @ loads / (constant @ unit_load))
            loads = loads[:, -noise.shape[1] :]
        modes = solve(loads)
        if not any(symmetry):
            modes -= np.outer(constant, unit_load @ modes / (constant @ unit_load))
        weighted = mass @ modes
        values, rotation = eigen_pairs(modes.T @ loads, modes.T @ weighted)
        modes, loads = modes @ rotation, weighted @ rotation
        if np.all(abs(values[:count] - previous) < 1e-10 * values[:count]):
            break
        previous = values[:count]
    return np.sqrt(values[:count]), modes, unit_load


def dominant_mode(ridges: int, sizes: Array) -> DominantMode:
    """Solve the section with the sizes (w, h, g, a)."""
    (cutoff,), modes, unit_load = _lowest(ridges, sizes, (False, True, False), 1)
    quarter = _quarter(ridges)
    psi = modes[:, 0].reshape(quarter.grid(True, True))
    integrals = np.zeros(4)
    # Edges that two rectangles share cancel, which leaves the metal contour.
    for part, bounds, width, height in zip(quarter.rectangles, quarter.bounds, *quarter.widths(sizes), strict=True):
        local = psi[part.span(True, True)]
        left, right = (height * edge @ part.y.mass @ edge for edge in (local[0], local[-1]))
        lower, upper = (width * edge @ part.x.mass @ edge for edge in (local[:, 0], local[:, -1]))
        integrals += np.array([-left, right, -lower, upper]) @ bounds
    # By the divergence theorem, half the gap's voltage is kc ∫ ψ dS over the quarter.
    return DominantMode(float(cutoff), float(ETA0 * (cutoff * unit_load @ modes[:, 0]) ** 2), integrals)


def next_cutoff_wavenumber(ridges: int, sizes: Array) -> float:
    """The cut-off of the second mode, TE or TM, that the dominant mode can excite."""
    te, tm = _lowest(ridges, sizes, (False, True, False), 2)[0], _lowest(ridges, sizes, (True, False, True), 2)[0]
    return float(min(te[1], tm[0]))


def lowest_cutoff_wavenumbers(ridges: int, sizes: Array, count: int) -> Array:
    """The lowest cut-offs among all symmetries, TE and TM."""
    found = [_lowest(ridges, sizes, (tm, x, y), max(count, 2))[0] for tm, x, y in product((False, True), repeat=3)]
    return np.sort(np.concatenate(found))[:count]
