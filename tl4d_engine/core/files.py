"""Writing files so that a failure leaves nothing half done."""

import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from .errors import InputError

MANIFEST, ARRAYS = "project.json", "arrays"
PARTIAL_SUFFIX = ".partial"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write `path` into an InputError."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"{path}: cannot be written ({cause}). Choose another folder, or make room in this one."
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path that replaces `path`, flushed to disk, if the block succeeds."""
    scratch = path.with_name(f".{path.name[:50]}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")
    try:
        with writing(path):
            scratch.touch()
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
        _flush_folder(path.parent)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and has no need to
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def fingerprint(path: Path) -> tuple[int, int]:
    """Size and modification time: what tells that a file has changed without reading it."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def write_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def refuse_project_part(path: Path) -> None:
    """Only saving a project may replace the files that it consists of."""
    path = path.resolve()
    is_array = path.parent.name == ARRAYS and (path.parent.parent / MANIFEST).is_file()
    if path.is_file() and (path.name == MANIFEST or is_array):
        raise InputError(f"{path}: this is part of a saved project. Choose another name.")
