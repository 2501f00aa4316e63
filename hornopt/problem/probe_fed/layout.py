"""From a design's numbers to a feed that can exist, and the constraints that need only its geometry."""

from collections.abc import Mapping

import numpy as np

from hornopt.arrays import Array
from hornopt.errors import naming
from hornopt.geometry.probe_fed import LEAST_TIP_GAP, PERMITTIVITY, SHORTEST_PROBE, ProbeFedHorn
from hornopt.geometry.profile import plain_columns
from hornopt.geometry.variables import Free, Variables, freed
from hornopt.physics.probe.feed import Feed
from hornopt.physics.probe.guide import SlabGuide
from hornopt.units import MM


def variables_of(horn: ProbeFedHorn) -> Variables:
    probe = horn.probe
    usual = (
        Free(name="probe.length", min=min(probe.length, horn.height / 10), max=horn.height),
        Free(
            name="probe.backshort",
            min=min(probe.backshort, horn.coax.outer_radius),
            max=max(2 * probe.backshort, horn.width) if probe.backshort < horn.width else probe.backshort,
        ),
    )
    with naming("horn"):
        return Variables(freed(horn.dimensions(), usual if horn.free is None else horn.free), horn.dimensions())


def feed_of(horn: ProbeFedHorn, size: Mapping[str, float]) -> Feed:
    """The nearest feed whose parts do not cross, so that an optimiser that strays still gets an answer."""
    r, outer = horn.probe.radius, horn.coax.outer_radius
    thickness = min(size.get("slabs.thickness", 0.0), horn.width / 2 - r)
    margin = max(outer, thickness + r)
    return Feed(
        SlabGuide(horn.width, horn.height, thickness, size.get(PERMITTIVITY, 1.0)),
        x=min(max(size["probe.x"], margin), horn.width - margin),
        length=min(max(size["probe.length"], SHORTEST_PROBE * horn.height), horn.height - LEAST_TIP_GAP * r),
        radius=r,
        backshort=max(size["probe.backshort"], outer),
        outer_radius=outer,
        coax_permittivity=horn.coax.permittivity,
    )


def crowding(
    horn: ProbeFedHorn, size: Mapping[str, float], free: tuple[str, ...], clearance: float
) -> dict[str, Array]:
    """By how much each part that can move comes too near another, or leaves the range in which the model is sure."""
    x, r, reach = size["probe.x"], horn.probe.radius, horn.coax.outer_radius + clearance
    found = {}
    if "probe.x" in free or "slabs.thickness" in free:
        found["side_clearance"] = reach + size.get("slabs.thickness", 0.0) - np.array([x, horn.width - x])
    if "probe.backshort" in free:
        found["backshort_clearance"] = np.array([reach - size["probe.backshort"]])
    if "probe.length" in free:
        found["tip_clearance"] = np.array([size["probe.length"] + max(r, clearance) - horn.height])
    return found


def sizes_mm(feed: Feed) -> dict[str, float]:
    found = {"probe_x_mm": feed.x, "probe_length_mm": feed.length, "backshort_mm": feed.backshort}
    return {key: value / MM for key, value in found.items()}


def walls(horn: ProbeFedHorn, feed: Feed) -> dict[str, Array]:
    """The profile from the back-short to the end, with a row at the flare's throat."""
    throat, flare = feed.backshort + horn.run, horn.flare
    z, ends = np.linspace(0, throat, 101 if flare else 201), [throat, throat + (flare.length if flare else 1)]
    if flare:
        z = np.r_[z, np.linspace(ends[0], ends[1], 101)[1:]]
    h, w = (np.interp(z, ends, [getattr(horn, side), getattr(flare or horn, side)]) for side in ("height", "width"))
    return plain_columns(z, h, w)
