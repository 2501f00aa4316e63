"""The design of a horn with no, two or four ridges."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np
from pydantic import model_validator

from hornopt.arrays import Array
from hornopt.errors import InputError, naming
from hornopt.geometry.profile import Profile
from hornopt.geometry.ridged import RidgedHorn
from hornopt.geometry.shape import Shape
from hornopt.geometry.variables import Variables
from hornopt.physics.measure import Measure
from hornopt.physics.sections.modes import dominant_mode
from hornopt.physics.threads import each, together
from hornopt.physics.waves import frequency_of, wavenumber
from hornopt.problem.analysis import Analysis, decibels, reflection_values
from hornopt.problem.band import Band, merged
from hornopt.problem.base import Check, Effort, Problem, Workshop
from hornopt.problem.quantities import CONVERSION_LOSS, DIRECTIVITY, LENGTH, S11, S11_SPREAD, Limit, Quantity
from hornopt.problem.ridged.constraints import RidgedConstraints, shape_excess
from hornopt.problem.ridged.models import RidgedModel, Simulator, simulator_for
from hornopt.problem.ridged.workshop import RidgedWorkshop, refuse_large_errors
from hornopt.units import GHZ, MM

_ENDS = np.array([0.0, 1.0])
_SECTIONS_SHOWN = 41


class RidgedProblem(Problem):
    """By default: the least worst |S11| over the band, on the full-wave model of the radiating horn."""

    horn: RidgedHorn
    band: Band
    model: RidgedModel = RidgedModel()
    constraints: RidgedConstraints = RidgedConstraints()

    @cached_property
    def _shape(self) -> Shape:
        with naming("horn"):
            return Shape(self.horn, {"a": (self.constraints.min_thickness, self.constraints.max_thickness)})

    @cached_property
    def _longest(self) -> float:
        return next((free.max for free in self.horn.free if free.name == "length"), self.horn.dimensions()["length"])

    @cached_property
    def _simulator(self) -> Simulator:
        return simulator_for(self.model, self.profile(), self._longest, self.band.stop)

    @model_validator(mode="after")
    def _propagates(self) -> Self:
        throat, aperture = self.profile().sample(_ENDS).T
        at_throat = frequency_of(dominant_mode(self.horn.ridges, throat).cutoff_wavenumber)
        for end, cutoff, fix in (
            ("throat", at_throat, "widen the throat" + ", narrow its gap" * bool(self.horn.ridges)),
            ("aperture", frequency_of(np.pi / aperture[0]), "widen the aperture"),
        ):
            if self.band.start <= cutoff:
                raise InputError(
                    f"band.start: {self.band.start / GHZ:g} GHz is below the {end}'s cut-off of "
                    f"{cutoff / GHZ:.4g} GHz; {fix} or raise the band"
                )
        if self.goal is LENGTH and "length" not in self.variables.names:
            raise InputError(
                'objective: the length is fixed; add free = [{name = "length", min = ..., max = ...}] to [horn]'
            )
        return self

    def profile(self, x: Array | None = None) -> Profile:
        """The horn of a design, by default the starting one."""
        return self._shape.profile(self.variables.start if x is None else x)

    @property
    def variables(self) -> Variables:
        return self._shape.variables

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return (*self._simulator.quantities, LENGTH)

    @property
    def effort(self) -> Effort:
        effort = self._simulator.effort
        return replace(effort, max_evaluations=2 * effort.max_evaluations) if self.limits() else effort

    def limits(self) -> tuple[Limit, ...]:
        limited = {"max_s11": S11, "min_directivity": DIRECTIVITY, "max_conversion_loss": CONVERSION_LOSS}
        bounds = {name: getattr(self.constraints, name) for name in limited}
        return tuple(
            Limit(name, limited[name], bound, self._guard(limited[name], bound))
            for name, bound in bounds.items()
            if bound is not None
        )

    def _guard(self, quantity: Quantity, bound: float) -> float:
        """Room for the model's usual error, and for a peak between two frequencies of the grid."""
        error = self._simulator.usual_error
        return min(0.01 + error / 10 ** (bound / 20), 0.2) if quantity.amplitude else 30 * error / quantity.scale

    def shape_excess(self, x: Array) -> dict[str, Measure]:
        detail = max(getattr(self.horn, name).terms for name in "hwga")
        return shape_excess(self.constraints, self.profile(x), float(wavenumber(self.band.start)), detail)

    def samples(self) -> Array:
        return self.band.grid(self._longest, self._simulator.samples_per_ripple)

    def measure(self, x: Array, samples: Array, names: Collection[str]) -> dict[str, Measure]:
        profile = self.profile(x)
        length = Measure(np.array([profile.length.value]), lambda: profile.length.jacobian(len(x))[None])
        found = self._simulator.measure(profile, samples, names) | {LENGTH.name: length}
        if S11_SPREAD.name in names and self.objective.sigma:
            found[S11_SPREAD.name] = self._simulator.spread(profile, samples, self.objective.sigma)
        return found

    def workshop(self, x: Array, sigma: float) -> Workshop:
        profile = self.profile(x)
        refuse_large_errors(profile, sigma)
        return RidgedWorkshop(profile, self._simulator, self.band.display_grid(profile.length.value))

    def warm_up(self) -> None:
        self._simulator.warm_up(self.profile(), self.samples())
        self.shape_excess(self.variables.start)

    def describe(self, x: Array, samples: Array, values: Mapping[str, Array]) -> Analysis:
        profile = self.profile(x)
        found = reflection_values(samples, values[S11.name]) | {"length_mm": profile.length.value / MM}
        return Analysis(found, {"profile": profile.columns()}, self._simulator.notes, self._simulator.warnings)

    def analyze(self, x: Array | None = None) -> Analysis:
        x = self.variables.start if x is None else x
        profile = self.profile(x)
        return self._completed(
            x, self._simulator.analyze(profile, self.band.display_grid(profile.length.value))
        ).analysis

    def check(self, x: Array, samples: Array, refine: bool) -> Check:
        frequency = merged(self.band.dense_grid(self._longest), samples)
        # The geometry's constraints are asked for next, and on first use their sections take a while to solve.
        found, _ = together(
            partial(self._simulator.check, self.profile(x), frequency, refine), partial(self.shape_excess, x)
        )
        return self._completed(x, found)

    def _completed(self, x: Array, check: Check) -> Check:
        """Add to a model's results what the geometry alone gives."""
        profile, zeta = self.profile(x), np.linspace(0, 1, _SECTIONS_SHOWN)
        modes = each(partial(dominant_mode, profile.ridges), profile.sample(zeta).T)
        along = {
            "z_mm": zeta * profile.length.value / MM,
            "cutoff_ghz": frequency_of(np.array([mode.cutoff_wavenumber for mode in modes])) / GHZ,
            "impedance_ohm": np.array([mode.impedance for mode in modes]),
        }
        values = {**check.values, LENGTH.name: np.array([profile.length.value])}
        figures = {"throat_cutoff_ghz": along["cutoff_ghz"][0]}
        if sigma := self.objective.sigma:
            values[S11_SPREAD.name] = spread = self._simulator.spread(profile, check.samples, sigma).values
            figures["robust_s11_db"] = decibels(abs(values[S11.name]) + self.objective.deviations * spread).max()
        plain, extra = self.describe(x, check.samples, check.values), check.analysis
        analysis = Analysis(
            {**plain.values, **figures, **extra.values},
            {**plain.tables, "sections": along, **extra.tables},
            plain.notes,
            plain.warnings + extra.warnings + self._neck(along),
        )
        return replace(check, values=values, analysis=analysis)

    def _neck(self, along: Mapping[str, Array]) -> tuple[str, ...]:
        at = along["cutoff_ghz"].argmax()
        if along["cutoff_ghz"][at] * GHZ < self.band.start:
            return ()
        return (
            f"Near z = {along['z_mm'][at]:.3g} mm the horn is cut off below {along['cutoff_ghz'][at]:.4g} GHz. It "
            "reflects almost all there, and the paper model does not hold.",
        )
