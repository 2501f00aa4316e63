"""Quantities of a design. Each can be the objective, or be held to a limit."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hornopt.errors import InputError
from hornopt.spec import Decibels, Frequency, Length, Spec, one_of


@dataclass(frozen=True)
class Quantity:
    """A row of values that a problem can measure, one per sample or a single one.

    `scale` is a large change of it: constraints are met to a thousandth of this. An `amplitude` is complex; its
    magnitude counts, relative to its limit, and users state and see it in decibels.
    """

    name: str
    unit: str
    scale: float = 1.0
    amplitude: bool = False
    larger_is_better: bool = False


S11 = Quantity("s11", "dB", amplitude=True)
DIRECTIVITY = Quantity("directivity", "dBi", scale=10.0, larger_is_better=True)
S11_SPREAD = Quantity("s11_spread", "")
CONVERSION_LOSS = Quantity("conversion_loss", "dB", scale=5.0)
LENGTH = Quantity("length", "m", scale=0.1)


@dataclass(frozen=True)
class Limit:
    """A constraint: the quantity is nowhere worse than the bound, which is in the quantity's unit.

    Optimisers keep `guard` (in units of the quantity's scale) clear of it, for what the final check may find.
    """

    name: str
    quantity: Quantity
    bound: float
    guard: float = 0.0


class MaskPoint(Spec):
    """A corner of a limit line, which runs straight in decibels between its corners and level beyond them."""

    frequency: Frequency
    limit: Decibels


Reduction = Literal["worst", "mean"]


class Objective(Spec):
    """What to make as good as possible. Without a quantity, it is the usual one for the kind of antenna.

    With `sigma`, the errors of manufacture, the objective is robust: |S11| plus `deviations` times its RMS change.
    """

    quantity: str | None = None
    reduce: Annotated[Reduction, one_of("reduction", Reduction)] = "worst"
    mask: Annotated[tuple[MaskPoint, ...], Field(max_length=1000)] = ()
    sigma: Length | None = None
    deviations: float = Field(default=2.0, gt=0, le=10)

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if any(a.frequency >= b.frequency for a, b in zip(self.mask, self.mask[1:], strict=False)):
            raise InputError("the mask's frequencies must rise; put its points in order")
        return self
