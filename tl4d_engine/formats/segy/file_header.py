"""The text and binary headers of the files that we write."""

import re
import struct
import textwrap
from collections.abc import Mapping, Sequence

from segyio import BinField

from .file import SegyFile
from .layout import FILE_HEADER_BYTES, TEXT_BYTES
from .nulls import COMMONEST
from .setup import Domain
from .vertical import statement

_CARDS, _WIDTH = 38, 76
# What an earlier writing said of itself, and the closing cards, which are written anew.
_REPLACED = re.compile(r"TL4D vertical axis|TL4D null value|SEG.?Y.?REV|END (TEXTUAL|EBCDIC)")


def text_header(lines: Sequence[str], domain: Domain | None, null: float | str | None) -> bytes:
    """The first line, then what we read back, then as many of the others as fit."""
    facts = [statement(domain)]
    if null is not None:
        facts.append(f"TL4D null value: {null if isinstance(null, str) else format(null, '.9g')}")
    title, *others = (
        textwrap.wrap(" ".join(line.encode("ascii", "replace").decode().split()), _WIDTH)
        for line in lines or [""]
    )
    cards = [*title[:5], *facts, *(card for line in others for card in line)][:_CARDS]
    cards += [""] * (_CARDS - len(cards)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    return "".join(f"C{n:2} {card:{_WIDTH}}" for n, card in enumerate(cards, 1)).encode("cp037")


def cards_of(source: SegyFile) -> list[str]:
    """What another file's text header says, to be passed on."""
    cards = (re.sub(r"^C ?\d*", "", line).strip() for line in source.text.split("\n"))
    return [card for card in cards if card and not _REPLACED.match(card)]


def null_of(source: SegyFile) -> float | str | None:
    """What a copy of its samples must say, for the same ones to be null."""
    told, nulls = source.setup.null_value, source.nulls
    if told is not None:
        return told
    if nulls.values:
        return nulls.values[0]
    return COMMONEST if set(source.nulls_seen) - {"NaN"} else None


def binary_header(
    samples: int,
    interval: float,
    fields: Mapping[int, int],
    order: str = ">",
    inherited: bytes = b"",
) -> bytes:
    """Revision 1, in IEEE floats; revision 2 where the sampling needs it.

    `interval` is in thousandths. Only the first 60 bytes of an `inherited` header, which has the
    same byte order, are kept: the rest describe a layout that this file does not have.
    """
    head = bytearray(FILE_HEADER_BYTES)
    head[TEXT_BYTES : TEXT_BYTES + 60] = inherited[TEXT_BYTES : TEXT_BYTES + 60].ljust(60, b"\0")
    values = {
        BinField.Interval: short_count(round(interval)),
        BinField.Samples: short_count(samples),
        BinField.Format: 5,
        BinField.TraceFlag: 1,
    }
    for byte, value in {**values, **fields}.items():
        struct.pack_into(order + "H", head, byte - 1, value)
    head[3500] = 1
    if not short_count(samples) or abs(short_count(round(interval)) - interval) > 1e-3:
        head[3500] = 2
        struct.pack_into(order + "Id", head, 3268, samples, interval)
        struct.pack_into(order + "I", head, 3296, 0x01020304)
    return bytes(head[TEXT_BYTES:])


def short_count(count: int) -> int:
    """For a field of two bytes; 0 if it does not fit."""
    return count if count < 2**16 else 0


def binary_field(source: SegyFile, byte: int) -> int:
    if not source.head:
        return 0
    return int(struct.unpack_from(source.layout.order + "H", source.head, byte - 1)[0])


def ensemble_size(source: SegyFile) -> tuple[int, int] | None:
    """Its data and auxiliary traces to an ensemble, unless these only count all its traces."""
    data, auxiliary = (binary_field(source, b) for b in (BinField.Traces, BinField.AuxTraces))
    return (data, auxiliary) if 0 <= auxiliary < data < min(source.layout.traces, 2**15) else None
