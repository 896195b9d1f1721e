"""Sample formats of SEG-Y, decoded to float32."""

import numpy as np

from ...core.arrays import Array

IBM, IEEE = 1, 5

# code: (bytes, numpy kind, name)
SAMPLE_FORMATS = {
    1: (4, "u", "IBM float"),
    2: (4, "i", "32-bit integer"),
    3: (2, "i", "16-bit integer"),
    5: (4, "f", "IEEE float"),
    6: (8, "f", "IEEE double"),
    7: (3, "i", "24-bit integer"),
    8: (1, "i", "8-bit integer"),
    9: (8, "i", "64-bit integer"),
    10: (4, "u", "unsigned 32-bit integer"),
    11: (2, "u", "unsigned 16-bit integer"),
    12: (8, "u", "unsigned 64-bit integer"),
    15: (3, "u", "unsigned 24-bit integer"),
    16: (1, "u", "unsigned 8-bit integer"),
}

# What an IBM float's first byte (sign, and exponent of 16) multiplies its 24-bit fraction by.
_IBM_SCALE = np.outer([1.0, -1.0], 16.0 ** (np.arange(128) - 64) / 2**24).ravel()


def decode(raw: Array, code: int, order: str) -> Array:
    """Samples (trace, sample) from bytes (trace, byte) in byte order "<" or ">"."""
    size, kind, _ = SAMPLE_FORMATS[code]
    if size == 3:
        return _decode_24_bits(raw, kind, order)
    values = raw.view(f"{order}{kind}{size}")
    if code == IBM:
        words = values.astype(np.uint32)
        values = (words & 0xFFFFFF) * _IBM_SCALE[words >> 24]
    with np.errstate(over="ignore", invalid="ignore"):
        return values.astype(np.float32)


def _decode_24_bits(raw: Array, kind: str, order: str) -> Array:
    triples = raw.reshape(len(raw), raw.shape[1] // 3, 3)
    padded = np.zeros((*triples.shape[:2], 4), np.uint8)
    padded[..., :3] = triples if order == ">" else triples[..., ::-1]
    return (padded.view(f">{kind}4")[..., 0] >> 8).astype(np.float32)


def likelier_float_format(raw: Array, code: int, order: str) -> int:
    """IBM or IEEE, whichever the bytes look like; `code` where they do not tell.

    An IBM fraction is normalised, so its first hexadecimal digit is never zero; in IEEE bytes that
    digit is zero one time in sixteen. The IEEE reading must also give numbers of a sane size.
    """
    if code not in (IBM, IEEE):
        return code
    words = np.unique(raw.view(f"{order}u4").astype(np.uint32))
    words = words[(words & 0xFFFFFF) != 0]
    if words.size < 500:
        return code
    digits = np.bincount((words >> 20) & 0xF, minlength=16) / words.size
    if code == IEEE:
        return IBM if digits[0] == 0 and digits[1:].all() else IEEE
    # Both halves of the digit follow the same falling law in IEEE, and never do in IBM.
    halves = digits.reshape(2, 8)
    twins = np.abs(halves[0] / max(halves[0].sum(), 1e-9) - halves[1] / max(halves[1].sum(), 1e-9))
    return IEEE if digits[0] > 0.03 and digits[0] > 0.9 * digits[1] and twins.sum() < 0.3 else IBM
