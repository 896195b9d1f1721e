"""The one way in which kernels are compiled.

A kernel calls only kernels of its own file: numba's cache notices edits to no other.
"""

from collections.abc import Callable
from typing import Any

import numba

from .folders import cache_folder

if not numba.config.CACHE_DIR:
    numba.config.CACHE_DIR = str(cache_folder("kernels"))

# NaN marks missing values, so the flags that assume finite numbers are left out.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write a cache: compile at every start instead
        return numba.njit(**_OPTIONS)(function)
