"""Looking at a seismic file before it is imported: what it seems to be, and what is unclear."""

import datetime
import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import segyio

from ..core.arrays import Array
from ..core.errors import InputError
from ..formats.reader import open_seismic
from ..formats.segy.describe import describe_index
from ..formats.segy.file import header_field
from ..formats.segy.index import TraceIndex, sample_index
from ..formats.segy.layout import NotSeismicError, TruncatedError
from ..formats.segy.setup import SegySetup
from ..project.item import Role, Survey
from ..project.model import Project

_PICTURE_TRACES, _PICTURE_SAMPLES = 500, 3000
_FIELD_NAMES = {int(byte): str(byte) for byte in segyio.TraceField.enums()}


@dataclass(frozen=True, eq=False)
class SeismicLook:
    path: Path
    setup: SegySetup
    problem: str | None = None
    index: TraceIndex | None = None
    """Of a sample of the traces."""
    fields: tuple[tuple[int, str, int, int, int], ...] = ()
    """Byte, name, first, least and greatest value of each header field that is not all zero."""
    picture: Array | None = None
    is_velocity: bool = False
    is_truncated: bool = False

    @property
    def layout_key(self) -> str:
        """The same for files that fill the same header fields, as the vintages of one survey do."""
        order = self.index.file.layout.order if self.index else ""
        used = [byte for byte, *_ in self.fields if not 157 <= byte <= 167]  # dates aside
        return hashlib.sha256(repr((order, self.is_velocity, used)).encode()).hexdigest()[:16]

    def summary(self) -> str:
        if self.index is None or not self.index.file.layout.traces:
            return ""
        facts = describe_index(self.index)
        ranges = {"inline": "inlines", "crossline": "crosslines", "offset": "offsets (m)"}
        spans = [
            f"{title} {facts[key][0]:.0f} to {facts[key][1]:.0f}"
            for key, title in ranges.items()
            if facts[key][0] != facts[key][1]
        ]
        layout = (
            f"{facts['geometry']}, {facts['format']}, {facts['sample_format']}, "
            f"{facts['byte_order']}-endian: {facts['traces']:,} traces of {facts['samples']:,} "
            "samples."
        )
        return f"{layout}\nIn a sample of them: {'; '.join(spans)}." if spans else layout


def look_at_seismic(path: Path, setup: SegySetup) -> SeismicLook:
    from ..seismic.velocity_field import looks_like_velocity

    try:
        file = open_seismic(path, setup)
    except TruncatedError as error:
        whole = look_at_seismic(path, setup.but(whole_traces=True))
        return replace(
            whole,
            setup=setup,
            problem=str(error).replace(" (--whole-traces)", ""),
            is_truncated=True,
        )
    except NotSeismicError:
        raise
    except InputError as error:
        return SeismicLook(path, setup, str(error))
    index, headers = sample_index(file)
    if not file.layout.traces:
        return SeismicLook(
            path, setup, f"{path}: it has headers but no traces. Export it again.", index
        )
    values = {byte: header_field(headers, byte, file.layout.order) for byte in _FIELD_NAMES}
    first = file.records(np.zeros(1, int))
    fields = tuple(
        (
            byte,
            _FIELD_NAMES[byte],
            int(header_field(first, byte, file.layout.order)[0]),
            int(v.min()),
            int(v.max()),
        )
        for byte, v in values.items()
        if v.any()
    )
    count = min(file.layout.traces, _PICTURE_TRACES, max(1, 2**25 // file.layout.trace_bytes))
    start = (file.layout.traces - count) // 2
    picture = file.traces(np.arange(start, start + count))[:, :_PICTURE_SAMPLES]
    problem = None if file.interval else f"{path}: its sample interval is not known. Type it in."
    return SeismicLook(
        path, setup, problem, index, fields, picture, looks_like_velocity(file), setup.whole_traces
    )


def likely_role(project: Project, look: SeismicLook, taken: tuple[Role, ...] = ()) -> Role:
    name, roles = (
        look.path.stem.lower(),
        {*taken, *(getattr(i.content, "role", "") for i in project.holding(Survey))},
    )
    if look.is_velocity:
        return "velocity"
    if "base" in name or re.search("(?<![a-z])mon", name):
        return "base" if "base" in name else "monitor"
    return "monitor" if "base" in roles else "base"


def likely_date(look: SeismicLook) -> str | None:
    """The first of January if only a year is known."""
    if look.index and look.index.year:
        days = datetime.timedelta(max(look.index.day - 1, 0))
        return str(datetime.date(look.index.year, 1, 1) + days)
    in_name = re.search(r"(?<!\d)(19[5-9]\d|20[0-4]\d)(?!\d)", look.path.stem)
    return f"{in_name[1]}-01-01" if in_name else None
