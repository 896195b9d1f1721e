"""SEG-Y written by segyio alone, so that the engine's reader is checked against another program."""

import struct

import numpy as np
import segyio
from segyio import TraceField as Field

from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup, read_file
from tl4d_engine.formats.segy.index import index_traces

EASTING, NORTHING = 450_000.0, 6_100_000.0


def write_traces(path, traces, interval, headers=None, *, text=None, sample_format=5, **binary):
    """`headers` maps a byte position to one value, or one for each trace."""
    traces = np.asarray(traces, np.float32)
    spec = segyio.spec()
    spec.format, spec.tracecount = sample_format, len(traces)
    spec.samples = np.arange(traces.shape[1]) * interval / 1000
    columns = {
        Field.TRACE_SAMPLE_COUNT: traces.shape[1],
        Field.TRACE_SAMPLE_INTERVAL: interval,
        **(headers or {}),
    }
    rows = np.rint([np.broadcast_to(v, len(traces)) for v in columns.values()]).astype(int).T
    with segyio.create(str(path), spec) as file:
        file.bin.update(hdt=interval, **binary)
        if text:
            file.text[0] = segyio.tools.create_text_header(dict(enumerate(text.split("\n"), 1)))
        for n, row in enumerate(rows):
            file.header[n] = dict(zip(columns, row.tolist(), strict=True))
            file.trace[n] = np.ascontiguousarray(traces[n])
    return path


def write_line(path, traces, interval, source, receiver, headers=None, azimuth=90.0, **more):
    """Sources and receivers at distances along a straight line; no CDP numbers."""
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    position = {
        Field.SourceGroupScalar: -100,
        Field.offset: receiver - source,
        Field.SourceX: 100 * (EASTING + east * source),
        Field.SourceY: 100 * (NORTHING + north * source),
        Field.GroupX: 100 * (EASTING + east * receiver),
        Field.GroupY: 100 * (NORTHING + north * receiver),
    }
    return write_traces(path, traces, interval, position | (headers or {}), **more)


def write_quickly(path, traces, interval, headers):
    """As `write_traces`, for many traces: segyio writes the first, and the rest follow it."""
    write_traces(path, traces[:1], interval)
    headers = {115: traces.shape[1], 117: interval} | headers
    layout = {
        "names": [*map(str, headers), "samples"],
        "formats": [">i2" if byte in (69, 71, 115, 117) else ">i4" for byte in headers]
        + [(">f4", traces.shape[1])],
        "offsets": [byte - 1 for byte in headers] + [240],
    }
    records = np.zeros(len(traces), np.dtype(layout))
    records["samples"] = traces
    for byte, values in headers.items():
        records[str(byte)] = np.rint(values)
    with path.open("r+b") as file:
        file.seek(3600)
        records.tofile(file)
    return path


def index(path, **setup):
    return finish(index_traces(read_file(path, SegySetup(**setup))[0]))


def patched(path, **changes):
    """`b3221=(">H", 120)` puts that number at byte 3221."""
    raw = bytearray(path.read_bytes())
    for at, (form, value) in changes.items():
        struct.pack_into(form, raw, int(at[1:]) - 1, value)
    path.write_bytes(raw)
    return path
