"""Reading traces between their samples."""

import numpy as np

from ..core.arrays import Array
from ..core.kernel import kernel
from ..core.parallel import split

_TAPS, _PHASES = 12, 512
_AT = np.arange(1 - _TAPS // 2, _TAPS // 2 + 1) - np.arange(_PHASES + 1)[:, None] / _PHASES
_SINC = np.sinc(_AT) * np.i0(5.5 * np.sqrt((1 - (2 * _AT / _TAPS) ** 2).clip(min=0)))
_SINC = (_SINC / _SINC.sum(axis=1, keepdims=True)).astype(np.float32)


def warped(block: Array, shift: Array) -> Array:
    """block(t + shift), by windowed sinc; 0 past the record's ends."""
    traces, shift = (
        np.ascontiguousarray(v, np.float32).reshape(-1, block.shape[-1]) for v in (block, shift)
    )
    out = np.empty_like(traces)
    split(_warp, len(traces), traces, shift, _SINC, out)
    return out.reshape(block.shape)


@kernel
def _warp(start: int, stop: int, traces: Array, shift: Array, sinc: Array, out: Array) -> None:
    count = traces.shape[1]
    padded = np.zeros(count + 2 * _TAPS, np.float32)
    for n in range(start, stop):
        padded[_TAPS : _TAPS + count] = traces[n]
        for i in range(count):
            at, total = i + shift[n, i], np.float32(0)
            if -0.5 <= at <= count - 0.5:
                whole = int(at + 1) - 1
                phase, first = (
                    np.uint32((at - whole) * _PHASES + 0.5),
                    np.uint32(whole + _TAPS // 2 + 1),
                )
                for k in range(np.uint32(_TAPS)):
                    total += sinc[phase, k] * padded[first + k]
            out[n, i] = total
