"""The echo of the whole horn by the moment method, reduced to a small network that takes any load."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from hornopt.arrays import Array
from hornopt.physics.scattering.feed import TE10, Feed, Load, feed_modes
from hornopt.physics.scattering.mesh import Body, Mesh
from hornopt.physics.scattering.moments import ECHO, SYMMETRIES, Basis, impedance_matrices, plane_waves
from hornopt.physics.scattering.surface import Surface


@dataclass(frozen=True)
class Network:
    """One symmetry, seen from the sheets' modes while the sheets carry no current. Columns are angles."""

    feed: Feed
    reaction: Array
    voltages: Array
    impedance: Array

    def currents(self, load: Load) -> Array:
        above, below = self.feed.sheets(load)
        return np.linalg.solve(np.diag(below) + above[:, None] * self.impedance, above[:, None] * self.voltages)


@dataclass(frozen=True)
class Solution:
    networks: tuple[Network, ...]

    def echo(self, load: Load) -> Array:
        """The complex A at each angle, in wavelengths: the echo is A exp(-jkr)/r, and σ = 4π|A|²."""
        reactions = [part.reaction + (part.voltages * part.currents(load)).sum(axis=0) for part in self.networks]
        return ECHO * np.sum(reactions, axis=0)

    def gain(self) -> Array:
        """The realised gain of TE10 towards each angle, from the power that a matched feed receives."""
        even = self.networks[0]
        port = even.feed.modes.index(TE10)
        voltage = even.voltages[port] - even.impedance[port] @ even.currents(Load())
        return 16 * np.pi * abs(voltage) ** 2 * even.feed.admittance[port].real


def _with_sheet_modes(surface: Surface, basis: Basis, sheets: list[slice], feed: Feed) -> Basis:
    """The basis with the metal's functions first, and each sheet's replaced by their best fits to the modes."""
    points, moments = surface.quadrature()
    fields = np.stack([mode.field(feed.body, points) for mode in feed.modes], axis=-1)
    weights, count = surface.flat_weights(), basis[0].shape[1]
    identity, metal, fits = sparse.eye_array(count, format="csc"), np.ones(count, bool), []
    for sheet in sheets:
        rows = slice(surface.starts[sheet.start], surface.starts[sheet.stop])
        own = np.unique(basis[3][rows].indices)
        parts = [part[rows][:, own] for part in basis[:2]]
        gram = sum(part.T @ sparse.diags_array(weights[rows]) @ part for part in parts)
        overlaps = sum(part.T @ (moments[rows] @ field) for part, field in zip(parts, fields, strict=True))
        fits.append(identity[:, own] @ sparse.csc_array(splu(sparse.csc_array(gram)).solve(overlaps)))
        metal[own] = False
    change = sparse.hstack([identity[:, metal], *fits])
    return [sparse.csr_array(part @ change) for part in basis]


def _reduced(feed: Feed, matrix: Array, waves: Array) -> Network:
    metal = len(matrix) - 2 * len(feed.modes)
    coupling = matrix[:metal, metal:]
    factors = linalg.lu_factor(matrix[:metal, :metal].T, check_finite=False)
    by_port, by_wave = (linalg.lu_solve(factors, side, check_finite=False) for side in (coupling, waves[:metal]))
    reaction = (waves[:metal] * by_wave).sum(axis=0)
    return Network(feed, reaction, waves[metal:] - coupling.T @ by_wave, matrix[metal:, metal:] - coupling.T @ by_port)


def solve(body: Body, mesh: Mesh, plane: str, angles: Sequence[float]) -> Solution:
    """Solve a horn once, for waves from some angles in the plane "H" or "E"."""
    surface, sheets = mesh.surface(body)
    feeds = {symmetry: Feed(body, feed_modes(mesh.largest, symmetry)) for symmetry in SYMMETRIES[plane]}
    bases = {s: _with_sheet_modes(surface, surface.basis(s), sheets, feed) for s, feed in feeds.items()}
    matrices = impedance_matrices(surface, bases)
    return Solution(
        tuple(_reduced(feeds[s], matrices.pop(0), plane_waves(surface, bases[s], s, plane, angles)) for s in feeds)
    )
