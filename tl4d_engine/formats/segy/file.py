"""Reading a SEG-Y or SU file, a few traces at a time.

segyio is not used for this: it decodes unnormalised IBM floats, 24-bit integers and open-ended
text headers wrongly without saying so, and refuses extended trace headers.
"""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import segyio

from ...core.arrays import Array, spread
from ...core.errors import InputError, reading
from ...core.files import fingerprint
from ...core.parallel import in_chunks
from ...core.steps import Steps
from ...core.units import FOOT
from .components import DEPTH_SEISMIC, select_traces
from .layout import FILE_HEADER_BYTES, TEXT_BYTES, Layout, decode_text, find_layout, is_text
from .nulls import Nulls, choose_nulls, null_names, null_warning, swings
from .samples import SAMPLE_FORMATS, decode, likelier_float_format
from .setup import Domain, SegySetup
from .vertical import Vertical, read_vertical, says_feet

_CHUNK_BYTES, _WINDOW_BYTES = 8 * 2**20, 48 * 2**20
_EXAMINED_TRACES, _EXAMINED_SAMPLES = 500, 400_000
FIELD_STARTS = sorted({int(field) for field in segyio.TraceField.enums()})
_SHORT_FIELDS = {a for a, b in pairwise(FIELD_STARTS) if b - a == 2}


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
    def stated_unit(self) -> str | None:
        """Of lengths, by the binary header."""
        code = self.head and struct.unpack_from(self.layout.order + "H", self.head, 3254)[0]
        return {1: "m", 2: "ft"}.get(code or 0)

    @property
    def metres_per_unit(self) -> float:
        return FOOT if (self.setup.length_unit or self.stated_unit) == "ft" else 1.0

    @property
    def domain(self) -> Domain | None:
        """If the user or the headers say which."""
        return self.vertical.domain

    @cached_property
    def vertical(self) -> Vertical:
        if self.setup.domain:
            return Vertical(self.setup.domain, "you said so")
        samples, codes = self._examined
        return read_vertical(
            self.text,
            self.interval,
            is_seismic=swings(self._without_nulls(samples.copy(), 0)),
            coded_depth=bool(codes.size and (codes == DEPTH_SEISMIC).all()),
        )

    @cached_property
    def nulls(self) -> Nulls:
        is_ours = "TL4D" in self.text
        return choose_nulls(self._examined[0], self.setup.null_value, self.text, is_ours)

    @cached_property
    def nulls_seen(self) -> list[str]:
        """The null values in a sample of the traces."""
        samples = self._examined[0]
        mask = self.nulls.find(samples)
        return [] if mask is None else null_names(samples[mask])

    @cached_property
    def looks_like_velocity(self) -> bool:
        """Seismic swings about zero; a velocity stays above it."""
        values = self._without_nulls(self._examined[0].copy(), 0)
        values = values[(values != 0) & (np.abs(values) < 1e6)]
        return bool(values.size and np.mean(values > 0) > 0.98 and np.median(values) > 1)

    @property
    def doubts(self) -> list[str]:
        """Warnings about what the samples mean."""
        found = [null_warning(self.nulls_seen)] if self.nulls_seen else []
        found += filter(None, [self.vertical.doubt])
        if (
            not self.setup.length_unit
            and self.stated_unit != "ft"
            and (said := says_feet(self.text))
        ):
            found.append(
                f'Lengths are read in metres, but the text header says "{said}". If they are '
                "feet, say so when importing (--length-unit ft)."
            )
        return found

    def required_interval(self) -> float:
        """Raises InputError unless both its size and its kind of unit are settled."""
        if self.interval is None:
            raise InputError(
                f"{self.path}: its headers give no sample interval, or two that differ. Set it "
                "when importing (--sample-interval)."
            )
        if self.vertical.must_ask:
            raise InputError(f"{self.path}: {self.vertical.doubt}")
        return self.interval

    def stored_traces(self, indices: Array) -> Array:
        """Samples (trace, sample) of the traces at `indices`, in that order, nulls and all."""
        return self._decoded(self.records(indices))

    def traces(self, indices: Array, samples: slice = slice(None)) -> Array:
        """The same, with NaN for nulls."""
        return self._samples(indices, samples, np.nan)

    def sound_traces(self, indices: Array, samples: slice = slice(None)) -> Array:
        """The same, with zero for nulls, as in a mute."""
        return self._samples(indices, samples, 0)

    def _samples(self, indices: Array, samples: slice, null: float) -> Array:
        if (np.diff(indices) < 0).any():  # reading in file order is faster
            order = np.argsort(indices, kind="stable")
            return self._samples(indices[order], samples, null)[np.argsort(order)]
        first, last, _ = samples.indices(self.layout.samples)
        # One more on each side shows whether the outermost sample repeats.
        start, stop = max(first - 1, 0), min(last + 1, self.layout.samples)
        found = self._without_nulls(self._decoded(self.records(indices), start, stop), null)
        return np.ascontiguousarray(found[:, first - start : last - start])

    def _decoded(self, records: Array, first: int = 0, last: int | None = None) -> Array:
        layout, size = self.layout, SAMPLE_FORMATS[self.layout.sample_format][0]
        raw = records[:, layout.header_bytes :][:, size * first : last and size * last]
        return decode(raw, layout.sample_format, layout.order)

    def _without_nulls(self, samples: Array, null: float) -> Array:
        if (mask := self.nulls.find(samples)) is not None:
            samples[mask] = null
        return samples

    def _some_records(self) -> Array:
        count = max(4, min(_EXAMINED_TRACES, _EXAMINED_SAMPLES // self.layout.samples))
        return self.records(spread(self.layout.traces, count))

    @cached_property
    def _examined(self) -> tuple[Array, Array]:
        """The samples and codes of some live traces from all over the file."""
        records = self._some_records()
        codes = header_field(records, 29, self.layout.order)
        live = select_traces(codes, self.setup.component).live
        return self._decoded(records[live]), codes[live]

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

    def field(self, headers: Array, byte: int) -> Array:
        return header_field(headers, byte, self.layout.order, byte in self.wide_fields)

    @cached_property
    def wide_fields(self) -> frozenset[int]:
        """Where the standard has two bytes, but this file has a value of four."""
        named = {v for name, v in self.setup if name.endswith(("x_byte", "y_byte"))}
        headers, order = self._some_records(), self.layout.order
        for byte in _SHORT_FIELDS & set(range(181, 238, 4)):  # free for any use before revision 1
            wide = header_field(headers, byte, order, True).astype(np.int64)
            if (wide % 2**16).any() and np.abs(wide).max() < 1e6:
                named.add(byte)
        return frozenset(named & _SHORT_FIELDS)

    def fields(self, positions: Iterable[int]) -> Steps[dict[int, Array]]:
        """The header values that start at the given bytes, for every trace."""
        found = {byte: np.empty(self.layout.traces, np.int32) for byte in positions}
        layout, size = self.layout, max(1, _WINDOW_BYTES // self.layout.trace_bytes)

        def scan(start: int, stop: int) -> None:
            headers = self._headers(start, stop)
            for byte, values in found.items():
                values[start:stop] = self.field(headers, byte)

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


def header_field(records: Array, byte: int, order: str, is_wide: bool = False) -> Array:
    size = 2 if byte in _SHORT_FIELDS and not is_wide else 4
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
                f"{SAMPLE_FORMATS[likely][2]}. Compare both sample formats when importing "
                f"(--sample-format {likely})."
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
    if head and head[3500] == 2 and not is_text(head[3272:3280]):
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
            f"headers {in_trace / 1000:g}. Set the true one when importing (--sample-interval)."
        ]
    used = in_file if in_file > 0 else in_trace
    negative = min(in_file, in_trace) < 0
    return used / 1000, [f"One header's sample interval is negative; {used / 1000:g} is used."][
        :negative
    ]
