"""In-place BLAS and LAPACK on column-major float64 arrays, with the GIL released.

scipy's Python wrappers hold the GIL throughout a call, which would stall the window. These are the
same routines, reached through the function pointers that scipy publishes for Cython.
Only lower triangles are read or written.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from .arrays import Array

_API = ctypes.pythonapi
_NAME = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", _API))
_POINTER = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", _API)
)


def add_gram(into: Array, factor: float, a: Array, *, transposed: bool = False) -> None:
    """into += factor × a aᵀ, or aᵀ a if `transposed`."""
    _call(
        "dsyrk",
        b"L",
        b"T" if transposed else b"N",
        len(into),
        a.shape[not transposed],
        factor,
        a,
        1.0,
        into,
    )


def add_product(into: Array, factor: float, a: Array, b: Array) -> None:
    """into += factor × aᵀ b."""
    _call("dgemm", b"T", b"N", *into.shape, len(a), factor, a, b, 1.0, into)


def set_symmetric_product(into: Array, factor: float, symmetric: Array, b: Array) -> None:
    _call("dsymm", b"L", b"L", *into.shape, factor, symmetric, b, 0.0, into)


def times_triangle(a: Array, triangle: Array, *, transposed: bool = False) -> None:
    """a = a × triangle."""
    _call("dtrmm", b"R", b"L", b"T" if transposed else b"N", b"N", *a.shape, 1.0, triangle, a)


def invert_cholesky(a: Array) -> None:
    """a = L⁻¹, where a was L Lᵀ."""
    failed = ctypes.c_int()
    _call("dpotrf", b"L", len(a), a, failed)
    if failed.value:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    _call("dtrtri", b"L", b"N", len(a), a, failed)


def square_triangle(a: Array) -> None:
    """a = aᵀ a."""
    _call("dlauum", b"L", len(a), a, ctypes.c_int())


def _call(name: str, *arguments: object) -> None:
    """Fortran takes everything by reference, and each array followed by its leading dimension."""
    passed: list[object] = []
    for value in arguments:
        if isinstance(value, np.ndarray):
            if value.dtype != np.float64 or not value.flags.f_contiguous:
                raise TypeError("arrays must be column-major float64")
            passed += [value.ctypes.data, ctypes.byref(ctypes.c_int(max(len(value), 1)))]
        elif isinstance(value, int | float):
            passed.append(
                ctypes.byref(
                    ctypes.c_int(value) if isinstance(value, int) else ctypes.c_double(value)
                )
            )
        else:
            passed.append(ctypes.byref(value) if isinstance(value, ctypes.c_int) else value)
    _routine(name, len(passed))(*passed)


@cache
def _routine(name: str, count: int) -> Callable[..., None]:
    capsule = (cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__)[name]
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * count)(_POINTER(capsule, _NAME(capsule)))
