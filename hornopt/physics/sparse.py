"""Sparse matrices for the inner loops, where SciPy's checks cost more than its arithmetic."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from hornopt.arrays import Array
from hornopt.physics.compiled import kernel


class Sparse(NamedTuple):
    """Compressed rows: where each row starts, and its entries' columns and values."""

    starts: Array
    columns: Array
    entries: Array

    @classmethod
    def of(cls, matrix: sparse.sparray) -> Self:
        rows = sparse.csr_array(matrix)
        rows.eliminate_zeros()
        return cls(rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data)

    def __matmul__(self, dense: Array) -> Array:
        """The product with columns."""
        product = np.empty((len(self.starts) - 1, dense.shape[1]))
        _multiply(*self, np.ascontiguousarray(dense), product)
        return product


@kernel
def _multiply(starts: Array, columns: Array, entries: Array, dense: Array, product: Array) -> None:
    for row in range(len(product)):
        out = product[row]
        out[:] = 0
        for at in range(starts[row], starts[row + 1]):
            entry, source = entries[at], dense[columns[at]]
            for n in range(len(out)):
                out[n] += entry * source[n]
