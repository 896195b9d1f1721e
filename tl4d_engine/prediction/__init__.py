"""What seismic would see of a geomechanical model."""

from .forward import run_forward

__all__ = ["run_forward"]
