"""Warping-coupled anisotropic tomography (Mastio, Thore, Conin and Caumon, 2020)."""

from typing import TYPE_CHECKING, Any

from .result import TomographyResult
from .settings import TomographySettings

if TYPE_CHECKING:
    from .files import run_tomography

__all__ = ["TomographyResult", "TomographySettings", "run_tomography"]


def __getattr__(name: str) -> Any:
    # The solver brings in numba, which takes a second that the window's start cannot spare.
    if name == "run_tomography":
        from .files import run_tomography

        return run_tomography
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
