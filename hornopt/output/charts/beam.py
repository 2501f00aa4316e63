"""What leaves the aperture: its field, its modes and the far-field patterns."""

from collections.abc import Iterator

import numpy as np

from hornopt.arrays import spread_rows
from hornopt.output.charts.model import DEPTH_DB, GREY, Chart, Line, Map, Plot, Table, colour

_PLANES = {90: "E-plane", 0: "H-plane", 45: "diagonal"}
_MOST_FREQUENCIES = 4
_MOST_MODES = 7


def _by_frequency(table: Table) -> Iterator[tuple[str, Table]]:
    """The rows of a few frequencies spread over the band, each with a title."""
    every = np.unique(table["f_ghz"])
    for f in every[spread_rows(len(every), _MOST_FREQUENCIES)]:
        yield f"{f:.4g} GHz", {key: column[table["f_ghz"] == f] for key, column in table.items()}


def _patterns(table: Table) -> Chart:
    peak, plots = np.nanmax(table["co_dbi"]), list[Plot]()
    for title, cuts in _by_frequency(table):
        lines = []
        for n, (phi, plane) in enumerate(_PLANES.items()):
            rows = np.isclose(cuts["phi_deg"], phi)
            theta, co, cross = (cuts[key][rows] for key in ("theta_deg", "co_dbi", "cross_dbi"))
            if len(theta):
                lines.append(Line(plane, theta, co, colour(n)))
            if (cross > peak - DEPTH_DB).any():
                lines.append(Line(f"{plane}, cross-polar", theta, cross, colour(n), "dashed"))
        plots.append(Plot("θ (deg)", "directivity (dBi)", lines, title, y_range=(peak - DEPTH_DB, peak + 3)))
    return Chart("Patterns", plots, "Co- and cross-polar by Ludwig's third definition.")


def _aperture_field(table: Table) -> Chart:
    maps = []
    for title, field in _by_frequency(table):
        x, y = np.unique(field["x_mm"]), np.unique(field["y_mm"])
        size = np.linalg.norm([field[key] for key in ("ex_re", "ex_im", "ey_re", "ey_im")], axis=0)
        quarter = size[np.lexsort((field["y_mm"], field["x_mm"]))].reshape(len(x), len(y))
        whole = np.pad(quarter, ((len(x) - 1, 0), (len(y) - 1, 0)), "reflect")
        maps.append(Map("x (mm)", "y (mm)", "|E|", np.r_[-x[:0:-1], x], np.r_[-y[:0:-1], y], whole, title=title))
    return Chart("Aperture field", maps, "Relative to the greatest value at each frequency.")


def _mode_power(table: Table) -> Chart:
    f, modes = table["f_ghz"], [key for key in table if key not in ("f_ghz", "others")]
    strongest = sorted(modes, key=lambda mode: -table[mode].max())[:_MOST_MODES]
    lines = [Line(mode.upper(), f, table[mode], colour(n)) for n, mode in enumerate(strongest)]
    rest = sum((table[key] for key in table if key not in ("f_ghz", *strongest)), 0 * f)
    lines.append(Line("all others", f, rest, GREY, "dotted"))
    return Chart("Power in the aperture's modes", [Plot("frequency (GHz)", "share of the incident power", lines)])


BEAM_CHARTS = {"patterns": _patterns, "aperture_field": _aperture_field, "mode_power": _mode_power}
