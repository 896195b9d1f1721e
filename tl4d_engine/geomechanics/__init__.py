"""Geomechanical models, and the strain and stress that pressure changes cause in them."""

from .model import Model
from .model_file import read_model, write_model

__all__ = ["Model", "read_model", "write_model"]
