"""An area's result as one HDF5 file: whole for TL4D, and with plain arrays for other programs."""

import io
import json
from pathlib import Path

import h5py
import numpy as np

from ..core.anisotropy import TERM_NAMES
from ..core.arrays import Array
from ..core.errors import InputError, reading
from ..core.files import replacing
from ..tomography.area_result import SURVEY_MAPS, AreaResult
from .codec import decode, encode

_FORMAT, _VERSION = "TL4D area tomography", 1


def is_hdf5(path: Path) -> bool:
    with reading(path), path.open("rb") as file:
        return file.read(4) == b"\x89HDF"


def write_area(path: Path, result: AreaResult) -> None:
    stored: dict[str, Array] = {}
    manifest, places = encode(result, stored), result.grid.nodes()
    plain = {name: result.by_cell(name) for name in result.quantities} | {
        "easting": places[..., 0],
        "northing": places[..., 1],
        "surfaces": np.moveaxis(result.surfaces, 0, -1),
        "terms": result.unknowns @ result.mixture,
        "misfit": result.misfit,
        **{name: result.survey_map(name) for name in SURVEY_MAPS},
    }
    # Built in memory: HDF5 does not survive a full disk gracefully, and Python's own write does.
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        for name, values in (plain | {f"stored/{k}": v for k, v in stored.items()}).items():
            file.create_dataset(name, data=values, fletcher32=values.size > 0)
        file["stored/manifest"] = json.dumps(manifest)
        texts = {
            "term_names": TERM_NAMES,
            "row_names": result.row_names,
            "warnings": result.warnings,
        }
        for name, lines in texts.items():
            safe = [line.encode(errors="backslashreplace") for line in lines]
            file.create_dataset(name, (len(safe),), h5py.string_dtype(), np.array(safe, object))
        file.attrs.update(
            format=_FORMAT,
            version=_VERSION,
            converged=result.converged,
            settings=result.settings.model_dump_json(),
            x_axis_azimuth=float(result.grid.azimuth(np.array(0.0))),
        )
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.getbuffer())


def read_area(path: Path) -> AreaResult:
    try:
        with h5py.File(path) as file:
            if file.attrs["format"] == _FORMAT and file.attrs["version"] > _VERSION:
                raise InputError(f"{path}: it was written by a newer TL4D. Update TL4D to read it.")
            stored = {name: values[()] for name, values in file["stored"].items()}
        return decode(AreaResult, json.loads(stored["manifest"]), stored)
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError):
        raise InputError(
            f"{path}: this is not a tomography's result, or it is damaged. Give the .npz or .h5 "
            "that tl4d tomo wrote."
        ) from None
