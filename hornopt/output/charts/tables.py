"""Any antenna's curves and tables, drawn from the units in their keys."""

from collections.abc import Mapping

import numpy as np

from hornopt.arrays import Array
from hornopt.output.charts.model import GREY, RED, Chart, Line, Map, Plot, colour, named, titled
from hornopt.problem.analysis import Analysis

Table = Mapping[str, Array]

_PLANES = {90: "E-plane", 0: "H-plane", 45: "diagonal"}
_DEPTH_DB = 50
_MOST_PATTERNS = 6
_TITLES = {
    "profile": "Sizes along the horn",
    "sections": "Cut-off and impedance along the horn",
    "distribution": "Tolerances: the share of built horns that do at least this well",
    "sensitivity": "Tolerances: where accuracy matters",
}


def _title(name: str) -> str:
    words = " ".join(named(name)[:1])
    return _TITLES.get(name, words[:1].upper() + words[1:])


def _decibel_range(levels: list[Array]) -> tuple[float, float] | None:
    """Keeps nulls from flattening all else."""
    values = np.concatenate(levels)
    values = values[np.isfinite(values)]
    return (values.max() - _DEPTH_DB, values.max() + 3) if len(values) and np.ptp(values) > _DEPTH_DB else None


def _plots(table: Table, start: Table) -> list[Plot]:
    """One for each unit, against the first column."""
    (across, x), *columns = table.items()
    groups: dict[str, dict[str, Array]] = {}
    for key, values in columns:
        # Ridges are far thinner than all else, and numbers without a unit have nothing in common.
        groups.setdefault(key if key == "a_mm" else named(key)[1] or key, {})[key] = values
    even_ratios = len(x) > 10 and x[0] > 0 and x[-1] > 10 * x[0] and np.allclose(x[1:] / x[:-1], x[1] / x[0])
    plots = []
    for group in groups.values():
        labels, unit = [named(key)[0] for key in group], named(next(iter(group)))[1]
        lines = [Line(named(key)[0], x, values, colour(n)) for n, (key, values) in enumerate(group.items())]
        for n, key in enumerate(group):
            if key in start and across in start and not np.array_equal(start[key], group[key]):
                tint = colour(n) if len(group) > 1 else GREY
                lines.append(Line("start", start[across], start[key], tint, "dashed", detail=labels[n]))
        last_words = {label.split()[-1] for label in labels}
        shared = last_words.pop() if len(last_words) == 1 else ", ".join(labels)
        title = labels[0] if len(labels) == 1 else shared if len(shared) < 32 else "level"
        y_range = _decibel_range(list(group.values())) if unit.startswith("dB") else None
        frame = "log-x" if even_ratios else "linear"
        plots.append(Plot(titled(*named(across)), titled(title, unit), lines, "", frame, y_range))  # type: ignore[arg-type]
    return plots


def _curves(analysis: Analysis | None) -> dict[str, Array]:
    """The abscissa and the curves along it, but for S11, which has charts of its own."""
    curves = {key: value for key, value in (analysis.values if analysis else {}).items() if np.ndim(value) == 1}
    rows = len(next(iter(curves.values()), ()))
    return {k: v for k, v in curves.items() if len(v) == rows > 1 and k not in ("s11_re", "s11_im")}


def loose_values(analysis: Analysis) -> dict[str, Array]:
    """The lists that no chart shows: those of one value, and those that follow no abscissa."""
    shown = {*_curves(analysis), "s11_re", "s11_im"}
    return {key: value for key, value in analysis.values.items() if np.ndim(value) == 1 and key not in shown}


def curve_charts(analysis: Analysis, start: Analysis | None) -> dict[str, Chart]:
    curves, before = _curves(analysis), _curves(start)
    if len(curves) < 2:
        return {}
    across, *keys = curves
    beam = [key for key in keys if key.endswith("_dbi") or key.startswith("beamwidth")]
    rest = [key for key in keys if key not in beam]
    titles = {"gain": "Gain and beamwidth", "curves": f"Against {named(across)[0]}"}
    return {
        name: Chart(titles[name], _plots({key: curves[key] for key in (across, *chosen)}, before))
        for name, chosen in (("gain", beam), ("curves", rest))
        if chosen
    }


def _patterns(table: Table) -> Chart:
    frequencies = np.unique(table["f_ghz"])
    shown = frequencies[np.unique(np.linspace(0, len(frequencies) - 1, _MOST_PATTERNS).round().astype(int))]
    peak, plots = np.nanmax(table["co_dbi"]), []
    for frequency in shown:
        lines = []
        for n, (phi, plane) in enumerate(_PLANES.items()):
            rows = (table["f_ghz"] == frequency) & np.isclose(table["phi_deg"], phi)
            if rows.any():
                theta, co, cross = (table[key][rows] for key in ("theta_deg", "co_dbi", "cross_dbi"))
                lines.append(Line(plane, theta, co, colour(n)))
                if cross.max() > peak - 2 * _DEPTH_DB:
                    lines.append(Line(f"{plane}, cross", theta, cross, colour(n), "dashed"))
        y_range, first = (peak - _DEPTH_DB, peak + 3), frequency == shown[0]
        plots.append(Plot("θ (deg)", "directivity (dBi)", lines, f"{frequency:.4g} GHz", y_range=y_range, legend=first))
    return Chart(
        "Patterns", plots, "Co- and cross-polar by Ludwig's third definition.", 2 if len(plots) in (2, 4) else 3
    )


def _maps(name: str, table: Table, figures: Mapping[str, float]) -> Chart:
    (x_key, x), (y_key, y), *columns = table.items()
    order, xs, ys = np.lexsort((y, x)), np.unique(x), np.unique(y)
    maps = []
    for key, values in columns:
        unit = named(key)[1]
        limit = next((value for other, value in figures.items() if named(other) == ("limit", unit)), None)
        logarithmic = not unit.startswith("dB") and values.min() >= 0 and values.max() > 100 * values.min()
        titles = [titled(*named(one)) for one in (x_key, y_key, key)]
        maps.append(Map(*titles, xs, ys, values[order].reshape(len(xs), len(ys)), logarithmic, limit))  # type: ignore[call-arg, arg-type]
    caption = "The line marks the limit, with no margin." if any(one.limit for one in maps) else ""
    return Chart(_title(name), maps, caption)


def table_charts(analysis: Analysis, start: Analysis | None) -> dict[str, Chart]:
    charts = {}
    for name, table in analysis.tables.items():
        if name == "patterns":
            charts[name] = _patterns(table)
        elif name.endswith("_map"):
            charts[name] = _maps(name, table, analysis.figures)
        elif len(table) > 1:
            plots = _plots(table, start.tables.get(name, {}) if start else {})
            if name == "distribution" and "limit_db" in analysis.figures:
                limit = Line("limit", np.full(2, analysis["limit_db"]), np.array([0.0, 1.0]), RED, "dotted")
                plots = [Plot(plots[0].x_title, plots[0].y_title, [*plots[0].lines, limit])]
            charts[name] = Chart(_title(name), plots)
    return charts
