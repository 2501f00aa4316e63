"""The full-wave model as a problem uses it."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from hornopt.arrays import Array
from hornopt.geometry.profile import Profile
from hornopt.physics.fullwave.model import Horn, solve
from hornopt.physics.fullwave.outputs import Outputs
from hornopt.physics.fullwave.resolution import LEVELS, refuse_oversize
from hornopt.physics.measure import Measure
from hornopt.physics.resonances import resolved
from hornopt.physics.sections.modes import frequency_of, next_cutoff_wavenumber, wavenumber
from hornopt.problem.base import Check, Effort
from hornopt.problem.quantities import CONVERSION_LOSS, DIRECTIVITY, S11
from hornopt.problem.ridged.beam import aperture_analysis
from hornopt.problem.ridged.models import RidgedModel, Simulator, with_error_estimate
from hornopt.units import GHZ

_RESOLUTION = {"draft": 5e-4, "standard": 1.5e-4, "fine": 5e-5}


class FullWave(Simulator):
    samples_per_ripple = 6.5

    def __init__(self, model: RidgedModel, start: Profile, longest: float, top_frequency: float):
        refuse_oversize(start, longest, float(wavenumber(top_frequency)))
        self._termination, self._accuracy = model.termination or "flange", model.accuracy
        self._radiates = self._termination == "flange"
        self.quantities = (S11, CONVERSION_LOSS, *[DIRECTIVITY] * self._radiates)
        self.effort = Effort("hornopt-minimax", 60, _RESOLUTION[model.accuracy])
        ending = (
            "a finite rim (the ground plane is infinite)" if self._radiates else "radiation (a matched guide follows)"
        )
        self.notes = (f"These figures leave out the coaxial feed, {ending}, wall loss and tolerances.",)

    def measure(self, profile: Profile, frequency: Array, names: Collection[str]) -> dict[str, Measure]:
        solution = solve(profile, frequency, self._termination, self._accuracy, names)
        wanted = [quantity.name for quantity in self.quantities if quantity is S11 or quantity.name in names]
        return {name: Measure(getattr(solution, name), partial(solution.jacobian, name)) for name in wanted}

    def analyze(self, profile: Profile, frequency: Array, estimate: bool) -> Check:
        found = self._described(profile, frequency, self._horn(profile, frequency, 0).sweep(frequency))
        if not estimate:
            return found
        finer = self._values(self._horn(profile, frequency, 1).sweep(frequency))
        return replace(with_error_estimate(found, finer), corrections={})

    def check(self, profile: Profile, frequency: Array, refine: bool) -> Check:
        horn = self._horn(profile, frequency, refine)
        frequency = resolved(frequency, lambda more: horn.sweep(more).s11)
        found = self._described(profile, frequency, horn.sweep(frequency))
        return (
            with_error_estimate(found, self._values(self._horn(profile, frequency, 0).sweep(frequency)))
            if refine
            else found
        )

    def warm_up(self, profile: Profile, frequency: Array) -> None:
        solve(profile, frequency[:1], "guide", "draft").jacobian(S11.name)

    def _horn(self, profile: Profile, frequency: Array, finer: int) -> Horn:
        levels = list(LEVELS)
        return Horn(profile, frequency, self._termination, levels[levels.index(self._accuracy) + finer])

    def _values(self, outputs: Outputs) -> dict[str, Array]:
        return {quantity.name: getattr(outputs, quantity.name) for quantity in self.quantities}

    def _described(self, profile: Profile, frequency: Array, outputs: Outputs) -> Check:
        analysis = aperture_analysis(outputs, self._radiates)
        second = frequency_of(next_cutoff_wavenumber(profile.ridges, profile.sample(np.zeros(1))[:, 0]))
        if second < frequency[-1]:
            warning = (
                f"The feed carries a second mode of the same symmetry above {second / GHZ:.4g} GHz. S11 is the dominant "
                f"mode's alone; up to {100 * (outputs.reflected_power - abs(outputs.s11) ** 2).max():.2g} % of the "
                "power returns in others, which a real transition may reflect."
            )
            analysis = replace(analysis, warnings=(warning, *analysis.warnings))
        return Check(frequency, self._values(outputs), analysis)
