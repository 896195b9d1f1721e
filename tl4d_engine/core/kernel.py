"""The one way in which kernels are compiled.

A kernel calls only kernels of its own file: numba's cache notices edits to no other.
"""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from .folders import cache_folder

if not numba.config.CACHE_DIR:
    numba.config.CACHE_DIR = str(cache_folder("kernels"))

# NaN marks missing values, so the flags that assume finite numbers are left out.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}
_SUM_FOLLOWS = b"TL4D CRC"


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # nowhere to write a cache: compile at every start
        compiled._cache = _Cache(function)
    return compiled


class _Cache(FunctionCache):
    """numba's own raises at every start, once a file of it is damaged or cannot be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):  # saving reads the index too
            super().save_overload(signature, data)


class _CheckedFiles(IndexDataCacheFile):
    """Damaged machine code would crash the process. The sum follows the pickle, where any other
    reader ignores it."""

    def _dump(self, value: Any) -> bytes:
        data = super()._dump(value)
        return data + _SUM_FOLLOWS + b"%08x" % zlib.crc32(data)

    def _load_data(self, name: str) -> Any:
        whole = Path(self._data_path(name)).read_bytes()
        data, has_sum, total = whole.rpartition(_SUM_FOLLOWS)
        if has_sum and int(total, 16) != zlib.crc32(data):
            raise ValueError(f"{name} is damaged")
        return pickle.loads(whole)
