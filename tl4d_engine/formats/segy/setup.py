"""What a user may say about a SEG-Y file when its headers do not, or say it wrongly."""

from typing import Annotated, Literal

from pydantic import Field

from ...core.settings import Record

Byte = Annotated[int, Field(ge=1, le=237)]
AREAL_PRESTACK = "areal prestack"
"""The geometry of traces that cover an area, but have no line numbers."""


class SegySetup(Record):
    """Overrides. None means: as the file says. Byte positions count from 1, as in the standard."""

    domain: Literal["time", "depth"] | None = None
    nmo_corrected: bool = False
    at_datum: bool = Field(False, description="elevations and depths in the headers are ignored")
    rms_velocity: bool = Field(False, description="the samples are RMS, not interval, velocities")
    dix_smoothing: float = Field(200.0, ge=20, le=3000, description="ms")
    inline_byte: Byte | None = None
    crossline_byte: Byte | None = None
    x_byte: Byte | None = None
    y_byte: Byte | None = None
    source_x_byte: Byte | None = None
    source_y_byte: Byte | None = None
    receiver_x_byte: Byte | None = None
    receiver_y_byte: Byte | None = None
    source_depth_byte: Byte | None = Field(None, description="of the depth below the datum")
    receiver_depth_byte: Byte | None = Field(None, description="65 is the water's depth")
    source_depth: float | None = Field(None, ge=-9000, le=12_000, description="m, of all sources")
    receiver_depth: float | None = Field(None, ge=-9000, le=12_000, description="m, of all")
    offset_byte: Byte | None = None
    coordinate_scalar: int | None = Field(None, ge=-10000, le=10000)
    length_unit: Literal["m", "ft"] | None = None
    sample_format: Literal[1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16] | None = None
    sample_interval: float | None = Field(None, gt=0, description="ms, or the length unit")
    first_sample: float | None = Field(None, description="ms, or the length unit")
    whole_traces: bool = Field(False, description="read the whole traces of a truncated file")
