"""How a written volume says where it was not measured.

Its samples stay plain numbers, bridged where need be, which any program can read. Its quality is
in a second file beside it, and a trace with no data in one survey is flagged dead.
"""

from contextlib import suppress
from pathlib import Path

import numpy as np
from segyio import TraceField as Field

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.files import writing
from ..formats.segy.file import SegyFile, open_segy
from .settings import TRUSTED

PROMISE = f"bridged where its .quality file is < {TRUSTED}"
"""In the text header, so that the loss of that file is noticed."""
_DEAD_CODE = 2


def quality_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}.quality{path.suffix}")


def quality_file(file: SegyFile) -> Path | None:
    """None if the volume never had one. Raises InputError if it is lost, or is another's."""
    path, remedy = quality_path(file.path), "Put it back beside the volume, or measure again."
    if not path.is_file():
        if PROMISE not in file.text:
            return None
        raise InputError(
            f"{path.name} is missing, so nothing says where {file.path.name} was measured and "
            f"where bridged. {remedy}"
        )
    other = open_segy(path).layout
    if (other.traces, other.samples) != (file.layout.traces, file.layout.samples):
        raise InputError(
            f"{path} is not the quality of {file.path.name}: its size differs. {remedy}"
        )
    return path


def is_quality(path: Path) -> bool:
    """Whether TL4D wrote it as a quality, and so may replace it."""
    with suppress(InputError):
        return "TL4D: Quality" in open_segy(path).text
    return False


def flag_dead(path: Path, traces: Array) -> None:
    """In a file that we have just written."""
    if not traces.size:
        return
    layout = open_segy(path).layout
    code = np.array(_DEAD_CODE, f"{layout.order}i2").tobytes()
    with writing(path), path.open("r+b") as out:
        for number in traces.tolist():
            out.seek(layout.start + number * layout.trace_bytes + Field.TraceIdentificationCode - 1)
            out.write(code)
