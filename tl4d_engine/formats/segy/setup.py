"""What a user may say about a SEG-Y file when its headers do not, or say it wrongly."""

from typing import Annotated, Literal

from pydantic import Field

from ...core.settings import Record

Byte = Annotated[int, Field(ge=1, le=237)]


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
    offset_byte: Byte | None = None
    coordinate_scalar: int | None = Field(None, ge=-10000, le=10000)
    length_unit: Literal["m", "ft"] | None = None
    sample_format: Literal[1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16] | None = None
    sample_interval: float | None = Field(None, gt=0, description="ms, or the length unit")
    first_sample: float | None = Field(None, description="ms, or the length unit")
    whole_traces: bool = Field(False, description="read the whole traces of a truncated file")
