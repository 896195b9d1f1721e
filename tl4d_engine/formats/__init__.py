"""File formats, one module or package for each."""

from .reader import read_file
from .segy.setup import SegySetup
from .tables.setup import TableSetup

__all__ = ["SegySetup", "TableSetup", "read_file"]
