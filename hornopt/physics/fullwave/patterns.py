"""The field patterns that can occur at one section: its modes, and their static responses to the sloping walls.

Modes alone converge slowly, because none of them meets the boundary conditions of a wall that slopes. Every pattern
is scaled to the share of the field's energy norm that it can be expected to have.
"""

from dataclasses import dataclass

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.fullwave.resolution import Level
from hornopt.physics.fullwave.space import CELL, NODE, Metric
from hornopt.physics.linalg import eigen_pairs, symmetric_eigen_pairs

T = dict(iters=2, floor=0.5, knee=0.8, power=2.0, rcut=1.0, fam="abcdh", minmodes=6.0, gen=1, sat=1, dom=2.0)


def principal(columns: Array, weighted: Array, tolerance: float) -> tuple[Array, Array]:
    """The sizes above `tolerance` and the mixing matrix of the principal components, largest first.

    `weighted` is the inner product's matrix times the columns. The columns times the mixing matrix are orthonormal.
    """
    squares, vectors = symmetric_eigen_pairs(columns.T @ weighted)
    kept = np.flatnonzero(squares > tolerance**2)[::-1]
    sizes = np.sqrt(squares[kept])
    return sizes, vectors[:, kept] / sizes


@dataclass(frozen=True)
class Patterns:
    """TE-like patterns by their `curls`, with their solenoidal `fields` at unit size, and scalar patterns."""

    metric: Metric
    curls: Array
    fields: Array
    potentials: Array


def _modes(metric: Metric, cutoff: float) -> tuple[Array, Array, Array, Array]:
    """Cut-offs and unit fields of the TE modes, then cut-offs and potentials of unit gradient of the TM modes."""
    space = metric.space
    rectangle = space.cell_rectangle
    along, across = space.cell_wavenumbers
    local = np.hypot(along / metric.width[rectangle], across / metric.height[rectangle])
    # Cosines on each rectangle are a complete first guess.
    chosen = np.flatnonzero(space.in_air.ravel() & ((local < 1.15 * cutoff) | (along + across < 4)))
    guess = np.zeros((len(local), len(chosen)))
    guess[chosen, np.arange(len(chosen))] = np.sqrt(metric.cell_area[chosen, 0])
    curls = guess
    for step in range(T["iters"] + 1):
        fields = metric.solenoidal(curls)
        weighted = metric.edge_mass @ fields
        # Solved for 1/kc², which stays accurate when some guesses are far above cut-off.
        inverse, mixing = eigen_pairs(fields.T @ weighted, curls.T @ (curls / metric.cell_area))
        kept = inverse > (1 / (cutoff * (1 if step == T["iters"] else 1.6))) ** 2
        kept[-2:] = True
        mixing = mixing[:, kept] / np.sqrt(inverse[kept])
        if step < T["iters"]:
            curls = metric.cell_area * (space.uncurl.T @ (weighted @ mixing))
    te, fields = inverse[kept] ** -0.5, fields @ mixing
    points = space.points
    loads = points.loads(NODE, points.values(CELL, guess) * points.weight[:, None])
    for step in range(T["iters"]):
        potentials = metric.solve(loads)
        _, mixing = principal(potentials, loads, 1e-3 / cutoff)
        potentials = potentials @ mixing
        loads = metric.node_mass @ potentials
        inverse, mixing = symmetric_eigen_pairs(potentials.T @ loads)
        kept = inverse > (1 / (cutoff * (1 if step == T["iters"] - 1 else 1.6))) ** 2
        kept[-1:] = True
        loads = loads @ (mixing[:, kept] / np.sqrt(inverse[kept]))
    return te, fields, inverse[kept] ** -0.5, potentials @ mixing[:, kept]


