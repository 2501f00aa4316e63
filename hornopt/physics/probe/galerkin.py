"""The probe's current and the field in the coax's opening, by Galerkin's method.

Fields are sums of harmonics cos(nπy/b). The current is a sum of Chebyshev polynomials that vanish as a square root at
the tip, and the opening's field is a sum of the coax's symmetric modes. What varies round the probe enters as one
magnetic dipole.
"""

import numpy as np
from scipy.special import i0e, iv, ive, j1, jv, k0e, kve, y1

from hornopt.arrays import Array
from hornopt.physics.probe.coax import magnetic_polarisability, symmetric_modes
from hornopt.physics.probe.echoes import echoes, echoing_harmonics
from hornopt.physics.probe.feed import Feed, TwoPort

_CURRENT_TERMS, _COAX_MODES = 14, 5
# A flat, solid tip holds the charge of a tube that is longer by this many radii.
TIP_EXTENSION = 0.1
_FREQUENCIES_AT_ONCE = 32


def two_port(feed: Feed, k: Array, refinement: int = 1) -> TwoPort:
    """The scattering parameters at free-space wavenumbers k. `refinement` multiplies the numbers of terms."""
    height, tip = feed.guide.height, feed.length + TIP_EXTENSION * feed.radius
    terms = _CURRENT_TERMS * refinement
    modes = symmetric_modes(feed.radius, feed.outer_radius, _COAX_MODES * refinement)
    # Enough harmonics for the Bessel functions to take their asymptotic forms, whose sums to infinity are known.
    top = max(4 * terms**2 / tip, 20 / feed.radius, 10 / (height - tip), 8 * modes[0][-1], 20 * k.max(), 200 / height)
    phase = np.arange(1, int(top * height / np.pi)) * np.pi * tip / height
    spectra = np.c_[np.eye(terms, 1) / 2, jv(2 * np.arange(terms)[:, None] + 1, phase) / phase]
    chunks = np.array_split(k, 1 + len(k) // _FREQUENCIES_AT_ONCE)
    return TwoPort(*np.concatenate([_solve(feed, chunk, spectra, modes) for chunk in chunks], axis=1))


def _rings(kappa: Array, inner: float, outer: float) -> Array:
    """I0(κρ<) K0(κρ>), which couples the probe's surface and the opening's rim in open space, as a 2 × 2 matrix."""
    i, k = (i0e, k0e) if np.isrealobj(kappa) else (lambda z: ive(0, z) * np.exp(-1j * z.imag), lambda z: kve(0, z))
    i_inner, k_outer = i(kappa * inner), k(kappa * outer)
    mutual = i_inner * k_outer * np.exp(kappa * (inner - outer))
    return np.array([[i_inner * k(kappa * inner), mutual], [mutual, i(kappa * outer) * k_outer]])


def _with_dipole(feed: Feed, k: Array, echo: Array) -> tuple[Array, Array, Array]:
    """The harmonic n = 0, once the probe and the opening answer the slope of its Ey with a dipole.

    Gives its echo; the echo that LSE10 adds per unit of reflection; and the reflection of LSE10 without any current.
    """
    guide, size = feed.guide, k * feed.radius
    post = 4 * j1(size) / (np.pi * k**2 * y1(size)) * feed.length / guide.height
    static = post + magnetic_polarisability(feed.radius, feed.outer_radius) / (2 * np.pi * guide.height)
    strength = (static / (1 + 0.25j * np.pi * k**2 * static))[:, None, None]
    response = strength * np.linalg.inv(np.eye(2) - strength * echo[:, 1:, 1:])

    beta_squared = guide.beta_squared(k)
    gamma = np.sqrt(-beta_squared + 0j) + 1e-12 * k
    short, (value, slope) = np.exp(-2 * gamma * feed.backshort), guide.field(k, beta_squared, feed.x)
    wave = np.stack([value * (1 - short), slope * (1 - short), value * gamma * (1 + short)], axis=-1)
    sources = np.stack([echo[:, 0], wave], axis=-1)[:, 1:]
    added = sources.swapaxes(1, 2) @ response @ sources
    returned = np.pi / gamma * (wave[:, 0] + added[:, 0, 1]) ** 2
    return echo[:, 0, 0] + added[:, 0, 0], returned, np.pi / gamma * added[:, 1, 1] - short


def _solve(feed: Feed, k: Array, spectra: Array, modes: tuple[Array, Array, Array]) -> Array:
    height, r, outer = feed.guide.height, feed.radius, feed.outer_radius
    (terms, count), (cutoffs, on_probe, on_rim) = spectra.shape, modes
    weight = np.r_[1, np.full(count - 1, 2)] / height
    squared = (np.arange(count) * np.pi / height) ** 2 - k[:, None] ** 2
    # Terms in 1/κ² cancel where the height is a whole number of half waves.
    squared[abs(squared) * height**2 < 1e-5] = 1e-5 / height**2

    near = echoing_harmonics(feed, k.max())
    kappa = np.sqrt(squared[:, :near] + 0j)
    green = np.concatenate([_rings(kappa, r, outer), _rings(np.sqrt(squared[:, near:]), r, outer)], axis=-1)
    # The part of the opening that a slab covers counts, for the harmonics that decay, as ending at the slab.
    regular = iv(0, [kappa * r, kappa * np.where(kappa.real > 0, min(outer, *feed.side_gaps), outer)])
    echo, uniform = echoes(feed, k, kappa)
    echo[:, 0], returned, unloaded = _with_dipole(feed, k, uniform)
    green[..., :near] += echo * regular[:, None] * regular

    # Each unknown acts, in each harmonic, as two rings of current: one on the probe and one on the rim.
    lorentz = 1 / (squared[:, None] + cutoffs[:, None] ** 2)
    rings = np.zeros((2, len(k), terms + len(cutoffs), count))
    rings[0, :, :terms], rings[0, :, terms:] = spectra, lorentz * on_probe[:, None]
    rings[1, :, terms:] = -lorentz * on_rim[:, None]
    fields = np.einsum("abkn,bkun->akun", green * weight * squared, rings)
    matrix = (fields @ rings.swapaxes(2, 3)).sum(axis=0)

    last, signs = (count - 0.5) * np.pi / height, (-1.0) ** np.arange(terms)
    matrix[:, :terms, :terms] += np.outer(signs, signs) / (np.pi**2 * last * r * (feed.length + TIP_EXTENSION * r) ** 3)
    in_guide = lorentz @ weight + 2 / np.pi * np.r_[1 / last, np.arctan(cutoffs[1:] / last) / cutoffs[1:]]
    in_coax = feed.coax_permittivity / np.sqrt(cutoffs**2 - feed.coax_permittivity * k[:, None] ** 2 + 0j)
    opening = terms + np.arange(len(cutoffs))
    matrix[:, opening, opening] -= in_guide + in_coax

    # A wave that returns in LSE10 is one more echo of the harmonic n = 0: a change of rank one.
    mode = (rings[..., 0] * regular[:, :, :1]).sum(axis=0)
    tem = np.broadcast_to(np.arange(mode.shape[1]) == terms, mode.shape)
    solved = np.linalg.solve(matrix, np.stack([tem, mode], axis=-1))
    port, change = -2 * in_coax[:, 0], returned * weight[0] * squared[:, 0]
    s22 = unloaded - change * (mode * solved[..., 1]).sum(axis=1)
    return np.array([port * solved[:, terms, 0] - 1, -port * change * solved[:, terms, 1] ** 2, s22])
