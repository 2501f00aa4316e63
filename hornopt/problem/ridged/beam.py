"""The aperture's modes and the beam, as an analysis presents them."""

from typing import Any

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.fullwave.outputs import Outputs
from hornopt.physics.fullwave.radiation import far_field, half_power_width
from hornopt.physics.sections.modes import frequency_of
from hornopt.physics.threads import in_batches
from hornopt.problem.analysis import Analysis, decibels
from hornopt.units import GHZ, MM

_THETA = np.radians(np.arange(91.0))
_PLANES = np.radians([90.0, 0.0, 45.0])[:, None]
# Patterns and aperture fields are kept at this many frequencies, spread over the band.
_MOST_PATTERNS = 7
_PATTERN_FLOOR_DB, _OFF_AXIS_DB = -100.0, 0.1


def aperture_analysis(outputs: Outputs, radiates: bool) -> Analysis:
    aperture, f_ghz = outputs.mouth.aperture, frequency_of(outputs.k) / GHZ
    shown = np.unique(abs(f_ghz - np.linspace(f_ghz[0], f_ghz[-1], _MOST_PATTERNS)[:, None]).argmin(axis=1))
    modes = {
        f"{'te' if te else 'tm'}{m}{'_' if max(m, n) > 9 else ''}{n}": power
        for te, m, n, cutoff, power in zip(
            aperture.is_te, aperture.m, aperture.n, aperture.cutoffs, outputs.mode_power.T, strict=True
        )
        if cutoff < outputs.k.max()
    }
    # Through a flange, modes below cut-off carry a little power too.
    modes["others"] = outputs.mode_power[:, len(modes) :].sum(axis=1)
    values: dict[str, Any] = {"te10_power": outputs.mode_power[:, 0], "conversion_loss_db": outputs.conversion_loss}
    tables = {"mode_power": {"f_ghz": f_ghz, **modes}, "aperture_field": _field_table(outputs, f_ghz, shown)}
    if not radiates:
        return Analysis(values | {"worst_conversion_loss_db": outputs.conversion_loss.max()}, tables)
    beam, warnings = _beam(outputs, f_ghz)
    return Analysis(beam | values, tables | {"patterns": _pattern_table(outputs, f_ghz, shown)}, warnings=warnings)


def _cuts(outputs: Outputs, rows: Array) -> Array:
    """Co- and cross-polar amplitudes of the directivity. The other axes are frequency, plane and angle."""
    amplitudes = outputs.gain_amplitudes[rows] / np.sqrt(outputs.mode_power[rows].sum(axis=1, keepdims=True))
    fields = far_field(outputs.mouth.aperture, amplitudes, outputs.k[rows], _THETA, _PLANES)
    return np.abs(fields).reshape(2, len(rows), len(_PLANES), len(_THETA))


def _beam(outputs: Outputs, f_ghz: Array) -> tuple[dict[str, Any], tuple[str, ...]]:
    power = np.concatenate(in_batches(lambda rows: _cuts(outputs, rows)[0] ** 2, np.arange(len(f_ghz)), 32))
    values = {
        "directivity_dbi": outputs.directivity,
        "realised_gain_dbi": outputs.realised_gain,
        "beamwidth_e_deg": np.degrees(half_power_width(_THETA, power[:, 0])),
        "beamwidth_h_deg": np.degrees(half_power_width(_THETA, power[:, 1])),
        "least_directivity_dbi": outputs.directivity.min(),
    }
    excess = 10 * np.log10(power.max(axis=(1, 2)) / power[:, 0, 0])
    off = f_ghz[excess > _OFF_AXIS_DB]
    if not len(off):
        return values, ()
    return values, (
        f"The beam's peak leaves the axis at {len(off)} of {len(f_ghz)} frequencies between {off[0]:.4g} and "
        f"{off[-1]:.4g} GHz, by up to {excess.max():.2g} dB. Directivity and gain are those on the axis.",
    )


def _long_form(**columns: Array) -> dict[str, Array]:
    return {name: column.ravel() for name, column in zip(columns, np.broadcast_arrays(*columns.values()), strict=True)}


def _pattern_table(outputs: Outputs, f_ghz: Array, shown: Array) -> dict[str, Array]:
    co, cross = np.maximum(decibels(_cuts(outputs, shown)), _PATTERN_FLOOR_DB)
    phi, theta = np.degrees(_PLANES).round(6), np.degrees(_THETA).round(6)
    return _long_form(f_ghz=f_ghz[shown, None, None], phi_deg=phi, theta_deg=theta, co_dbi=co, cross_dbi=cross)


def _field_table(outputs: Outputs, f_ghz: Array, shown: Array) -> dict[str, Array]:
    """On a quarter of the aperture, relative to the greatest magnitude at each frequency."""
    aperture = outputs.mouth.aperture
    x, y = (
        np.linspace(0, size / 2, 13 + int(size * outputs.k.max() / np.pi)) for size in (aperture.width, aperture.height)
    )
    fields = np.array([aperture.field(outputs.voltages[row], x, y) for row in shown])
    ex, ey = (fields / np.linalg.norm(fields, axis=1, keepdims=True).max(axis=(2, 3), keepdims=True)).swapaxes(0, 1)
    place = {"f_ghz": f_ghz[shown, None, None], "x_mm": x[:, None] / MM, "y_mm": y / MM}
    return _long_form(**place, ex_re=ex.real, ex_im=ex.imag, ey_re=ey.real, ey_im=ey.imag)
