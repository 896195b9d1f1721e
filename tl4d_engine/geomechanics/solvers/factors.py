"""A sparse factorisation, made in the background."""

import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from scipy.sparse.linalg import splu

from ...core.arrays import Array

# scipy frees SuperLU's memory only on the thread that allocated it; anywhere else it leaks.
_thread = ThreadPoolExecutor(1, thread_name_prefix="tl4d-kernel-factors")
_OPTIONS = {"SymmetricMode": True, "Equil": False}


class Factors:
    """Of a symmetric positive definite matrix, in compressed columns."""

    def __init__(self, matrix: Any) -> None:
        self._held = held = list[Any]()
        self._made = _thread.submit(
            lambda: held.append(splu(matrix, "MMD_AT_PLUS_A", 0, 2, 8, _OPTIONS))
        )
        weakref.finalize(self, _release, held).atexit = False

    def solve(self, loads: Array) -> Array:
        self._made.result()
        return self._held[0].solve(loads)


def _release(held: list[Any]) -> None:
    with suppress(RuntimeError):  # the interpreter is closing
        _thread.submit(held.clear)
