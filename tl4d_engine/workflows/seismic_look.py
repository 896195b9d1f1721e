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
from ..core.hints import worded
from ..formats.reader import open_seismic
from ..formats.segy.components import select_traces
from ..formats.segy.describe import describe_index
from ..formats.segy.fold import offsets_vary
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
    picture_span: tuple[int, int] = (1, 1)
    """The numbers of the picture's first and last traces."""

    @property
    def layout_key(self) -> str:
        """The same for files that fill the same header fields, as the vintages of one survey do."""
        order = self.index.file.layout.order if self.index else ""
        used = [byte for byte, *_ in self.fields if not 157 <= byte <= 167]  # dates aside
        return hashlib.sha256(repr((order, self.is_velocity, used)).encode()).hexdigest()[:16]

    @property
    def has_components(self) -> bool:
        """Whether there is a component to choose, or a choice to take back."""
        chosen = self.index and self.index.selection.component
        return bool(self.setup.component or (self.index and chosen != "unlabelled"))

    @property
    def has_offsets(self) -> bool:
        """Whether it could be either a stack or gathers."""
        return bool(self.setup.geometry or (self.index and offsets_vary(self.index.offset)))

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
    try:
        file = open_seismic(path, setup)
    except TruncatedError as error:
        whole = look_at_seismic(path, setup.but(whole_traces=True))
        return replace(
            whole,
            setup=setup,
            problem=str(error),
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
    values = {byte: file.field(headers, byte) for byte in _FIELD_NAMES}
    first = file.records(np.zeros(1, int))
    fields = tuple(
        (
            byte,
            _FIELD_NAMES[byte],
            int(file.field(first, byte)[0]),
            int(v.min()),
            int(v.max()),
        )
        for byte, v in values.items()
        if v.any()
    )
    count = min(file.layout.traces, _PICTURE_TRACES, max(1, 2**25 // file.layout.trace_bytes))
    start = (file.layout.traces - count) // 2
    shown = np.arange(start, start + count)
    codes = file.field(file.records(shown), 29)
    live = select_traces(codes, index.selection.component or setup.component).live
    shown = shown[live] if live.any() else shown
    picture = file.traces(shown, slice(_PICTURE_SAMPLES))
    problem = _question(index)
    return SeismicLook(
        path,
        setup,
        problem,
        index,
        fields,
        picture,
        file.looks_like_velocity,
        setup.whole_traces,
        (int(shown[0]) + 1, int(shown[-1]) + 1),
    )


def _question(index: TraceIndex) -> str | None:
    """What the user must settle before the file can be read."""
    file = index.file
    if not file.interval:
        return f"{file.path}: its sample interval is not known. Type it in."
    asked = index.selection.problem or (file.vertical.must_ask and file.vertical.doubt)
    return f"{file.path}: {worded(asked).replace(' when importing', '')}" if asked else None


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
