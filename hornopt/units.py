"""Numbers with units, as engineers type them. Everything leaves here in SI units."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from hornopt.errors import InputError

C0 = 299_792_458.0
ETA0 = 376.730313668
MM = 1e-3
GHZ = 1e9

_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(\D.*)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, with the SI value of each unit that it accepts."""

    name: str
    usual: str
    units: Mapping[str, float]

    def factor(self, unit: str) -> float:
        """The SI value of a unit. Letter case matters only for the prefix of mW and MW."""
        plain = unicodedata.normalize("NFKC", unit).strip()
        for name, factor in self.units.items():
            if name.casefold() == plain.casefold() and (name != "mW" or plain[0] == "m"):
                return factor
        raise InputError(f"'{unit}' is not a unit of {self.name}; use one of {', '.join(self.units)}")

    def parse(self, text: str) -> float:
        """Read '2.5 GHz', '2,5 GHz' or '2500MHz'."""
        match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", text).replace("−", "-").strip())
        if not match:
            raise InputError(f"cannot read '{text[:40]}' as a {self.name}; write it like '12.5 {self.usual}'")
        number, unit = match.groups()
        if not unit:
            raise InputError(self.missing_unit(number))
        if _MAYBE_THOUSANDS.fullmatch(number):
            raise InputError(
                f"'{text}' is ambiguous; write {number.replace(',', '')} {unit} or {number.replace(',', '.')} {unit}"
            )
        value = float(number.replace(",", ".")) * self.factor(unit)
        if not math.isfinite(value):
            raise InputError(f"'{text}' is too large")
        return value

    def missing_unit(self, number: object) -> str:
        return f'{number} has no unit; write it with one, such as "{number} {self.usual}"'


LENGTH = Dimension(
    "length",
    "mm",
    {"m": 1.0, "cm": 1e-2, "mm": MM, "um": 1e-6, "μm": 1e-6, "mil": 25.4e-6, "mils": 25.4e-6, "ft": 0.3048}
    | dict.fromkeys(("in", "inch", "inches", '"'), 0.0254),
)
FREQUENCY = Dimension("frequency", "GHz", {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": GHZ, "THz": 1e12})
ANGLE = Dimension("angle", "deg", {"rad": 1.0} | dict.fromkeys(("deg", "degree", "degrees", "°"), math.pi / 180))
POWER = Dimension("power", "W", {"mW": 1e-3, "W": 1.0, "kW": 1e3})
LEVEL = Dimension("level", "dB", {"dB": 1.0, "dBi": 1.0})
