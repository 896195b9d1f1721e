"""What a user may say about a text file when it does not say so itself."""

from typing import Literal

from pydantic import NonNegativeInt

from ...core.errors import InputError
from ...core.settings import Record
from ...core.units import ZUnit

Kind = Literal["horizon", "fault", "deviation", "checkshots", "tops", "velocity"]
Role = Literal[
    "x", "y", "z", "inline", "crossline", "cdp", "name", "well", "stick", "md", "tvd", "tvdss",
    "inclination", "azimuth", "twt", "owt", "rms_velocity", "interval_velocity", "dx", "dy",
]  # fmt: skip


class AmbiguousError(InputError):
    """The file can be read in more than one way; a TableSetup settles it."""


class TableSetup(Record):
    """Overrides. None means: worked out from the file."""

    kind: Kind | None = None
    columns: dict[Role, NonNegativeInt] | None = None
    """Counting from zero."""
    z_unit: ZUnit | None = None
    xy_unit: Literal["m", "ft"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
