"""The declaration of a horn with no, two or four ridges."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from hornopt.errors import InputError
from hornopt.geometry.curves import Curve
from hornopt.geometry.table import ProfileTable
from hornopt.geometry.variables import Free
from hornopt.spec import Length, Spec
from hornopt.units import MM

# Tables are rounded, so sizes this close count as equal.
SAME_SIZE = 0.01 * MM


class Opening(Spec):
    """A cross-section: full inner height and width, gap between the ridge tips, and ridge thickness."""

    h: Length | None = None
    w: Length | None = None
    g: Length | None = None
    a: Length | None = None


class RidgedHorn(Spec):
    """A horn and the freedom that its design has.

    `profile` is the starting design, and supplies the length and end sizes that are not stated. Sizes that it
    lacks start conventionally: straight walls, an exponential gap and a constant thickness.
    """

    kind: Literal["ridged"] = "ridged"
    ridges: Literal[0, 2, 4]
    length: Length | None = None
    throat: Opening = Opening()
    aperture: Opening = Opening()
    profile: ProfileTable | None = None
    h: Curve = Curve()
    w: Curve = Curve()
    g: Curve = Curve()
    a: Curve = Curve()
    free: tuple[Free, ...] = ()
    fixed: Annotated[tuple[str, ...], Field(max_length=1000)] = ()

    @field_validator("ridges", mode="before")
    @classmethod
    def _a_count(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().isdecimal():
            return int(value)
        return str(value) if isinstance(value, bool) else value

    @classmethod
    def from_table(cls, table: ProfileTable, ridges: int) -> Self:
        """The horn that follows a table exactly."""
        return cls.from_data({"ridges": ridges, "profile": table} | dict.fromkeys("hwga", "fixed"))

    def tabulated(self, name: str) -> tuple[float, ...] | None:
        return getattr(self.profile, name, None)

    @property
    def square(self) -> bool:
        """Whether w is h everywhere. A table whose w column repeats its h column is square too."""
        if self.tabulated("w") is not None:
            return self.tabulated("w") == self.tabulated("h")
        if self.ridges == 4:
            return all(end.w in (None, end.h) for end in (self.throat, self.aperture))
        return self.throat.w is None and self.aperture.w is None

    @property
    def curves(self) -> str:
        """The names of the sizes that this horn has."""
        return "h" + ("" if self.square else "w") + ("ga" if self.ridges else "")

    def dimensions(self) -> dict[str, float]:
        """The length and the end sizes, by name. The aperture's gap is not one: it is the aperture's height."""
        found = {"length": self.length or (self.profile.length if self.profile else None)}
        for end, row in (("throat", 0), ("aperture", -1)):
            for name in self.curves:
                column = self.tabulated(name)
                found[f"{end}.{name}"] = getattr(getattr(self, end), name) or (column[row] if column else None)
        found.pop("aperture.g", None)
        for name, default in (("throat.w", "throat.h"), ("aperture.w", "aperture.h"), ("aperture.a", "throat.a")):
            if name in found and found[name] is None:
                found[name] = found[default]
        for name, value in found.items():
            if value is None:
                raise InputError(f'{name} is missing; give it with a unit, such as "40 mm"')
            if value <= 0:
                raise InputError(f"{name} must be positive for a horn with {self.ridges} ridges")
        return {name: value for name, value in found.items() if value is not None}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.ridges == 4 and not self.square:
            raise InputError("a horn with four ridges must be square; remove w, or set ridges = 2")
        if self.ridges == 0:
            self._refuse_ridges()
        size = self.dimensions()
        for name in self.curves:
            if getattr(self, name).family == "table" and self.tabulated(name) is None:
                raise InputError(f"{name} is to follow a table, but profile has no {name} column; add one")
        if self.ridges:
            self._refuse_crossing_metal(size)
        return self

    def _refuse_ridges(self) -> None:
        stated = any(end.g or end.a for end in (self.throat, self.aperture))
        g, h, a = (self.tabulated(name) for name in "gha")
        drawn = g and h and a and any(t > 0 and y - x > SAME_SIZE for x, y, t in zip(g, h, a, strict=True))
        if stated or drawn:
            raise InputError("g and a describe ridges, but ridges = 0; remove them, or set ridges to 2 or 4")

    def _refuse_crossing_metal(self, size: dict[str, float]) -> None:
        column = self.tabulated("g")
        gap, height = self.aperture.g or (column[-1] if column else None), size["aperture.h"]
        if not self.aperture.g and self.tabulated("h"):
            height = (self.tabulated("h") or ())[-1]
        if gap and abs(gap - height) > SAME_SIZE:
            raise InputError(
                f"the ridges must vanish at the aperture, but there g = {gap / MM:g} mm and h = {height / MM:g} mm; "
                "make g equal to h"
            )
        for end in ("throat", "aperture"):
            h = size[f"{end}.h"]
            fault = section_fault(self.ridges, size.get(f"{end}.w", h), h, size.get(f"{end}.g", h), size[f"{end}.a"])
            if fault:
                raise InputError(f"{end}: {fault}")


def section_fault(ridges: int, w: float, h: float, g: float, a: float) -> str | None:
    """Why a ridged section cannot exist, and the fix, or None if it can."""
    if g > h + SAME_SIZE:
        return f"the gap g = {g / MM:g} mm exceeds the height h = {h / MM:g} mm; make g at most h"
    if a <= 0:
        return "the ridges have no thickness; make a positive"
    if ridges == 4 and a >= g:
        return f"the four ridges touch: a = {a / MM:g} mm is not less than g = {g / MM:g} mm; thin them or widen g"
    if a >= w:
        return f"the ridges touch the side walls: a = {a / MM:g} mm is not less than w = {w / MM:g} mm; thin them"
    return None
