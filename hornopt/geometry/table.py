"""A horn given as rows of sizes along z."""

from collections.abc import Callable
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.interpolate import PchipInterpolator

from hornopt.arrays import Array
from hornopt.errors import InputError
from hornopt.spec import Distance, Spec
from hornopt.units import MM

MAX_ROWS = 100_000

Column = Annotated[tuple[Distance, ...], Field(max_length=MAX_ROWS)]


class ProfileTable(Spec):
    """Sizes in metres at rising z. Two rows are a straight flare; more are joined smoothly without overshoot."""

    z: Column
    h: Column | None = None
    g: Column | None = None
    a: Column | None = None
    w: Column | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.z) < 2:
            raise InputError("a profile needs at least two rows: the throat and the aperture")
        steps = np.diff(self.z)
        if steps.min() <= 0:
            raise InputError(f"z must rise from row to row, but not after z = {self.z[steps.argmin()] / MM:g} mm")
        for name in "hgaw":
            column = getattr(self, name)
            if column is None:
                continue
            if len(column) != len(self.z):
                raise InputError(f"{name} has {len(column)} values but z has {len(self.z)}; give one for each z")
            # A plain horn's table may state a = 0.
            if min(column) <= 0 and (name != "a" or min(column) < 0):
                raise InputError(f"{name} must be positive, but is not at z = {self.z[np.argmin(column)] / MM:g} mm")
        return self

    @property
    def length(self) -> float:
        return self.z[-1] - self.z[0]

    def curve(self, name: str) -> Callable[[Array], Array]:
        """One column as a function of ζ = z/L."""
        return PchipInterpolator((np.array(self.z) - self.z[0]) / self.length, getattr(self, name))
