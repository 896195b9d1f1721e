"""Reading a SEG-Y or SU file, a few traces at a time.

segyio writes our files, but does not read them: it decodes unnormalised IBM floats, 24-bit
integers and open-ended text headers wrongly without saying so, and refuses extended trace headers.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import segyio

from ...core.arrays import Array
from ...core.errors import InputError, reading
from ...core.files import fingerprint
from ...core.parallel import in_chunks
from ...core.steps import Steps
from ...core.units import FOOT
from .layout import FILE_HEADER_BYTES, TEXT_BYTES, Layout, decode_text, find_layout
from .samples import SAMPLE_FORMATS, decode, likelier_float_format
from .setup import SegySetup

_CHUNK_BYTES, _WINDOW_BYTES = 8 * 2**20, 48 * 2**20
_STARTS = sorted({int(field) for field in segyio.TraceField.enums()})
_SAYS = {
    "time": re.compile(r"\bTWT\b|TWO.WAY TIME|\bIN TIME\b|TIME DOMAIN|DOMAIN\W+TIME|\(TIME\)"),
    "depth": re.compile(r"\bTVD(SS)?\b|\bIN DEPTH\b|DEPTH DOMAIN|DOMAIN\W+DEPTH|\(DEPTH\)"),
}
_SHORT_FIELDS = {a for a, b in pairwise(_STARTS) if b - a == 2}


@dataclass(frozen=True, eq=False)
class SegyFile:
    """An examined file. It holds no handle, so any thread may read through it."""

    path: Path
    setup: SegySetup
    layout: Layout
    head: bytes
    stamp: tuple[int, int]
    interval: float | None
    """Between samples, in ms or the file's length unit; None if the file does not say."""
    warnings: tuple[str, ...]

    @property
    def text(self) -> str:
        """The text header as 40 lines of 80 characters; empty for SU."""
        text = decode_text(self.head[:TEXT_BYTES])
        return "\n".join(text[n : n + 80] for n in range(0, len(text), 80))

    @property
    def metres_per_unit(self) -> float:
        stated = self.head and struct.unpack_from(self.layout.order + "H", self.head, 3254)[0] == 2
        return FOOT if (self.setup.length_unit or ("ft" if stated else "m")) == "ft" else 1.0

    @property
    def domain(self) -> str | None:
        """ "time" or "depth", if the user or the text header says which. No header field does."""
        text = self.text.upper()
        said = [domain for domain, words in _SAYS.items() if words.search(text)]
        return self.setup.domain or (said[0] if len(said) == 1 else None)

    def required_interval(self) -> float:
        if self.interval is None:
            raise InputError(
                f"{self.path}: neither header gives a sample interval. Set it when importing."
            )
        return self.interval

    def traces(self, indices: Array, samples: slice = slice(None)) -> Array:
        """Samples (trace, sample) of the traces at `indices`, in that order."""
        layout = self.layout
        size, (first, last, _) = (
            SAMPLE_FORMATS[layout.sample_format][0],
            samples.indices(layout.samples),
        )
        raw = self.records(indices)[:, layout.header_bytes :][:, size * first : size * last]
        return decode(raw, layout.sample_format, layout.order)

    def sound_traces(self, indices: Array, samples: slice = slice(None)) -> Array:
        """The same, read in file order; one that holds NaN or infinity comes back dead."""
        order = np.argsort(indices, kind="stable")
        found = self.traces(indices[order], samples)
        if not np.isfinite(found).all():
            found[~np.isfinite(found).all(axis=1)] = 0
        return found[np.argsort(order)] if (np.diff(order) < 0).any() else found

    def records(self, indices: Array) -> Array:
        """Bytes (trace, byte) of whole traces, headers included."""
        with reading(self.path):
            if fingerprint(self.path) != self.stamp:
                raise InputError(f"{self.path}: the file has changed on disk. Import it again.")
            return _read_records(self.path, self.layout, indices)

    def chunks(self) -> Iterator[Array]:
        """The indices of all traces, in runs that take a few megabytes."""
        size = max(1, _CHUNK_BYTES // self.layout.trace_bytes)
        for start in range(0, self.layout.traces, size):
            yield np.arange(start, min(start + size, self.layout.traces))

    def fields(self, positions: Iterable[int]) -> Steps[dict[int, Array]]:
        """The header values that start at the given bytes, for every trace."""
        found = {byte: np.empty(self.layout.traces, np.int32) for byte in positions}
        layout, size = self.layout, max(1, _WINDOW_BYTES // self.layout.trace_bytes)

        def scan(start: int, stop: int) -> None:
            headers = self._headers(start, stop)
            for byte, values in found.items():
                values[start:stop] = header_field(headers, byte, layout.order)

        yield from in_chunks(f"Indexing {self.path.name}", scan, layout.traces, size)
        return found

    def _headers(self, start: int, stop: int) -> Array:
        """Through a window of memory map, which touches no samples and holds little memory."""
        self.records(np.array([start]))  # raises if the file has changed
        size = self.layout.trace_bytes
        try:
            window = np.memmap(
                self.path, np.uint8, "r", self.layout.start + start * size, (stop - start, size)
            )
        except (OSError, ValueError):  # a drive that cannot be mapped
            return self.records(np.arange(start, stop))[:, :240]
        return np.array(window[:, :240])


def header_field(records: Array, byte: int, order: str) -> Array:
    size = 2 if byte in _SHORT_FIELDS else 4
    return records[:, byte - 1 : byte - 1 + size].view(f"{order}i{size}")[:, 0]


def open_segy(path: Path, setup: SegySetup | None = None) -> SegyFile:
    setup = setup or SegySetup()
    with reading(path), path.open("rb") as file:
        stamp = fingerprint(path)
        layout = find_layout(path, file, stamp[0], setup)
        file.seek(0)
        head = b"" if layout.is_su else file.read(FILE_HEADER_BYTES)
        count = min(layout.traces, 20, max(1, _CHUNK_BYTES // layout.trace_bytes))
        some = _read_records(path, layout, np.linspace(0, layout.traces - 1, count).astype(int))
    interval, notes = _interval(head, some, layout.order)
    if setup.sample_interval is not None:
        interval, notes = setup.sample_interval, []
    if not layout.traces:
        notes.append("The file has headers but no traces.")
    elif setup.sample_format is None and not layout.is_su:
        stated = layout.sample_format
        likely = likelier_float_format(some[:, layout.header_bytes :], stated, layout.order)
        if likely != stated:
            notes.append(
                f"The header says {SAMPLE_FORMATS[stated][2]}, but the samples look like "
                f"{SAMPLE_FORMATS[likely][2]}. Compare both sample formats when importing."
            )
    return SegyFile(path, setup, layout, head, stamp, interval, (*layout.warnings, *notes))


def _read_records(path: Path, layout: Layout, indices: Array) -> Array:
    records = np.empty((len(indices), layout.trace_bytes), np.uint8)
    edges = [0, *(np.flatnonzero(np.diff(indices) != 1) + 1), len(indices)] if len(indices) else []
    with path.open("rb") as file:
        for a, b in pairwise(edges):
            file.seek(layout.start + int(indices[a]) * layout.trace_bytes)
            if file.readinto(records[a:b].data) != records[a:b].size:
                raise InputError(f"{path}: the file ends before its last trace. Copy it again.")
    return records


def _interval(head: bytes, records: Array, order: str) -> tuple[float | None, list[str]]:
    in_file = struct.unpack_from(order + "h", head, 3216)[0] if head else 0
    if head and head[3500] == 2:
        exact = struct.unpack_from(order + "d", head, 3272)[0]
        in_file = exact if 1e-3 < exact < 1e9 else in_file
    in_trace = int(header_field(records, 117, order)[0]) if len(records) else 0
    if in_file == in_trace < 0 and in_file % 2**16 % 500 == 0:  # 40 or 50 m, stored unsigned
        return in_file % 2**16 / 1000, []
    if in_file <= 0 and in_trace <= 0:
        return None, ["Neither header gives a sample interval."]
    if in_file > 0 and in_trace > 0 and abs(in_file - in_trace) >= 1:
        return None, [
            f"The binary header gives a sample interval of {in_file / 1000:g} and the trace "
            f"headers {in_trace / 1000:g}. Set the true one when importing."
        ]
    used = in_file if in_file > 0 else in_trace
    negative = min(in_file, in_trace) < 0
    return used / 1000, [f"One header's sample interval is negative; {used / 1000:g} is used."][
        :negative
    ]
