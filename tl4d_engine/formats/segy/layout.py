"""Where the traces of a SEG-Y or SU file are: from its headers, checked by its size."""

import struct
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...core.errors import InputError
from .samples import IEEE, SAMPLE_FORMATS, decode
from .setup import SegySetup

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
MOST_SAMPLES = 2**24
_MOST_TEXT_BLOCKS, _MOST_TRAILERS = 1000, 50


class NotSeismicError(InputError):
    """The file is neither SEG-Y nor SU."""


class TruncatedError(InputError):
    """The file ends inside a trace. The whole ones can be read on request."""


@dataclass(frozen=True)
class Layout:
    is_su: bool
    order: str
    sample_format: int
    samples: int
    start: int
    header_bytes: int = TRACE_HEADER_BYTES
    traces: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * SAMPLE_FORMATS[self.sample_format][0]


@dataclass(frozen=True)
class _Claims:
    """What revision 2 adds to the binary header about the layout; 0 where it says nothing."""

    samples: int
    extra_headers: int
    start: int
    trailers: int
    """−1 for some, uncounted."""

    @classmethod
    def of(cls, head: bytes, order: str) -> "_Claims":
        def number(byte: int, form: str) -> int:
            field = head[byte - 1 : byte - 1 + struct.calcsize(order + form)]
            return 0 if is_text(field) else _number(head, byte, order + form)

        extra = number(3507, "H") or (0 if any(head[3506:3508]) else number(3507, "I"))
        return cls(number(3269, "I"), extra, number(3521, "Q"), number(3529, "i"))


def decode_text(block: bytes) -> str:
    """A text header, ASCII or EBCDIC, with every character that cannot be shown made a space."""
    readings = block.decode("latin-1"), block.decode("cp037")
    text = max(readings, key=lambda r: sum(c == " " or (c.isascii() and c.isalnum()) for c in r))
    return "".join(c if c.isprintable() else " " for c in text)


def is_text(field: bytes) -> bool:
    """Whether a binary field holds blanks or words, in ASCII or EBCDIC, and so no number."""
    readings = field.decode("latin-1"), field.decode("cp037")
    return any(text.isascii() and text.isprintable() for text in readings)


def find_layout(path: Path, file: BinaryIO, size: int, setup: SegySetup) -> Layout:
    head = _read(file, 0, FILE_HEADER_BYTES)
    orders = [o for o in "><" if _number(head, 3225, o + "H") in SAMPLE_FORMATS]
    su = _su_layout(file, size)
    if su is not None and (not orders or su.traces > 1):
        return su
    if not orders and setup.sample_format is not None and len(head) == FILE_HEADER_BYTES:
        orders = [min("><", key=lambda o: _number(head, 3221, o + "H"))]
    if not orders:
        raise _unknown_format(path, head, size)
    return _segy_layout(path, file, size, head, orders[0], setup)


def _unknown_format(path: Path, head: bytes, size: int) -> InputError:
    if size == 0:
        return NotSeismicError(f"{path}: the file is empty. Copy or export it again.")
    if len(head) == FILE_HEADER_BYTES and decode_text(head[:80]).startswith("C") and 0 in head:
        return InputError(
            f"{path}: the sample format code is {_number(head, 3225, '>H')}, which TL4D cannot "
            "decode. If you know the true format, set it when importing (--sample-format)."
        )
    return NotSeismicError(
        f"{path}: this is not SEG-Y or SU: it has no sample format code, and its size fits no SU "
        "trace length. Choose a seismic file."
    )


def _segy_layout(
    path: Path, file: BinaryIO, size: int, head: bytes, order: str, setup: SegySetup
) -> Layout:
    code = setup.sample_format or _number(head, 3225, order + "H")
    stated, header_bytes = _number(head, 3221, order + "H"), TRACE_HEADER_BYTES
    start = _data_start(file, size, _number(head, 3505, order + "h"))
    if 2 in head[3500:3502] and head[3500] != 0:  # revision 2
        claims = _Claims.of(head, order)
        plain = Layout(False, order, code, stated, start)
        if found := _confirmed_claims(file, size, plain, claims):
            return found
        stated, start = claims.samples or stated, claims.start or start
        header_bytes *= 1 + claims.extra_headers
        if (trailer := TEXT_BYTES * max(claims.trailers, 0)) > max(size - start, 0):
            raise InputError(
                f"{path}: the header claims a trailer of {trailer:,} bytes, but the file has only "
                f"{size:,}. It is cut short or damaged; copy or export it again."
            )
        size -= trailer
    if start > size:
        raise InputError(
            f"{path}: the header puts the first trace at byte {start:,}, but the file has only "
            f"{size:,} bytes. It is cut short or damaged; copy or export it again."
        )
    in_trace = _samples_at(file, start, order)
    counts = [n for n in dict.fromkeys((stated, in_trace)) if 0 < n <= MOST_SAMPLES]
    if not counts:
        raise InputError(
            f"{path}: the headers give {stated:,} samples to a trace, and TL4D reads 1 to "
            f"{MOST_SAMPLES:,}. The header is damaged; export the file again."
        )
    options = [Layout(False, order, code, n, start, header_bytes) for n in counts]
    # A length is believed first if the next trace's header repeats the first one's count.
    options.sort(key=lambda o: _samples_at(file, start + o.trace_bytes, order) != in_trace)
    confirmed = in_trace and _samples_at(file, start + options[0].trace_bytes, order) == in_trace
    for layout in options[:1] if confirmed else options:
        traces, left = divmod(size - start, layout.trace_bytes)
        if not left:
            notes = (
                f"The binary header gives {stated} samples and the trace headers {in_trace}; "
                f"{layout.samples} fits the file's size and is used.",
            )
            at_odds = traces > 0 and in_trace not in (0, stated)
            return replace(layout, traces=traces, warnings=notes if at_odds else ())
    return _truncated(path, file, size, options[0], setup)


