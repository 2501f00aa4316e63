"""How inner loops are compiled.

Numba's cache misses edits to callees in other files, so a kernel calls only what its own file defines.
"""

from collections.abc import Callable
from typing import Any

from numba import njit

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz", "arcp"}}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache on disk wherever a folder is writable."""
    try:
        return njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return njit(**_OPTIONS)(function)
