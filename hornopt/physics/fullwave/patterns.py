"""The field patterns that can occur at one section: its modes, and their static responses to the sloping walls.

Modes alone converge slowly, because none of them meets the boundary conditions of a wall that slopes. Every pattern
is scaled to the share of the field's energy norm that it can be expected to have.
"""

from dataclasses import dataclass

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.fullwave.local_modes import principal, te_modes, tm_modes
from hornopt.physics.fullwave.resolution import Level
from hornopt.physics.fullwave.space import CELL, NODE, Metric

# The shares expected of the dominant mode, of another well above its cut-off, and of the singular fields at the rim.
_DOMINANT_SHARE, _MODE_SHARE, _RIM_SHARE = 2.0, 0.8, 0.3
# A small section is treated as if it were this many half-waves across; one at an end, as one more.
_LEAST_HALF_WAVES = 2


@dataclass(frozen=True)
class Patterns:
    """TE-like patterns by their `curls` and solenoidal `fields`, and scalar patterns."""

    metric: Metric
    curls: Array
    fields: Array
    potentials: Array


class _Walls:
    """How the walls couple the field's components at one section. Each method gives curls and potentials."""

    def __init__(self, metric: Metric, slopes: Array, k: float):
        self._metric, self._k, points = metric, k, metric.space.points
        vx, vy = (v[:, None] for v in points.velocity(metric.space.quarter.bounds @ slopes))
        # The sine of the slope's angle, so that responses to responses shrink however steep the wall.
        secant = np.sqrt(1 + vx**2 + vy**2)
        self._vx, self._vy, self._weight = vx / secant, vy / secant, points.weight[:, None]
        self._width, self._height = metric.width[points.rectangle, None], metric.height[points.rectangle, None]

    def responses(self, fields: Array, curls: Array, axial: Array) -> tuple[list[Array], list[Array]]:
        """What transverse fields, axial curls and axial fields give rise to through the slope."""
        metric, space, points, k = self._metric, self._metric.space, self._metric.space.points, self._k
        vx, vy, width, height, weight = self._vx, self._vy, self._width, self._height, self._weight
        xi, eta = space.edge_values(fields)
        hz = points.values(CELL, curls) * weight
        along = xi * (weight * vx / width) + eta * (weight * vy / height)
        ez = np.hstack([points.values(NODE, axial) * weight, along])
        loads = space.edge_loads(
            np.hstack([hz * (vy / width), ez * (vx * height)]), np.hstack([hz * (-vx / height), ez * (vy * width)])
        )
        by_charge = metric.solve(space.divergence @ loads)
        by_current = space.uncurl_transposed @ (loads - metric.edge_mass @ (space.gradient @ by_charge))
        axial_e = metric.solve(points.loads(NODE, along * (width * height)))
        axial_h = points.loads(CELL, xi * (weight * vy * height) - eta * (weight * vx * width))
        return [k * metric.cell_area * by_current, axial_h], [by_charge, k * axial_e]

    def edge_fields(self, fields: Array, curls: Array) -> tuple[list[Array], list[Array]]:
        """The normal E and the axial H of fields and curls, made singular as at a right-angled rim."""
        metric, space, points = self._metric, self._metric.space, self._metric.space.points
        left, _, lower, _ = (space.quarter.bounds @ metric.sizes)[points.rectangle].T[..., None]
        x, y = left + self._width * points.s[:, None], lower + self._height * points.t[:, None]
        near_x, near_y = (
            (1 - (2 * at / size) ** 2) ** (-1 / 3) - 1 for at, size in zip((x, y), metric.sizes, strict=False)
        )
        xi, eta = space.edge_values(fields)
        aspect = self._height / self._width
        loads = space.edge_loads(xi * (self._weight * near_x * aspect), eta * (self._weight * near_y / aspect))
        axial_h = points.loads(CELL, points.values(CELL, curls) * (self._weight * (near_x + near_y)))
        return [_RIM_SHARE * axial_h], [_RIM_SHARE * metric.solve(space.divergence @ loads)]


def _compressed(metric: Metric, curls: list[Array], potentials: list[Array], tolerance: float) -> tuple[Array, Array]:
    """The principal components of patterns, each at its own size."""
    all_curls, all_potentials = np.hstack(curls), np.hstack(potentials)
    curl_sizes, curl_mixing = principal(all_curls, all_curls / metric.cell_area, tolerance)
    sizes, mixing = principal(all_potentials, metric.stiffness @ all_potentials, tolerance)
    return all_curls @ (curl_mixing * curl_sizes), all_potentials @ (mixing * sizes)


def patterns_at(metric: Metric, slopes: Array, k: float, level: Level, end: str | None = None) -> Patterns:
    """For a section whose sizes (w, h, g, a) have some slopes, up to the wavenumber k.

    The `end` sections, "throat" and "aperture", need more, for the fields that the step in the walls stirs up.
    """
    space, tolerance = metric.space, level.tolerance_at(slopes)
    half_wave = np.pi / np.sqrt(metric.sizes[0] * metric.sizes[1])
    k = max(k, (_LEAST_HALF_WAVES + bool(end)) * half_wave)
    cutoff = k * (level.end_reach if end else level.reach)
    (te, fields), (tm, potentials) = te_modes(metric, cutoff), tm_modes(metric, cutoff)
    te_share, tm_share = (np.maximum(_MODE_SHARE / (1 + (kc / (0.8 * k)) ** 2) ** 2, 3 * tolerance) for kc in (te, tm))
    te_share[0] = _DOMINANT_SHARE
    fields, potentials = fields * te_share, potentials * tm_share
    curls = space.curl @ fields / te
    found = [curls], [potentials]
    # Only modes that can propagate are strong enough for their responses to count.
    by_te, by_tm = te <= max(k, te[0]), tm <= k
    transverse = np.hstack([fields[:, by_te], space.gradient @ potentials[:, by_tm]])
    walls, drivers = _Walls(metric, slopes, k), (transverse, curls[:, by_te], (potentials * tm)[:, by_tm])
    if end == "aperture":
        for patterns, more in zip(found, walls.edge_fields(*drivers[:2]), strict=True):
            patterns += more
    for generation in range(level.generations):
        if generation:
            drivers = np.hstack([space.gradient @ potentials, k * metric.solenoidal(curls)]), curls, k * potentials
        curls, potentials = _compressed(metric, *walls.responses(*drivers), tolerance / 2)
        found[0].append(curls)
        found[1].append(potentials)
        if not curls.size + potentials.size:
            break
    curls, potentials = _compressed(metric, *found, tolerance)
    return Patterns(metric, curls, metric.solenoidal(curls), potentials)
