"""Profile tables from CSV, TSV, TXT and XLSX files."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hornopt.arrays import Array
from hornopt.errors import InputError, naming
from hornopt.geometry.table import MAX_ROWS, ProfileTable
from hornopt.readers.header import Column, Header, bare_unit, find_header
from hornopt.readers.sheets import Row, readings, too_many_rows
from hornopt.units import LENGTH, MM, decimal_mark, parse_number, split_quantity


def _cell(cells: list[str], column: Column) -> str:
    """Spreadsheets mark numbers that are kept as text with ' or ="..."."""
    cell = cells[column.place] if column.place < len(cells) else ""
    return cell[2:-1] if cell.startswith('="') else cell.strip("'")


def _body(header: Header, rows: Iterator[Row]) -> tuple[dict[str, Column], list[Row]]:
    """The columns, with the units of a second header row, and the rows that hold data."""
    columns, body = dict(header.columns), list[Row]()
    for number, cells in rows:
        sizes = {name: _cell(cells, column) for name, column in columns.items()}
        if not body and all(LENGTH.knows(bare_unit(cell)) for cell in sizes.values()):
            for name, cell in sizes.items():
                if columns[name].unit and LENGTH.factor(columns[name].unit) != LENGTH.factor(bare_unit(cell)):
                    raise InputError(f"row {number}: '{cell}' contradicts the title '{columns[name].title}'; keep one")
                columns[name] = replace(columns[name], unit=bare_unit(cell))
            continue
        comment = cells[0].startswith(("#", "%", "!", "//")) and not cells[0].endswith(("!", "?", "N/A"))
        ruled = not "".join(cells).strip("-=:+_ ")
        if not (comment or ruled or cells == header.cells) and any(sizes.values()):
            body.append((number, cells))
        if len(body) > MAX_ROWS + 100:
            raise too_many_rows()
    while body and _is_footnote(body[-1][1], columns):
        body.pop()
    if len(body) > MAX_ROWS:
        raise too_many_rows()
    return columns, body


def _is_footnote(cells: list[str], columns: dict[str, Column]) -> bool:
    """Words below the table. A row with a number for any size is data, however damaged."""
    first = next(cell for cell in cells if cell)
    return first[0].isalpha() and not any(
        (parts := split_quantity(_cell(cells, column))) and (not parts[1] or LENGTH.knows(parts[1]))
        for column in columns.values()
    )


def _refuse_split_numbers(header: Header, body: list[Row]) -> None:
    width = max(place for place, cell in enumerate(header.cells, 1) if cell)
    for number, cells in body:
        if any((parts := split_quantity(cell)) and not parts[1] for cell in cells[width:]):
            raise InputError(
                f"row {number}: has more numbers than the header has titles; give each column a title, "
                "and use semicolons between cells if the numbers have decimal commas"
            )


def _marks(cells: list[str]) -> tuple[str, str]:
    """The decimal mark and the thousands mark, where the table's own numbers prove them."""
    marks = {decimal_mark(cell.partition(" ")[0]) for cell in cells} - {""}
    if len(marks) != 1:
        return "", ""
    decimal = marks.pop()
    return decimal, ".,".replace(decimal, "") if any("." in cell and "," in cell for cell in cells) else ""


def _metres(column: Column, body: list[Row], decimal: str, thousands: str) -> Array:
    values, factors = [], {}
    for number, cells in body:
        cell = _cell(cells, column)
        try:
            if not cell:
                raise InputError("the cell is empty, or holds a formula with no saved value; fill it in")
            digits, unit = split_quantity(cell) or (cell, "")
            value, unit = parse_number(digits, decimal, thousands), unit or column.unit
            if not unit:
                raise InputError(f"has no unit; add one to the title, such as '{column.title} (mm)'")
            if unit not in factors:
                factors[unit] = LENGTH.factor(unit)
        except InputError as error:
            raise InputError(f"row {number}, column '{column.title}': {error}") from None
        values.append(value * factors[unit])
    return np.array(values)


def _refuse_impossible(sizes: dict[str, Array], numbers: list[int]) -> None:
    z = sizes["z"]
    order = np.argsort(z, kind="stable")
    for at in np.flatnonzero(np.diff(z[order]) == 0)[:1]:
        raise InputError(
            f"row {numbers[order[at + 1]]}: z = {z[order[at]] / MM:g} mm is repeated from row {numbers[order[at]]}; "
            "keep one row for each z"
        )
    steps = np.sign(np.diff(z))
    for at in np.flatnonzero(steps != (np.sign(steps.sum()) or 1))[:1]:
        raise InputError(
            f"row {numbers[at + 1]}: z = {z[at + 1] / MM:g} mm is out of order after {z[at] / MM:g} mm in row "
            f"{numbers[at]}; correct it, or sort the rows by z"
        )
    for name, values in sizes.items():
        # A plain horn's table may state a = 0.
        for at in np.flatnonzero((values < 0 if name == "a" else values <= 0) & (name != "z"))[:1]:
            raise InputError(f"row {numbers[at]}: {name} is {values[at] / MM:g} mm; give the full, positive size")


def _table(header: Header, rows: Iterator[Row]) -> ProfileTable:
    columns, body = _body(header, rows)
    if len(body) < 2:
        raise InputError(f"needs at least two rows below the header in row {header.row}: the throat and the aperture")
    _refuse_split_numbers(header, body)
    # A template's columns for sizes that this horn does not have may be left blank.
    columns = {n: c for n, c in columns.items() if n in "zh" or any(_cell(cells, c) for _, cells in body)}
    marks = _marks([_cell(cells, column) for _, cells in body for column in columns.values()])
    sizes = {name: _metres(column, body, *marks) for name, column in columns.items()}
    _refuse_impossible(sizes, [number for number, _ in body])
    direction = 1 if sizes["z"][0] < sizes["z"][-1] else -1
    return ProfileTable.from_data({name: values[::direction].tolist() for name, values in sizes.items()})


def read_profile(path: str | Path) -> ProfileTable:
    """Read a table with the columns z and h and, where the horn has them, w, g and a, each with its unit."""
    with naming(path):
        found = []
        for sheet, rows in readings(Path(path)):
            if header := find_header(rows):
                if not sheet:
                    return _table(header, rows)
                found.append((sheet, header, rows))
        if not found:
            raise InputError("has no header row that names z and a size; add one, such as z_mm,h_mm,g_mm,a_mm")
        tables = set()
        for sheet, header, rows in found:
            with naming(f"sheet '{sheet}'"):
                tables.add(_table(header, rows))
        if len(tables) > 1:
            names = ", ".join(f"'{sheet}'" for sheet, _, _ in found)
            raise InputError(f"the sheets {names} hold different profiles; hide or remove all but one")
        return tables.pop()
