"""TOML files to plain data, with keys in one spelling and standard guides spelt out."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hornopt.errors import InputError, naming
from hornopt.readers.decoding import decoded, read_bytes
from hornopt.readers.guides import band_ends, standard_guide

MAX_TOML_BYTES = 2_000_000
_DEEPEST = 20
# The parser's time grows with the square of the number of parts in a dotted key.
_ENDLESS_KEY = re.compile(r"""(?:\.[ \t]*[\w"'-]{1,40}+[ \t]*){100}""")

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("“”„«»", '"') | dict.fromkeys("‘’", "'") | dict.fromkeys("\xa0\u2009\u202f\u3000", " ") | {"−": "-"}
)
_ADVICE = {
    r"=\s*[+-]?[\d.,]+ ?[A-Za-zµ°]": 'put a value with a unit in quotes, such as "150 mm"',
    r"\\": "write paths with / in place of \\",
    r"=\s*(?!true|false)[A-Za-z]": 'put text in quotes, such as "ridged"',
    r"=\s*\d+,\d": "write a number without a unit with a decimal point, such as 2.5",
}


def _parsed(text: str) -> dict[str, Any]:
    """Parse; a line that fails only for a word processor's quotes or spaces is read with plain ones."""
    lines = text.split("\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Within plain quotes, typographic ones are part of the text.
        pieces = re.compile(r'("[^"“”]*(?:“[^"”]*”[^"“”]*)*")|[^"]+')
        lines = [pieces.sub(lambda part: part[1] or part[0].translate(_TYPOGRAPHY), line) for line in lines]
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = (lines[int(place[1]) - 1] if place else "").strip()[:100]
        advice = next((fix for sign, fix in _ADVICE.items() if re.search(sign, line)), "correct that line")
        if re.search("overwrite|twice", str(error)):
            advice = "it is given twice, so keep one"
        raise InputError(f"is not valid TOML: {error}" + (f": {line}; {advice}" if line else "")) from None


def _folded(value: Any, place: tuple[str, ...] = ()) -> Any:
    """Keys in lower case, with underscores between their words."""
    if len(place) > _DEEPEST:
        raise RecursionError
    if isinstance(value, list):
        return [_folded(item, (*place, "")) for item in value]
    if not isinstance(value, dict):
        return value
    table: dict[str, Any] = {}
    for written, item in value.items():
        key = re.sub("[- ]", "_", written.strip().lower())
        if key in table:
            raise InputError(f"{'.'.join(filter(None, (*place, key)))}: is given twice, in two spellings; keep one")
        table[key] = _folded(item, (*place, key))
    return table


def _in_place_of_guide(table: dict[str, Any], implied: dict[str, str]) -> dict[str, Any]:
    if both := [key for key in implied if key in table]:
        raise InputError(f"the guide already sets {both[0]}; remove one of the two")
    return {key: value for key, value in table.items() if key != "guide"} | implied


def _sized(table: Any, width: str, height: str) -> Any:
    table = {"guide": table} if isinstance(table, str) else table
    if not isinstance(table, dict) or "guide" not in table:
        return table
    guide = standard_guide(table["guide"])
    return _in_place_of_guide(table, {width: f"{guide.width} in", height: f"{guide.height} in"})


def _with_guides_spelt_out(data: dict[str, Any]) -> dict[str, Any]:
    horn, band = data.get("horn"), data.get("band")
    if isinstance(horn, dict):
        for end in horn.keys() & {"throat", "aperture"}:
            with naming(f"horn.{end}"):
                horn[end] = _sized(horn[end], "w", "h")
        with naming("horn.guide"):
            if "guide" in horn and "ridges" in horn:
                raise InputError('name the guide of this horn as its throat, such as throat = "WR-90"')
            data["horn"] = _sized(horn, "width", "height")
    with naming("band"):
        if isinstance(band, str):
            data["band"] = band_ends(band)
        elif isinstance(band, dict) and "guide" in band:
            data["band"] = _in_place_of_guide(band, band_ends(str(band["guide"])))
    return data


def read_toml(path: Path) -> dict[str, Any]:
    with naming(path):
        text = decoded(read_bytes(path, MAX_TOML_BYTES))
        try:
            if _ENDLESS_KEY.search(text):
                raise RecursionError
            return _with_guides_spelt_out(_folded(_parsed(text)))
        except RecursionError:
            raise InputError(f"nests tables or lists deeper than the limit of {_DEEPEST}") from None
        except InputError:
            raise
        except ValueError:  # Python refuses to read an integer of thousands of digits
            raise InputError("holds a number with too many digits; shorten it") from None
