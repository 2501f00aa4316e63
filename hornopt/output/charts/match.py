"""S11 against frequency and on a Smith chart."""

from collections.abc import Mapping, Sequence

import numpy as np

from hornopt.arrays import Array
from hornopt.output.charts.model import GREY, Chart, Line, Plot, colour
from hornopt.problem.analysis import Analysis, decibels
from hornopt.readers.touchstone import Reflection
from hornopt.units import GHZ

# Nulls are cut off this far below the lowest curve's worst value.
_DEPTH_DB = 30


def vswr(s11: Array | float) -> Array:
    size = np.abs(s11)
    return np.where(size < 1, (1 + size) / np.maximum(1 - size, 1e-300), np.inf)


def _readings(trace: Reflection) -> dict[str, Array]:
    return {
        "frequency (GHz)": trace.frequency / GHZ,
        "S11 (dB)": decibels(trace.s11),
        "phase (deg)": np.angle(trace.s11, deg=True),
        "VSWR": vswr(trace.s11),
    }


def match_charts(
    analysis: Analysis, start: Analysis | None, overlays: Mapping[str, Reflection], limits: Sequence[Line]
) -> dict[str, Chart]:
    designs = [("start", start, GREY, "dashed"), ("design", analysis, colour(0), "solid")]
    traces = [(label, Reflection(one.frequency, one.s11), *look) for label, one, *look in designs if one]
    traces += [(label, trace, colour(n), "solid") for n, (label, trace) in enumerate(overlays.items(), 1)]
    curves, loci = [], []
    for label, trace, tint, style in traces:
        values = _readings(trace)
        curves.append(Line(label, values["frequency (GHz)"], values["S11 (dB)"], tint, style, values))
        loci.append(Line(label, trace.s11.real, trace.s11.imag, tint, style, values))
    levels = [line.y for line in (*curves, *limits)]
    floor = max(min(y.min() for y in levels), min(y.max() for y in levels) - _DEPTH_DB)
    y_range = (floor - 2, max(y.max() for y in levels) + 3)
    caption = "Overlaid files keep their own reference plane and normalisation." if overlays else ""
    smith = [Plot("", "", loci, "Whole chart", "smith", (-1, 1))]
    if (reach := 1.15 * abs(analysis.s11).max()) < 0.5:
        reach = max(reach, 1e-6)
        smith.append(Plot("", "", loci, f"Centre, out to |S11| = {reach:.2g}", "smith", (-reach, reach), legend=False))
    return {
        "s11": Chart("S11", [Plot("frequency (GHz)", "S11 (dB)", [*curves, *limits], y_range=y_range)], caption),
        "smith": Chart("Smith chart", smith, "Normalised to the feed. A dot marks the lowest frequency."),
    }
