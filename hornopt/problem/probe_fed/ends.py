"""What the guide ends in: a matched load, an opening, or a pyramidal horn."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from hornopt.arrays import Array
from hornopt.geometry.probe_fed import Flare, ProbeFedHorn
from hornopt.geometry.ridged import Opening, RidgedHorn
from hornopt.geometry.shape import Shape
from hornopt.physics.fullwave.radiation import far_field, half_power_width
from hornopt.physics.probe import paper
from hornopt.physics.probe.guide import SlabGuide
from hornopt.physics.probe.open_end import OpenEnd, open_end
from hornopt.physics.sections.modes import wavenumber
from hornopt.problem.analysis import Analysis, decibels
from hornopt.problem.quantities import S11
from hornopt.problem.ridged.models import RidgedModel, simulator_for
from hornopt.units import GHZ

_THETA, _PHI = (grid.ravel() for grid in np.meshgrid(np.arange(91.0), [90.0, 0.0, 45.0]))
_MOST_PATTERNS = 5


@dataclass(frozen=True)
class Ending:
    """For a unit wave that arrives in the guide: its reflection, what else becomes of it, and the former's error."""

    frequency: Array
    reflection: Array
    analysis: Analysis = field(default_factory=lambda: Analysis({}))
    correction: Array | float = 0.0


class Matched:
    """The guide runs on for ever. This is also the interface of the other ends."""

    note = "radiation (the guide is matched)"
    reflects = False

    def reflection(self, guide: SlabGuide, frequency: Array) -> Array:
        return np.zeros(len(frequency), complex)

    def analyze(self, guide: SlabGuide, frequency: Array) -> Ending:
        return Ending(frequency, self.reflection(guide, frequency))

    def check(self, guide: SlabGuide, frequency: Array, refine: bool) -> Ending:
        """As `analyze`, but free to add frequencies and, with `refine`, to use a finer model."""
        return self.analyze(guide, frequency)


def _beam(frequency: Array, fields: Callable[[Array, Array, Array], tuple[Array, Array]], radiated: Array) -> Analysis:
    """`fields(rows, θ, φ)` gives co- and cross-polar amplitudes of the directivity at some of the frequencies."""
    theta, phi, rows = np.radians(_THETA), np.radians(_PHI), np.arange(len(frequency))
    co = np.concatenate([abs(fields(few, theta, phi)[0]) for few in np.array_split(rows, 1 + len(rows) // 64)])
    values = {
        "directivity_dbi": decibels(co[:, 0]),
        "realised_gain_dbi": decibels(co[:, 0] * np.sqrt(radiated)),
        "beamwidth_e_deg": np.degrees(half_power_width(theta[_PHI == 90], co[:, _PHI == 90] ** 2)),
        "beamwidth_h_deg": np.degrees(half_power_width(theta[_PHI == 0], co[:, _PHI == 0] ** 2)),
    }
    shown = np.unique(abs(frequency - np.linspace(frequency[0], frequency[-1], _MOST_PATTERNS)[:, None]).argmin(axis=1))
    levels = np.maximum(decibels(np.array(fields(shown, theta, phi))), -100)
    columns = np.broadcast_arrays(frequency[shown, None] / GHZ, _PHI, _THETA, *levels)
    names = ("f_ghz", "phi_deg", "theta_deg", "co_dbi", "cross_dbi")
    return Analysis(values, {"patterns": {name: column.ravel() for name, column in zip(names, columns, strict=True)}})


class Huygens(Matched):
    """The paper's opening, which radiates all that arrives."""

    note = "the open end's reflection (it is a Huygens source with no ground plane)"

    def analyze(self, guide: SlabGuide, frequency: Array) -> Ending:
        k = wavenumber(frequency)
        beam = _beam(frequency, lambda rows, *angles: paper.far_field(guide, k[rows], *angles), np.ones(len(k)))
        return Ending(frequency, self.reflection(guide, frequency), beam)


# Moving the probe leaves the end as it was, so most of an optimiser's steps find it here.
@lru_cache(maxsize=4)
def _open_end(guide: SlabGuide, frequency: tuple[float, ...], refinement: int) -> OpenEnd:
    return open_end(guide, wavenumber(np.array(frequency)), refinement)


class Flanged(Matched):
    note = "a finite rim (the ground plane is infinite)"
    reflects = True

    def __init__(self, refinement: int):
        self._refinement = refinement

    def reflection(self, guide: SlabGuide, frequency: Array) -> Array:
        return _open_end(guide, tuple(frequency), self._refinement).reflection

    def analyze(self, guide: SlabGuide, frequency: Array) -> Ending:
        end, k = _open_end(guide, tuple(frequency), self._refinement), wavenumber(frequency)
        unit = end.amplitudes / np.sqrt(end.radiated)[:, None]
        beam = _beam(
            frequency, lambda rows, *angles: far_field(end.aperture, unit[rows], k[rows], *angles), end.radiated
        )
        return Ending(frequency, end.reflection, beam)


class Flared(Matched):
    """A plain horn on the ridged horns' full-wave model."""

    reflects = True

    def __init__(self, horn: ProbeFedHorn, flare: Flare, model: RidgedModel, top_frequency: float):
        ends = {"throat": Opening(w=horn.width, h=horn.height), "aperture": Opening(w=flare.width, h=flare.height)}
        shape = Shape(RidgedHorn.from_data({"ridges": 0, "length": flare.length, "h": "fixed", "w": "fixed", **ends}))
        self._profile = shape.profile(shape.variables.start)
        self._simulator = simulator_for(model, self._profile, flare.length, top_frequency)
        self._latest = np.empty(0), np.empty(0)
        self.note = "radiation (a matched guide follows the flare)" if model.termination == "guide" else Flanged.note

    def reflection(self, guide: SlabGuide, frequency: Array) -> Array:
        if not np.array_equal(frequency, self._latest[0]):
            self._latest = frequency, self._simulator.measure(self._profile, frequency, ())[S11.name].values
        return self._latest[1]

    def analyze(self, guide: SlabGuide, frequency: Array) -> Ending:
        found = self._simulator.analyze(self._profile, frequency)
        return Ending(frequency, found.values[S11.name], found.analysis)

    def check(self, guide: SlabGuide, frequency: Array, refine: bool) -> Ending:
        found = self._simulator.check(self._profile, frequency, refine)
        return Ending(found.samples, found.values[S11.name], found.analysis, found.corrections.get(S11.name, 0.0))