class _Walls:
    """How the slope of the walls couples the field's components at one section."""

    def __init__(self, metric: Metric, slopes: Array, k: float):
        self._metric, self._k, points = metric, k, metric.space.points
        vx, vy = (v[:, None] for v in points.velocity(metric.space.quarter.bounds @ slopes))
        steep = np.sqrt(1 + T["sat"] * (vx**2 + vy**2))
        self._vx, self._vy, self._weight = vx / steep, vy / steep, points.weight[:, None]
        self._width, self._height = metric.width[points.rectangle, None], metric.height[points.rectangle, None]

    def responses(self, fields: Array, curls: Array, axial: Array) -> tuple[list[Array], list[Array]]:
        """The curls and the potentials that transverse fields, axial curls and axial fields give rise to."""
        metric, space, points, k = self._metric, self._metric.space, self._metric.space.points, self._k
        vx, vy, width, height, weight = self._vx, self._vy, self._width, self._height, self._weight
        xi, eta = space.edge_values(fields)
        hz = points.values(CELL, curls) * weight
        along = xi * (weight * vx / width) + eta * (weight * vy / height)
        ez = (
            np.hstack([points.values(NODE, axial) * weight, along])
            if "h" in T["fam"]
            else points.values(NODE, axial) * weight
        )
        loads = space.edge_loads(
            np.hstack([hz * (vy / width), ez * (vx * height)]), np.hstack([hz * (-vx / height), ez * (vy * width)])
        )
        charge = metric.solve(space.divergence @ loads)
        current = k * metric.cell_area * (space.uncurl.T @ (loads - metric.edge_mass @ (space.gradient @ charge)))
        axial_e = k * metric.solve(points.loads(NODE, along * (width * height)))
        axial_h = points.loads(CELL, xi * (weight * vy * height) - eta * (weight * vx * width))
        fam = T["fam"]
        return [x for f, x in (("a", current), ("b", axial_h)) if f in fam], [
            x for f, x in (("c", charge), ("d", axial_e)) if f in fam
        ]


def _compressed(metric: Metric, curls: list[Array], potentials: list[Array], tolerance: float) -> tuple[Array, Array]:
    """The principal components of patterns, each at its own size."""
    all_curls, all_potentials = np.hstack(curls), np.hstack(potentials)
    curl_sizes, curl_mixing = principal(all_curls, all_curls / metric.cell_area, tolerance)
    sizes, mixing = principal(all_potentials, metric.stiffness @ all_potentials, tolerance)
    return all_curls @ (curl_mixing * curl_sizes), all_potentials @ (mixing * sizes)


def patterns_at(metric: Metric, slopes: Array, k: float, reach: float, level: Level) -> Patterns:
    """For a section whose sizes (w, h, g, a) have some slopes, up to the wavenumber k."""
    space, tolerance = metric.space, level.tolerance
    te, fields, tm, potentials = _modes(metric, reach * max(k, T["minmodes"] / metric.size))
    cutoffs = np.r_[te, tm]
    likely = T["floor"] / (1 + (cutoffs / (T["knee"] * k)) ** 2) ** T["power"]
    likely = np.maximum(likely, 3 * tolerance)
    likely[len(te) - 1] = T["dom"]  # the dominant mode
    fields, potentials = fields * likely[: len(te)], potentials * likely[len(te) :]
    all_curls, all_potentials = [space.curl @ fields / te], [potentials]
    by_te, by_tm = (te < T["rcut"] * k) | (likely[: len(te)] >= 1), tm < T["rcut"] * k
    walls = _Walls(metric, slopes, k)
    drivers = (
        np.hstack([fields[:, by_te], space.gradient @ potentials[:, by_tm]]),
        all_curls[0][:, by_te],
        (potentials * tm)[:, by_tm],
    )
    for generation in range(level.generations):
        curls, potentials = _compressed(metric, *walls.responses(*drivers), tolerance / 2)
        all_curls.append(curls)
        all_potentials.append(potentials)
        drivers = np.hstack([space.gradient @ potentials, k * metric.solenoidal(curls)]), curls, k * potentials
    curls, potentials = _compressed(metric, all_curls, all_potentials, tolerance)
    return Patterns(metric, curls, metric.solenoidal(curls), potentials)
