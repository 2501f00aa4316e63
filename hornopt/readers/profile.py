"""Profile tables."""

import csv
from pathlib import Path

from hornopt.errors import InputError
from hornopt.geometry.table import ProfileTable
from hornopt.readers.text import read_text
from hornopt.units import LENGTH


def read_profile(path: str | Path) -> ProfileTable:
    """Read a table with the columns z_mm, h_mm and, where the horn has them, g_mm, a_mm and w_mm."""
    header, *rows = [row for row in csv.reader(read_text(Path(path)).splitlines()) if row] or [[]]
    try:
        columns = {}
        for place, title in enumerate(header):
            name, _, unit = title.strip().partition("_")
            columns[name] = [LENGTH.parse(f"{row[place]} {unit}") for row in rows]
        return ProfileTable.from_data(columns)
    except (InputError, IndexError) as error:
        raise InputError(f"{path}: {error}") from None
