"""All that is reported of a probe-fed guide beyond its match."""

from typing import Any

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.probe.feed import Feed
from hornopt.physics.waves import frequency_of, wavenumber
from hornopt.problem.analysis import Analysis, decibels, vswr
from hornopt.problem.probe_fed.doubts import higher_cutoffs
from hornopt.problem.probe_fed.ends import Ending
from hornopt.problem.probe_fed.models import ProbeModel
from hornopt.units import GHZ, MM

# Keeps the wavelength finite below cut-off.
_LEAST_BETA = 1e-9
# What an end reports of itself that the feed does not change.
_BEAM = ("directivity_dbi", "beamwidth_e_deg", "beamwidth_h_deg")


def completed(
    plain: Analysis, model: ProbeModel, feed: Feed, incident: Array, end: Ending, error: float | None
) -> Analysis:
    """Add the guide's mode, the impedance and the end's results. `incident` is the share of power that reaches it."""
    guide, s11, of_end = feed.guide, plain.s11, end.analysis.values
    impedance = feed.coax_impedance * (1 + s11) / (1 - s11)
    permittivity, beta = model.effective_permittivity(guide), model.beta(guide, wavenumber(end.frequency)).real
    values: dict[str, Any] = {**plain.values, **({} if error is None else {"s11_error": error})}
    values |= {
        "cutoff_ghz": frequency_of(model.cutoff(guide)) / GHZ,
        "next_cutoff_ghz": frequency_of(min(higher_cutoffs(guide).values())) / GHZ,
        "effective_permittivity": permittivity,
        "size_reduction": np.sqrt(permittivity),
        "coax_impedance_ohm": feed.coax_impedance,
        "vswr": vswr(s11),
        "resistance_ohm": impedance.real,
        "reactance_ohm": impedance.imag,
        "guide_wavelength_mm": 2 * np.pi / np.maximum(beta, _LEAST_BETA) / MM,
    }
    if end.reflection.any():
        values |= {"end_s11_db": decibels(end.reflection), "end_phase_deg": np.angle(end.reflection, deg=True)}
    values |= {name: of_end[name] for name in _BEAM if name in of_end}
    if "realised_gain_dbi" in of_end:
        values["realised_gain_dbi"] = of_end["realised_gain_dbi"] + decibels(np.sqrt(incident))
    if "te10_power" in of_end:
        values["te10_power"] = of_end["te10_power"] * incident
    tables = {**plain.tables, **{name: table for name, table in end.analysis.tables.items() if name == "patterns"}}
    return Analysis(values, tables, plain.notes, plain.warnings + end.analysis.warnings)
