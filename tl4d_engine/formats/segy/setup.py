"""What a user may say about a SEG-Y file when its headers do not, or say it wrongly."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from ...core.angle_ranges import parse_range, range_text
from ...core.errors import InputError
from ...core.settings import Record

Byte = Annotated[int, Field(ge=1, le=237)]
Domain = Literal["time", "depth"]
Component = Literal[
    "pressure", "vertical", "crossline", "inline", "rotated-vertical", "transverse", "radial",
    "unlabelled", "any",
]  # fmt: skip
AREAL_PRESTACK = "areal prestack"
"""The geometry of traces that cover an area, but have no line numbers."""


class SegySetup(Record):
    """Overrides. None means: as the file says. Byte positions count from 1, as in the standard.

    Each is a field of the import dialog and, with its description, a flag of the commands.
    """

    domain: Domain | None = Field(None, description="What the vertical axis is.")
    component: Component | None = Field(
        None, description='Which traces to read, by their code. "any" ignores the codes.'
    )
    geometry: Literal["stack", "gathers"] | None = Field(None, description="What the traces are.")
    null_value: float | Literal["none"] | None = Field(
        None, description='The sample that stands for no data, or "none".'
    )
    nmo_corrected: bool = Field(False, description="The gathers are flat.")
    migrated: Literal["angles", "offsets"] | None = Field(
        None, description="The gathers are migrated, and the offset field holds these."
    )
    angle_range: str | None = Field(
        None, description="Of a migrated stack, in degrees: 8-16, or 8-16@45 with an azimuth."
    )
    at_datum: bool = Field(False, description="Ignore the headers' elevations and depths.")
    rms_velocity: bool = Field(False, description="The samples are RMS velocities.")
    dix_smoothing: float = Field(
        200.0, ge=20, le=3000, description="Of RMS velocities, in ms. Default: 200."
    )
    inline_byte: Byte | None = Field(None, description="Default: 189, or what fits the map.")
    crossline_byte: Byte | None = Field(None, description="Default: 193, or what fits the map.")
    x_byte: Byte | None = Field(None, description="Of the midpoint. Default: 181.")
    y_byte: Byte | None = Field(None, description="Of the midpoint. Default: 185.")
    source_x_byte: Byte | None = Field(None, description="Default: 73.")
    source_y_byte: Byte | None = Field(None, description="Default: 77.")
    receiver_x_byte: Byte | None = Field(None, description="Default: 81.")
    receiver_y_byte: Byte | None = Field(None, description="Default: 85.")
    source_depth_byte: Byte | None = Field(None, description="Of the depth below the datum.")
    receiver_depth_byte: Byte | None = Field(None, description="65 is the water's depth.")
    source_depth: float | None = Field(
        None, ge=-9000, le=12_000, description="Of all sources, in m."
    )
    receiver_depth: float | None = Field(
        None, ge=-9000, le=12_000, description="Of all receivers, in m."
    )
    offset_byte: Byte | None = Field(None, description="Default: from the coordinates, or 37.")
    coordinate_scalar: int | None = Field(
        None, ge=-10000, le=10000, description="In place of byte 71: -100 divides by 100."
    )
    coordinate_format: Literal["integer", "ibm", "ieee"] | None = Field(
        None, description="How coordinates are stored."
    )
    length_unit: Literal["m", "ft"] | None = Field(
        None, description="Of coordinates, offsets, depths and velocities."
    )
    sample_format: Literal[1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16] | None = Field(
        None, description="The standard's code: 1 is IBM float, 5 is IEEE float."
    )
    sample_interval: float | None = Field(None, gt=0, description="In ms, or the length unit.")
    first_sample: float | None = Field(None, description="In ms, or the length unit.")
    whole_traces: bool = Field(False, description="Read a truncated file's whole traces.")

    @field_validator("angle_range")
    @classmethod
    def _in_one_spelling(cls, text: str | None) -> str | None:
        try:
            return range_text(*parse_range(text)) if text else None
        except InputError as error:
            raise ValueError(str(error)) from None


def named_bytes(setup: SegySetup) -> set[int]:
    return {byte for name, byte in setup if name.endswith("_byte") and byte}
