"""The trace headers that a new file takes over from the one it is made from."""

import numpy as np
from segyio import TraceField as Field

from ...core.arrays import Array
from .components import DEPTH_SEISMIC
from .coordinates import scalar_factor
from .file import FIELD_STARTS, SegyFile, header_field
from .index import time_factor
from .layout import TRACE_HEADER_BYTES
from .setup import Domain

_HEIGHTS = range(41, 66, 4)  # elevations, depths and water depths, scaled by byte 69
_TIMES = [byte for byte in range(95, 114, 2) if byte != Field.DelayRecordingTime]
_TIME_SCALARS = (1, -10, -100, -1000, -10000, 10)
_SU_OWN = 180  # from here on, SU's header is not SEG-Y's


def set_field(headers: Array, byte: int, values: Array | float, order: str = ">") -> None:
    header_field(headers, byte, order)[:] = np.asarray(np.rint(values), np.int64)


def inherited_headers(source: SegyFile, traces: Array, domain: Domain | None) -> Array:
    """Big-endian and in metres, for a file in `domain`."""
    stored = source.records(traces)[:, :TRACE_HEADER_BYTES]
    headers = np.zeros_like(stored)
    for byte in FIELD_STARTS:
        if byte <= _SU_OWN or not source.layout.is_su:
            header_field(headers, byte, ">")[:] = header_field(stored, byte, source.layout.order)
    if source.metres_per_unit != 1:
        set_heights(headers, heights(headers) * source.metres_per_unit)
    if domain == "time":
        codes = header_field(headers, Field.TraceIdentificationCode, ">")
        codes[codes == DEPTH_SEISMIC] = 1
    return headers


def heights(headers: Array) -> Array:
    """(trace, field): bytes 41 to 68, with their scalar applied."""
    factor = scalar_factor(header_field(headers, Field.ElevationScalar, ">"))
    return np.column_stack([header_field(headers, byte, ">") * factor for byte in _HEIGHTS])


def set_heights(headers: Array, values: Array) -> None:
    set_field(headers, Field.ElevationScalar, -100)
    for byte, column in zip(_HEIGHTS, values.T, strict=True):
        set_field(headers, byte, (100 * column).clip(-(2**31), 2**31 - 1))


def set_depths(headers: Array, depths: Array) -> None:
    """Source and receiver (trace, 2) below the datum, in place of all but the water's depths."""
    values = heights(headers)
    values[:, :5] = 0
    values[:, 0], values[:, 2] = -depths[:, 1], depths[:, 0]
    set_heights(headers, values)


def time_scalar(first_sample: Array) -> tuple[int, float]:
    """For byte 215: the plainest that holds these starts best; and by how much it misses."""
    starts, misses = np.unique(first_sample), {}
    for scalar in _TIME_SCALARS:
        factor = float(scalar_factor(np.array(scalar)))
        held = np.rint(starts / factor).clip(-(2**15), 2**15 - 1) * factor
        misses[scalar] = round(float(np.abs(held - starts).max(initial=0)), 6)
    best = min(misses, key=lambda scalar: misses[scalar])
    return best, misses[best]


def set_first_samples(headers: Array, first_sample: Array, scalar: int, order: str = ">") -> None:
    """Statics and mutes share the delay's scalar, so a header keeps its own where that will do."""
    own = header_field(headers, Field.ScalarTraceHeader, order)
    before = time_factor(own)
    steps = first_sample / before
    will_do = (np.abs(steps - np.rint(steps)) < 1e-6) & (np.abs(steps) < 2**15)
    own[:] = np.where(will_do, np.where(before == 1, 1, own), scalar)
    after = time_factor(own)
    set_field(headers, Field.DelayRecordingTime, first_sample / after, order)
    for byte in _TIMES if not will_do.all() else ():
        values = header_field(headers, byte, order) * before / after
        set_field(headers, byte, np.where(np.abs(values) < 2**15, values, 0), order)
