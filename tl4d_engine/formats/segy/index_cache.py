"""Header values of large files, kept on disk so that each file is scanned once."""

import hashlib
import zipfile
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.files import replacing
from ...core.folders import cache_folder, prune_cache
from ...core.steps import Steps
from .file import SegyFile

SMALLEST_CACHED = 128 * 2**20  # a smaller file is scanned as fast as its cache is written
_MOST_FILES = 200


def cached_fields(file: SegyFile, positions: Collection[int]) -> Steps[dict[int, Array]]:
    if file.stamp[0] < SMALLEST_CACHED:
        return (yield from file.fields(positions))
    fields = sorted(map(int, positions)), sorted(file.wide_fields)
    key = repr((str(file.path.resolve()), file.stamp, file.layout, fields))
    path = (
        cache_folder("indexes")
        / f"{hashlib.sha256(key.encode(errors='replace')).hexdigest()[:32]}.npz"
    )
    with (
        suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
        np.load(path) as kept,
    ):
        return {
            byte: np.broadcast_to(kept[str(int(byte))], file.layout.traces) for byte in positions
        }
    found = yield from file.fields(positions)
    with suppress(OSError, InputError):  # a cache is no reason to fail
        path.parent.mkdir(parents=True, exist_ok=True)
        prune_cache(path.parent, "*.npz", _MOST_FILES)
        with replacing(path) as scratch, scratch.open("wb") as out:
            np.savez(
                out,
                allow_pickle=False,
                **{str(int(b)): v if np.ptp(v) else v[:1] for b, v in found.items()},
            )
    return found
