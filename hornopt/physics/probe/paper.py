"""The paper's corrected formulas: an effective permittivity, the probe as a line, and a Huygens opening."""

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.probe.feed import Feed
from hornopt.physics.probe.guide import SlabGuide
from hornopt.physics.quadrature import gauss
from hornopt.units import ETA0


def effective_permittivity(guide: SlabGuide) -> float:
    """Equations (4) and (5), with both slabs counted."""
    share = 2 * guide.thickness / guide.width
    return float(1 + (guide.permittivity - 1) * share * (1 - np.sinc(share)))


def beta_squared(guide: SlabGuide, k: Array) -> Array:
    return effective_permittivity(guide) * k**2 - (np.pi / guide.width) ** 2


def input_impedance(feed: Feed, k: Array) -> Array:
    """The model of equation (20), seen from the coax, with a matched guide."""
    guide, index = feed.guide, np.sqrt(effective_permittivity(feed.guide))
    field, beta = np.sin(np.pi * feed.x / guide.width), -1j * np.sqrt(-beta_squared(guide, k) + 0j) + 1e-12
    line = ETA0 / (2 * np.pi * index) * np.log(2 * guide.width * field / (np.pi * feed.radius))
    mode = ETA0 * k * field**2 / (beta * guide.width * guide.height) * (1 - np.exp(-2j * beta * feed.backshort))
    along = k * index
    height = np.tan(along * feed.length / 2) / along
    loading = 1 + mode * (feed.length - 2 * height) / (1j * along * line)
    return -1j * line / np.tan(along * feed.length) + mode * height**2 / loading


def _fields(guide: SlabGuide, k: Array, theta: Array, phi: Array) -> tuple[Array, Array]:
    """Ludwig's co- and cross-polar fields. Their principal planes are equations (21) and (22)."""
    p = (np.sqrt(np.maximum(beta_squared(guide, k), 0)) / k)[:, None]
    cos, sin, across = np.cos(phi), np.sin(phi), np.outer(k, np.sin(theta)) / (2 * np.pi)
    u, v = across * guide.width * cos, across * guide.height * sin
    spectrum = (np.sinc(u + 0.5) + np.sinc(u - 0.5)) * np.sinc(v)
    e_plane, h_plane = spectrum * (1 + p * np.cos(theta)), spectrum * (np.cos(theta) + p)
    return e_plane * sin**2 + h_plane * cos**2, (e_plane - h_plane) * sin * cos


def far_field(guide: SlabGuide, k: Array, theta: Array, phi: Array) -> tuple[Array, Array]:
    """Fields whose squares are directivities, by integrating the pattern: the paper's gain (23) is 2 dB low."""
    t, weights = gauss(20 + int(k.max() * (guide.width + guide.height) / 2))
    polar, azimuth = (grid.ravel() for grid in np.meshgrid(t * np.pi, t * np.pi / 2, indexing="ij"))
    co, cross = _fields(guide, k, polar, azimuth)
    mean = (co**2 + cross**2) @ (np.outer(weights, weights).ravel() * np.sin(polar)) * np.pi / 2
    co, cross = _fields(guide, k, theta, phi) / np.sqrt(mean)[:, None]
    return co, cross
