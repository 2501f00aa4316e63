"""Inner loops of the one-mode models. Frequency is the inner index, so each loop runs in SIMD lanes."""

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.compiled import kernel

# The series below are exact to 1e-9 for a section up to this phase, in radians.
MAX_SECTION_PHASE = 0.25
# Keeps β real in the paper's model where a straying design is cut off: the least β²/k².
_LEAST_BETA_SQUARED = 1e-4


@kernel
def _cos_sinc(square: float) -> tuple[float, float]:
    """cos θ and sin θ/θ from θ², which is negative below cut-off."""
    cos = 1 + square * (-1 / 2 + square * (1 / 24 - square / 720))
    return cos, 1 + square * (-1 / 6 + square * (1 / 120 - square / 5040))


@kernel
def cascade(k2: Array, kc2: Array, series: Array, load: Array) -> Array:
    """Voltage and current at the start of a chain of lines that ends in unit voltage across the admittance `load`.

    Wavenumbers are in radians per section, and each line has the impedance `series`/β. Rows: Re V, Im V, Re I, Im I.
    """
    vr, vi, ir, ii = np.ones(len(k2)), np.zeros(len(k2)), load.real.copy(), load.imag.copy()
    for n in range(len(kc2) - 1, -1, -1):
        cutoff, q, inverse = kc2[n], series[n], 1 / series[n]
        for f in range(len(k2)):
            square = k2[f] - cutoff
            cos, sinc = _cos_sinc(square)
            b, c = q * sinc, square * sinc * inverse
            v0, v1, i0, i1 = vr[f], vi[f], ir[f], ii[f]
            vr[f], vi[f] = cos * v0 - b * i1, cos * v1 + b * i0
            ir[f], ii[f] = cos * i0 - c * v1, cos * i1 + c * v0
    return np.stack((vr, vi, ir, ii))


@kernel
def cascade_with_gradient(k2: Array, kc2: Array, series: Array, load: Array) -> tuple[Array, Array]:
    """As `cascade`, with the derivatives of I dV - V dI at the start by each line's kc2 and ln(series).

    A reciprocal chain is its own adjoint, so the same pass gives them. Their axes: which of the two, the line,
    real or imaginary part, frequency.
    """
    vr, vi, ir, ii = np.ones(len(k2)), np.zeros(len(k2)), load.real.copy(), load.imag.copy()
    slopes = np.empty((2, len(kc2), 2, len(k2)))
    for n in range(len(kc2) - 1, -1, -1):
        cutoff, q, inverse = kc2[n], series[n], 1 / series[n]
        cutoff_re, cutoff_im, series_re, series_im = slopes[0, n, 0], slopes[0, n, 1], slopes[1, n, 0], slopes[1, n, 1]
        for f in range(len(k2)):
            square = k2[f] - cutoff
            cos, sinc = _cos_sinc(square)
            b, c = q * sinc, square * sinc * inverse
            v0, v1, i0, i1 = vr[f], vi[f], ir[f], ii[f]
            v2, v3, i2, i3 = cos * v0 - b * i1, cos * v1 + b * i0, cos * i0 - c * v1, cos * i1 + c * v0
            vr[f], vi[f], ir[f], ii[f] = v2, v3, i2, i3
            ii_re, ii_im, vv_re, vv_im = i2 * i0 - i3 * i1, i2 * i1 + i3 * i0, v2 * v0 - v3 * v1, v2 * v1 + v3 * v0
            series_re[f], series_im[f] = -(b * ii_im + c * vv_im), b * ii_re + c * vv_re
            sinc_slope = -1 / 6 + square * (1 / 60 - square / 1680)
            by_current = q * sinc_slope + sinc * b / 2
            by_voltage = (sinc + square * sinc_slope) * inverse + sinc * c / 2
            cutoff_re[f] = by_current * ii_im - by_voltage * vv_im
            cutoff_im[f] = by_voltage * vv_re - by_current * ii_re
    return np.stack((vr, vi, ir, ii)), slopes


@kernel
def small_reflections(k2: Array, kc2: Array, by_height: Array, by_width: Array) -> Array:
    """Σ S exp(-2j ∫β) over sections, where S = by_height - by_width/β² and wavenumbers are per section."""
    real, imag = np.zeros(len(k2)), np.zeros(len(k2))
    for n in range(len(kc2) - 1, -1, -1):
        for f in range(len(k2)):
            square = max(k2[f] - kc2[n], _LEAST_BETA_SQUARED * k2[f])
            cos, sinc = _cos_sinc(square)
            sin = sinc * np.sqrt(square)
            x = by_height[n] - by_width[n] / square + cos * real[f] + sin * imag[f]
            y = cos * imag[f] - sin * real[f]
            real[f], imag[f] = cos * x + sin * y, cos * y - sin * x
    return real + 1j * imag


@kernel
def small_reflections_gradient(k2: Array, kc2: Array, by_height: Array, by_width: Array, total: Array) -> Array:
    """Derivatives of `small_reflections`, whose value is `total`, by each section's kc2, by_height and by_width."""
    slopes = np.empty((3, len(kc2), len(k2)), np.complex128)
    phase, rest = np.ones(len(k2), np.complex128), total.copy()
    for n in range(len(kc2)):
        for f in range(len(k2)):
            square = max(k2[f] - kc2[n], _LEAST_BETA_SQUARED * k2[f])
            cos, sinc = _cos_sinc(square)
            beta = np.sqrt(square)
            turn = complex(cos, -sinc * beta)
            middle = phase[f] * turn
            own = (by_height[n] - by_width[n] / square) * middle
            rest[f] -= own
            by_square = by_width[n] / square**2 * middle - 1j * (own / 2 + rest[f]) * (1 / beta)
            slopes[0, n, f] = -by_square if square > _LEAST_BETA_SQUARED * k2[f] else 0
            slopes[1, n, f], slopes[2, n, f] = middle, -middle * (1 / square)
            phase[f] = middle * turn
    return slopes