def _confirmed_claims(file: BinaryIO, size: int, plain: Layout, claims: _Claims) -> Layout | None:
    """The layout that the traces' own headers bear out, with as many of the claims as it can.

    Revision 2 gave a meaning to bytes in which older programs leave anything.
    """
    trailers = range(_MOST_TRAILERS) if claims.trailers == -1 else (max(claims.trailers, 0), 0)
    for samples, extra, start, trailer in product(
        (claims.samples, 0), (claims.extra_headers, 0), (claims.start, 0), trailers
    ):
        layout = replace(
            plain,
            samples=samples or plain.samples,
            start=start or plain.start,
            header_bytes=TRACE_HEADER_BYTES * (1 + extra),
        )
        end = size - TEXT_BYTES * trailer
        traces, left = divmod(end - layout.start, layout.trace_bytes)
        if left or traces < 1 or not layout.samples:
            continue
        counts = [
            _samples_at(file, layout.start + n * layout.trace_bytes, layout.order)
            for n in (0, min(1, traces - 1), traces - 1, traces)
        ]
        if counts[0] == counts[1] == counts[2] == layout.samples != counts[3]:
            kept = _Claims(samples, extra, start, -1 if claims.trailers == -1 else trailer)
            note = (
                "The binary header's revision 2 fields do not fit the file, and are ignored; the "
                f"trace headers and its size agree on {traces:,} traces."
            )
            return replace(layout, traces=traces, warnings=() if kept == claims else (note,))
    return None


def _truncated(path: Path, file: BinaryIO, size: int, layout: Layout, setup: SegySetup) -> Layout:
    if _lengths_vary(file, size, layout):
        raise InputError(
            f"{path}: its traces have different lengths. Export it with one length for all."
        )
    traces, left = divmod(size - layout.start, layout.trace_bytes)
    fact = (
        f"has {size:,} bytes where {size - left + layout.trace_bytes:,} are expected for "
        f"{traces + 1:,} traces of {layout.samples:,} samples"
    )
    if not traces:
        raise InputError(
            f"{path}: the file is truncated or its header is damaged: it {fact}. Copy it again."
        )
    if not setup.whole_traces:
        raise TruncatedError(
            f"{path}: the file is truncated: it {fact}. Copy it again, or read only its "
            f"{traces:,} whole traces (--whole-traces)."
        )
    note = f"The file is truncated: it {fact}. Only its {traces:,} whole traces are read."
    return replace(layout, traces=traces, warnings=(note,))


def _lengths_vary(file: BinaryIO, size: int, layout: Layout) -> bool:
    at, seen = layout.start, set[int]()
    while at < size and (samples := _samples_at(file, at, layout.order)) and len(seen) < 1000:
        seen.add(samples)
        at += replace(layout, samples=samples).trace_bytes
    return at == size and len(seen) > 1


def _data_start(file: BinaryIO, size: int, stated_blocks: int) -> int:
    """The byte after the extended text headers. Old files keep rubbish where their count is."""

    def block(n: int) -> bytes:
        return _read(file, FILE_HEADER_BYTES + n * TEXT_BYTES, TEXT_BYTES)

    if stated_blocks == -1:
        for n in range(min(size // TEXT_BYTES, _MOST_TEXT_BLOCKS)):
            if "endtext" in decode_text(block(n)).lower().replace(" ", ""):
                return FILE_HEADER_BYTES + (n + 1) * TEXT_BYTES
    first = block(0)[:TRACE_HEADER_BYTES]
    is_trace_header = any(first) and 0 in first[:8] and first.count(0) > 60
    return FILE_HEADER_BYTES + (0 if is_trace_header else max(stated_blocks, 0) * TEXT_BYTES)


def _su_layout(file: BinaryIO, size: int) -> Layout | None:
    options = []
    for order in "><":
        layout = Layout(True, order, IEEE, _samples_at(file, 0, order), 0)
        traces, left = divmod(size, layout.trace_bytes)
        last = _samples_at(file, size - layout.trace_bytes, order) if traces else None
        if layout.samples and not left and last == layout.samples and 0 in _read(file, 0, 240):
            options.append(replace(layout, traces=traces))

    def wildness(layout: Layout) -> float:  # a count like 257 reads the same in both orders
        raw = _read(file, TRACE_HEADER_BYTES, layout.samples * 4)
        values = decode(np.frombuffer(raw, np.uint8)[None], IEEE, layout.order)
        return float(np.abs(np.frexp(values)[1]).mean())

    return min(options, key=wildness, default=None)


def _samples_at(file: BinaryIO, trace_start: int, order: str) -> int:
    return _number(_read(file, trace_start, TRACE_HEADER_BYTES), 115, order + "H")


def _read(file: BinaryIO, start: int, count: int) -> bytes:
    file.seek(start)
    return file.read(count)


def _number(block: bytes, byte: int, form: str) -> int:
    fits = len(block) >= byte - 1 + struct.calcsize(form)
    return struct.unpack_from(form, block, byte - 1)[0] if fits else 0
