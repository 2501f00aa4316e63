"""Dense LAPACK routines that release the interpreter lock, which SciPy's wrappers of them hold."""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_lapack

from hornopt.arrays import Array


@cache
def _routine(name: str) -> Any:
    capsule = cython_lapack.__pyx_capi__[name]
    label = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    return ctypes.CFUNCTYPE(None)(pointer(capsule, label(capsule)))


def _call(name: str, *arguments: bytes | int | Array) -> None:
    """Call a routine in place. LAPACK sees each C-ordered array as its transpose."""
    info = ctypes.c_int()
    pointers = [
        ctypes.byref(ctypes.c_int(a))
        if isinstance(a, int)
        else a
        if isinstance(a, bytes)
        else ctypes.c_void_p(a.ctypes.data)
        for a in arguments
    ]
    _routine(name)(*pointers, ctypes.byref(info))
    if info.value:
        raise np.linalg.LinAlgError(f"{name} failed with code {info.value}")


def spd_inverse(matrix: Array) -> Array:
    """The inverse of a symmetric positive definite matrix."""
    work, n = np.array(matrix, float, order="C"), len(matrix)
    if n:
        _call("dpotrf", b"L", n, work, n)
        _call("dpotri", b"L", n, work, n)
    return np.where(np.tri(n, dtype=bool), work.T, work)


def eigen_pairs(stiffness: Array, mass: Array) -> tuple[Array, Array]:
    """Rising eigenvalues of a symmetric definite pencil, and its mass-orthonormal eigenvectors as columns."""
    vectors, factor, n = np.array(stiffness, float, order="C"), np.array(mass, float, order="C"), len(mass)
    values, work, indices = _eigen_workspace(n)
    if n:
        _call("dsygvd", 1, b"V", b"L", n, vectors, n, factor, n, values, work, len(work), indices, len(indices))
    return values, vectors.T


def symmetric_eigen_pairs(matrix: Array) -> tuple[Array, Array]:
    """Rising eigenvalues of a symmetric matrix, and its orthonormal eigenvectors as columns."""
    vectors, n = np.array(matrix, float, order="C"), len(matrix)
    values, work, indices = _eigen_workspace(n)
    if n:
        _call("dsyevd", b"V", b"L", n, vectors, n, values, work, len(work), indices, len(indices))
    return values, vectors.T


def _eigen_workspace(n: int) -> tuple[Array, Array, Array]:
    return np.empty(n), np.empty(5000 + 70 * n + 2 * n * n), np.empty(3 + 5 * n, np.intc)
