"""A probe, its back-short and dielectric slabs, added to the drawing of their guide."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hornopt.output.charts.model import RED, WALL_COLOUR, Area, Dimension, Line, Plot
from hornopt.output.solids.body import Body

_SLAB_COLOUR = "#cfe8d5"


def with_feed(plot: Plot, across: str, body: Body, wall: float, figures: Mapping[str, float]) -> Plot:
    """`plot` is the cut that shows the size `across`. The probe is drawn by its axis."""
    half, at, length = getattr(body, across)[0], figures["backshort_mm"], figures["probe_length_mm"]
    areas, step = [Area.box(-wall, 0, -half - wall, half + wall, WALL_COLOUR)], 3 * wall
    if across == "h":
        probe = Line("probe", np.full(2, at), np.array([-half, length - half]), RED)
        dimensions = [
            Dimension(f"{length:.4g}", (at + step, -half), (at + step, length - half), "right"),
            Dimension(f"{at:.4g}", (0, half + step), (at, half + step), "above"),
        ]
    else:
        x, slab = figures["probe_x_mm"], figures.get("slab_thickness_mm", 0.0)
        probe = Line("probe", np.array([at]), np.array([x - half]), RED)
        dimensions = [Dimension(f"{x:.4g}", (at + step, -half), (at + step, x - half), "right")]
        end = body.z[np.isclose(body.w, half)][-1]
        areas += [Area.box(0, end, sign * (half - slab), sign * half, _SLAB_COLOUR) for sign in (1, -1) if slab]
    return replace(
        plot, lines=[*plot.lines, probe], areas=[*plot.areas, *areas], dimensions=[*plot.dimensions, *dimensions]
    )
