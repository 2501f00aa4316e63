"""The quadrature rule that the models share."""

from functools import cache

from scipy.special import roots_sh_legendre

from hornopt.arrays import Array


@cache
def gauss(points: int) -> tuple[Array, Array]:
    """Gauss-Legendre points and weights on [0, 1]."""
    return roots_sh_legendre(points)
