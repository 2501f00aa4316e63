"""Named design variables, and the choice of which are free."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from hornopt.arrays import Array, Dual
from hornopt.errors import InputError, unknown
from hornopt.spec import Length, Spec


@dataclass(frozen=True)
class Variable:
    """One number of a design, in its own unit. Optimisers see it divided by `scale`."""

    name: str
    start: float
    lower: float
    upper: float
    scale: float = 1.0


class Free(Spec):
    """Frees a dimension of the antenna, by its name, between two bounds."""

    name: str
    min: Length
    max: Length

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min >= self.max:
            raise InputError(f"min must be less than max for '{self.name}'")
        return self


def freed(dimensions: Mapping[str, float], free: Sequence[Any]) -> list[Variable]:
    """Variables for those dimensions that are freed, each by an object with `name`, `min` and `max`."""
    variables: dict[str, Variable] = {}
    for entry in free:
        if entry.name not in dimensions:
            raise InputError("free: " + unknown("dimension", entry.name, dimensions))
        if entry.name in variables:
            raise InputError(f"free: '{entry.name}' is named twice; keep one")
        start = dimensions[entry.name]
        if not entry.min <= start <= entry.max:
            raise InputError(f"free: '{entry.name}' starts outside its min and max; widen them or move the start")
        variables[entry.name] = Variable(entry.name, start, entry.min, entry.max, abs(start) or entry.max - entry.min)
    return list(variables.values())


class Variables:
    """The free numbers of a design as one vector x, beside the fixed ones."""

    def __init__(self, candidates: Iterable[Variable], constants: Mapping[str, float], fixed: Sequence[str] = ()):
        candidates = list(candidates)
        self._starts = {**constants, **{variable.name: variable.start for variable in candidates}}
        for pattern in fixed:
            if not any(fnmatchcase(name, pattern) for name in self._starts):
                raise InputError("fixed: " + unknown("variable", pattern, self._starts))
        free = [v for v in candidates if v.lower < v.upper and not any(fnmatchcase(v.name, p) for p in fixed)]
        self.names = tuple(variable.name for variable in free)
        self.scale = np.array([variable.scale for variable in free])
        self.start = np.array([variable.start for variable in free]) / self.scale
        self.lower = np.array([variable.lower for variable in free]) / self.scale
        self.upper = np.array([variable.upper for variable in free]) / self.scale
        self._place = {name: place for place, name in enumerate(self.names)}
        self._groups: dict[tuple[str, ...], tuple[Array, Array]] = {}

    def __len__(self) -> int:
        return len(self.names)

    def values(self, x: Array) -> dict[str, float]:
        """Every number of the design, free or fixed, by name."""
        return self._starts | dict(zip(self.names, (x * self.scale).tolist(), strict=True))

    def vector(self, names: tuple[str, ...], x: Array, gradient: bool) -> Dual:
        """Several numbers of the design, with their derivatives by x if wanted."""
        if names not in self._groups:
            selection = np.zeros((len(names), len(self)))
            for row, name in enumerate(names):
                if name in self._place:
                    selection[row, self._place[name]] = self.scale[self._place[name]]
            constant = np.array([0.0 if name in self._place else self._starts[name] for name in names])
            self._groups[names] = constant, selection
        constant, selection = self._groups[names]
        return Dual(constant + selection @ x, selection if gradient else None)

    def scalar(self, name: str, x: Array, gradient: bool) -> Dual:
        """One number of the design, with its derivatives by x if wanted."""
        if name not in self._place:
            return Dual(self._starts[name])
        number = self.vector((name,), x, gradient)
        return Dual(number.value[0], None if number.tangent is None else number.tangent[0])
