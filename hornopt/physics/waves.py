"""Frequencies and free-space wavenumbers."""

import numpy as np

from hornopt.arrays import Array
from hornopt.units import C0


def wavenumber(frequency: Array | float) -> Array:
    return 2 * np.pi * np.asarray(frequency) / C0


def frequency_of(wavenumber: Array | float) -> Array:
    return C0 * np.asarray(wavenumber) / (2 * np.pi)
