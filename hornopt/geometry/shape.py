"""From a horn's declaration to its design variables, and from those to a profile."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from scipy.optimize import lsq_linear

from hornopt.arrays import Array, Dual
from hornopt.errors import InputError
from hornopt.geometry.curves import LAWS, SERIES, series_basis
from hornopt.geometry.profile import Profile, Sizes
from hornopt.geometry.ridged import RidgedHorn, section_fault
from hornopt.geometry.variables import Variable, Variables, freed
from hornopt.units import MM

_FIT_STATIONS = np.linspace(0, 1, 301)
# A power series cancels large terms, so its coefficients need far more room than the curve has.
# The curve itself is then cut to an envelope.
_POWER_SERIES_BOUND = 100.0


class Shape:
    """All the horns that a declaration allows.

    Series describe ln h, ln w, ln(g/h) and ln a, so no size can be negative. With B-splines and Bernstein
    polynomials a curve stays between its coefficients' bounds, so g cannot exceed h either.
    """

    def __init__(self, horn: RidgedHorn, ranges: Mapping[str, tuple[float | None, float | None]] | None = None):
        """`ranges` narrows the least and greatest value that a size's series may take."""
        self.horn = horn
        self._square, self._curves, self._size = horn.square, horn.curves, horn.dimensions()
        self._tables = {
            name: horn.profile.curve(name) for name in self._curves if horn.profile and horn.tabulated(name)
        }
        self._parameters: dict[str, tuple[str, ...]] = {}
        self._envelopes: dict[str, tuple[float, float]] = {}
        self._refuse_crossing_start()
        candidates = freed(self._size, horn.free)
        for name in self._curves:
            variables = self._curve_variables(name, (ranges or {}).get(name, (None, None)))
            self._parameters[name] = tuple(variable.name for variable in variables)
            candidates += variables
        self.variables = Variables(candidates, self._size, horn.fixed)

    def profile(self, x: Array) -> Profile:
        length = self.variables.scalar("length", x, gradient=True)
        return Profile(self.horn.ridges, self._square, length, partial(self._drawn, x), len(self.variables))

    def _drawn(self, x: Array, zeta: Array, gradient: bool) -> Sizes:
        def number(name: str) -> Dual:
            return self.variables.scalar(name, x, gradient)

        found: dict[str, Dual] = {}
        for name in self._curves:
            curve, ends = getattr(self.horn, name), self._ends(name, number)
            if curve.family in SERIES:
                if name == "g":
                    ends = ends[0] / number("throat.h"), Dual(1.0)
                basis = series_basis(curve.family, curve.terms, zeta)
                terms = self.variables.vector(self._parameters[name], x, gradient)
                inner = Dual(basis[:, 1:-1] @ terms.value, basis[:, 1:-1] @ terms.tangent if gradient else None)
                log = inner + ends[0].log() * basis[:, 0] + ends[1].log() * basis[:, -1]
                if name in self._envelopes:
                    least, most = (Dual(np.full(len(zeta), bound)) for bound in self._envelopes[name])
                    log = log.at_least(least).at_most(most)
                found[name] = log.exp() * found["h"] if name == "g" else log.exp()
            elif curve.family in LAWS:
                share = LAWS[curve.family].share(zeta, *map(number, self._parameters[name]))
                found[name] = ends[0] + (ends[1] - ends[0]) * share
            else:
                found[name] = self._start(name, zeta, *ends)
        h = found["h"]
        return Sizes(found.get("w", h), h, found.get("g", h), found.get("a", Dual(np.zeros_like(zeta))))

    @staticmethod
    def _ends(name: str, number: Callable[[str], Dual]) -> tuple[Dual, Dual]:
        return number(f"throat.{name}"), number("aperture.h" if name == "g" else f"aperture.{name}")

    def _start(self, name: str, zeta: Array, first: Dual, last: Dual) -> Dual:
        """The starting curve of one size, stretched to the given ends."""
        if name in self._tables:
            table = self._tables[name]
            return (first * ((1 - zeta) / table(np.zeros(1))) + last * (zeta / table(np.ones(1)))) * table(zeta)
        if name == "g":
            return (first.log() * (1 - zeta) + last.log() * zeta).exp()
        return first * (1 - zeta) + last * zeta

    def _start_values(self, name: str, zeta: Array) -> Array:
        return self._start(name, zeta, *self._ends(name, lambda key: Dual(self._size[key]))).value

    def _refuse_crossing_start(self) -> None:
        table = self.horn.profile
        if table is None or not self.horn.ridges:
            return
        zeta = (np.array(table.z) - table.z[0]) / table.length
        columns = (self._start_values(name, zeta) for name in ("h" if self._square else "w", "h", "g", "a"))
        for z, *section in zip(table.z, *columns, strict=True):
            if fault := section_fault(self.horn.ridges, *section):
                raise InputError(f"profile at z = {z / MM:g} mm: {fault}")

    def _curve_variables(self, name: str, limits: tuple[float | None, float | None]) -> list[Variable]:
        curve, start = getattr(self.horn, name), self._start_values(name, _FIT_STATIONS)
        if curve.family in LAWS:
            parameters = dict(LAWS[curve.family].parameters)
            if "rate" in parameters:  # start as the true exponential through both ends
                parameters["rate"] = (float(np.log(start[-1] / start[0])), *parameters["rate"][1:])
            return [Variable(f"{name}.{key}", *values) for key, values in parameters.items()]
        if curve.family not in SERIES:
            return []
        if name == "g":
            target = np.log(np.minimum(start / self._start_values("h", _FIT_STATIONS), 1))
            lower, upper = target.min() - np.log(4), 0.0
        else:
            target = np.log(start)
            below, above = (4, 8) if name == "a" else (1.5, 1.25)
            lower, upper = np.log(limits[0] or start.min() / below), np.log(limits[1] or start.max() * above)
            lower = min(lower, upper)
        if curve.family == "power-series":
            self._envelopes[name] = min(lower, target.min()) - 0.5, max(upper, target.max()) + 0.5
            lower, upper = -_POWER_SERIES_BOUND, _POWER_SERIES_BOUND
        basis = series_basis(curve.family, curve.terms, _FIT_STATIONS)
        rest = target - basis[:, 0] * target[0] - basis[:, -1] * target[-1]
        terms = lsq_linear(basis[:, 1:-1], rest, (lower, upper + 1e-12), method="bvls").x.clip(lower, upper)
        # The walls move over a narrower range of logarithms than the ridges, and matter more.
        scale = 0.5 if name in "hw" else 1.0
        return [Variable(f"{name}.{n}", term, lower, upper, scale) for n, term in enumerate(terms, 1)]
