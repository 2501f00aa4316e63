"""Small transverse bases: one for each node along z, and one for each element between two nodes.

Each holds the gradient of every one of its scalar functions. That keeps spurious modes out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hornopt.arrays import Array
from hornopt.physics.fullwave.local_modes import principal
from hornopt.physics.fullwave.patterns import Patterns
from hornopt.physics.fullwave.space import Metric
from hornopt.physics.linalg import eigen_pairs, spd_inverse


@dataclass(frozen=True)
class Basis:
    """Transverse `fields` with a curl, and scalar `potentials`. Coefficients list the fields, then the gradients."""

    metric: Metric
    fields: Array
    potentials: Array

    @property
    def vectors(self) -> Array:
        return np.hstack([self.fields, self.metric.space.gradient @ self.potentials])


@dataclass(frozen=True)
class Node(Basis):
    """A basis of the section's own modes, as far as its patterns can form them: TE, then TM, each with unit field."""

    cutoffs: Array

    @property
    def is_te(self) -> Array:
        return np.arange(len(self.cutoffs)) < self.fields.shape[1]


def modal_node(metric: Metric, fields: Array, potentials: Array) -> Node:
    """The modes within the span of some fields, solenoidal in this metric, and some potentials."""
    curls = metric.space.curl @ fields
    te, mixing = eigen_pairs(fields.T @ (metric.edge_mass @ fields), curls.T @ (curls / metric.cell_area))
    fields = fields @ (mixing / np.sqrt(te))[:, ::-1]
    tm, mixing = eigen_pairs(
        potentials.T @ (metric.node_mass @ potentials), potentials.T @ (metric.stiffness @ potentials)
    )
    return Node(metric, fields, potentials @ mixing[:, ::-1], np.r_[te[::-1], tm[::-1]] ** -0.5)


def element_basis(metric: Metric, stations: Sequence[Patterns], k: float, tolerance: float) -> Basis:
    """The principal components of several sections' patterns, in an element's mean metric."""
    curls = np.hstack([station.curls for station in stations])
    curls = curls @ principal(curls, curls / metric.cell_area, tolerance)[1]
    # A field that is solenoidal in its own section is not so in the mean one; the scalars must make up for that.
    scalars = [station.potentials for station in stations]
    for station in stations:
        energy = (station.fields * (station.metric.edge_mass @ station.fields)).sum(axis=0)
        cutoff = np.sqrt((station.curls**2 / station.metric.cell_area).sum(axis=0) / energy)
        scalars.append(metric.potential(station.fields) * np.minimum(cutoff, k))
    potentials = np.hstack(scalars)
    return Basis(
        metric,
        metric.solenoidal(curls),
        potentials @ principal(potentials, metric.stiffness @ potentials, tolerance)[1],
    )


def projection(node: Node, basis: Basis, vectors: Array) -> Array:
    """A node's functions in an element's basis, whose `vectors` are given: the nearest ones in the node's metric.

    Gradients go to gradients, so that a field without curl stays one across the node.
    """
    count, weighted = basis.fields.shape[1], node.metric.edge_mass @ vectors
    gram, overlap = vectors.T @ weighted, weighted.T @ node.vectors
    result = np.zeros_like(overlap)
    result[:, node.is_te] = spd_inverse(gram) @ overlap[:, node.is_te]
    result[count:, ~node.is_te] = spd_inverse(gram[count:, count:]) @ overlap[count:, ~node.is_te]
    return result
