"""S11 against frequency and on a Smith chart."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hornopt.output.charts.model import GREY, Chart, Line, Plot, Style, colour
from hornopt.problem.analysis import Analysis, decibels, vswr
from hornopt.readers.touchstone import Reflection
from hornopt.units import GHZ

# Nulls are cut off this far below the lowest curve's worst value.
_DEPTH_DB = 30


def _curve(label: str, trace: Analysis | Reflection, tint: str, style: Style = "solid") -> Line:
    f, level = trace.frequency / GHZ, decibels(trace.s11)
    values = {"frequency (GHz)": f, "S11 (dB)": level, "phase (deg)": np.angle(trace.s11, deg=True)}
    return Line(label, f, level, tint, style, values | {"VSWR": vswr(trace.s11)})


def match_charts(
    analysis: Analysis, start: Analysis | None, overlays: Mapping[str, Reflection], limits: Sequence[Line]
) -> dict[str, Chart]:
    before = [_curve("start", start, GREY, "dashed")] if start else []
    others = [_curve(label, trace, colour(n)) for n, (label, trace) in enumerate(overlays.items(), 1)]
    curves = [*before, _curve("design", analysis, colour(0)), *others]
    traces: list[Analysis | Reflection] = [*([start] if start else []), analysis, *overlays.values()]
    loci = [replace(line, x=trace.s11.real, y=trace.s11.imag) for line, trace in zip(curves, traces, strict=True)]
    levels = [line.y for line in (*curves, *limits)]
    floor = max(min(y.min() for y in levels), min(y.max() for y in levels) - _DEPTH_DB)
    y_range = (floor - 2, max(y.max() for y in levels) + 3)
    caption = "Overlaid files keep their own reference plane and normalisation." if overlays else ""
    smith = [Plot("", "", loci, "Whole chart", "smith", (-1, 1))]
    if (reach := 1.15 * abs(analysis.s11).max()) < 0.5:
        reach = max(reach, 1e-6)
        smith.append(
            Plot("", "", [loci[len(before)]], f"The design, out to |S11| = {reach:.2g}", "smith", (-reach, reach))
        )
    return {
        "s11": Chart("S11", [Plot("frequency (GHz)", "S11 (dB)", [*curves, *limits], y_range=y_range)], caption),
        "smith": Chart("Smith chart", smith, "Normalised to the feed. A dot marks the lowest frequency."),
    }
