"""The named arrays of which a simulator's output files consist, binary or formatted."""

import mmap
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError, reading
from .text import marked_encoding, read_text

_MARKER = b"\0\0\0\x10"
_HEADING = re.compile(rb"'([^'\r\n]{1,8})'\s+(\d+)\s+'(INTE|REAL|DOUB|LOGI|CHAR|MESS|C\d{3})'")
_BARE_EXPONENT = re.compile(rb"(?<=\d)(?=[+-]\d{3}\b)")  # Fortran drops the letter from 1E-100


@dataclass(frozen=True)
class Entry:
    """Where an array is. It is read only when asked for, as a run may not fit in memory."""

    path: Path
    name: str
    size: int
    start: int
    end: int = 0
    text_type: str = ""
    """Only in a formatted file."""

    def read(self) -> Array:
        import resfo

        with _parsing(self.path):
            if self.text_type:
                with _characters(self.path) as text:
                    values = _parsed(text[self.start : self.end], self.text_type)
            else:
                with self.path.open("rb") as file:
                    file.seek(self.start)
                    entry = next(resfo.lazy_read(file, resfo.Format.UNFORMATTED))
                    values = np.asarray(entry.read_array())
        if values.size != self.size:
            raise damaged(self.path)
        return values


def is_binary(head: bytes) -> bool:
    return head[:4] == _MARKER == head[20:24]


def is_formatted(head: bytes) -> bool:
    text = head[:4096].decode(marked_encoding(head[:4096]) or "latin-1", "ignore")
    return bool(_HEADING.match(text.lstrip().encode("ascii", "ignore")))


def head_of(path: Path, size: int = 4096) -> bytes:
    with reading(path), path.open("rb") as file:
        return file.read(size)


def entries(path: Path) -> Iterator[Entry]:
    """In the file's order. A file that is cut short is refused once its end is reached."""
    with _parsing(path):
        yield from (_binary_entries if is_binary(head_of(path)) else _formatted_entries)(path)


def damaged(path: Path) -> InputError:
    return InputError(f"{path}: it is cut short or damaged. Copy it again.")


@contextmanager
def _parsing(path: Path) -> Iterator[None]:
    import resfo

    try:
        with reading(path):
            yield
    except InputError:
        raise
    except (resfo.ResfoParsingError, ValueError, OverflowError, struct.error):
        raise damaged(path) from None


def _binary_entries(path: Path) -> Iterator[Entry]:
    import resfo

    with path.open("rb") as file:
        for entry in resfo.lazy_read(file, resfo.Format.UNFORMATTED):
            yield Entry(path, entry.read_keyword().strip(), entry.read_length(), entry.start)
        file.seek(-4, 2)
        (last,) = struct.unpack(">i", file.read(4))
        if not 0 <= last <= file.tell() - 8:
            raise damaged(path)
        file.seek(-8 - last, 2)
        if file.read(4) != struct.pack(">i", last):
            raise damaged(path)


def _formatted_entries(path: Path) -> Iterator[Entry]:
    """resfo reads text a character at a time, which takes minutes for a field's restarts."""
    with _characters(path) as text:
        heading, entry = _HEADING.search(text), None
        while heading:
            following = _HEADING.search(text, heading.end())
            name, size, kind = (word.decode("latin-1").strip() for word in heading.groups())
            end = following.start() if following else len(text)
            if kind == "MESS" and text[heading.end() : end].strip(b" \t\r\n\0\x1a"):
                raise damaged(path)
            yield (entry := Entry(path, name.upper(), int(size), heading.end(), end, kind))
            heading = following
    if entry is None:
        raise damaged(path)
    entry.read()


@contextmanager
def _characters(path: Path) -> Iterator[Any]:
    if marked_encoding(head_of(path)) not in (None, "utf-8-sig"):
        yield "\n".join(read_text(path).lines).encode()
    else:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            yield text


def _parsed(text: bytes, kind: str) -> Array:
    text = text.rstrip(b" \t\r\n\0\x1a")
    if kind.startswith("C"):
        return np.array(re.findall(rb"'([^']*)'", text))
    if kind == "LOGI":
        return np.array([word == b"T" for word in text.upper().split()], bool)
    if kind == "INTE":
        return np.array(text.split(), np.int64)
    text = text.upper().replace(b"D", b"E")
    try:
        return np.array(text.split(), float)
    except ValueError:
        return np.array(_BARE_EXPONENT.sub(b"E", text).split(), float)
