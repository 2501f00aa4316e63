"""Finding a profile table's header, and what each of its titles means."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from hornopt.errors import InputError
from hornopt.readers.sheets import Row
from hornopt.units import LENGTH

MAX_TITLE_ROWS = 200

_MEANINGS = {
    "z": ("position", "axial position", "distance"),
    "h": ("height",),
    "w": ("width",),
    "g": ("gap", "ridge gap"),
    "a": ("thickness", "ridge thickness", "ridge width"),
}
_NAMES = {
    title: name
    for name, words in _MEANINGS.items()
    for title in (name, *(form for word in words for form in (word, f"{word} {name}", f"{name} {word}")))
}


@dataclass(frozen=True)
class Column:
    place: int
    title: str
    unit: str


@dataclass(frozen=True)
class Header:
    row: int
    cells: list[str]
    columns: dict[str, Column]


def bare_unit(cell: str) -> str:
    return cell.strip("#%!()[] ")


def _name_and_unit(title: str) -> tuple[str | None, str]:
    """'H (in)' as ('h', 'in'). The name is None for a column that is no size of a horn."""
    words = re.sub(r"\(z\)|[-_/,.:*()\[\]{}<>#%!']", " ", title[:80].lower()).split() or [title.strip("()").lower()]
    if " ".join(words) in _NAMES:
        return _NAMES[" ".join(words)], ""
    *name, unit = words
    if name[-1:] == ["in"]:  # as in 'h in mm'
        name.pop()
    if not name and unit[:1] in _MEANINGS and LENGTH.knows(unit[1:]) and unit != "win":
        return unit[0], unit[1:]
    # A last word that is neither a unit nor set off like one belongs to the name, as in 'height error'.
    if LENGTH.knows(unit) or title.endswith((")", "]")):
        return _NAMES.get(" ".join(name)), unit
    return None, ""


def _header(number: int, cells: list[str]) -> Header | None:
    titles = [_name_and_unit(cell) for cell in cells]
    names = [name for name, _ in titles if name]
    if "z" not in names or len(names) < 2:
        return None
    columns: dict[str, Column] = {}
    for place, (title, (name, unit)) in enumerate(zip(cells, titles, strict=True)):
        if name in columns:
            raise InputError(f"row {number}: '{columns[name].title}' and '{title}' both give {name}; keep one")
        # Passing over such a column would quietly give another horn than the one that was meant.
        if name is None and (LENGTH.knows(unit) or re.match(r"[zhwga]_", title, re.IGNORECASE)):
            raise InputError(
                f"row {number}: cannot tell what the column '{title[:40]}' is; "
                "name it z, h, w, g or a with a unit, such as h_mm, or remove it"
            )
        if name:
            columns[name] = Column(place, title, unit)
    return Header(number, cells, columns)


def find_header(rows: Iterator[Row]) -> Header | None:
    """The first row that names z and a size. The rows after it are left to be read."""
    return next(filter(None, (_header(*row) for row in islice(rows, MAX_TITLE_ROWS))), None)
