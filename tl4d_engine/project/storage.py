"""A project on disk: a folder with project.json, and one array file for each item that has arrays.

Array files are named by revision and never rewritten. A save adds the new ones, replaces the
manifest in one step, and only then removes the old ones; so at every moment the folder holds one
whole state.
"""

import io
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ..calibration.result import Calibration
from ..core.arrays import Array
from ..core.errors import InputError, reading
from ..core.files import ARRAYS, MANIFEST, PARTIAL_SUFFIX, replacing, writing
from ..core.horizon import AttributeMap, Fault, Horizon
from ..core.steps import Progress, Steps
from ..core.velocity import VelocityPicks
from ..core.well import Well
from ..geomechanics.imported import ImportedResult
from ..geomechanics.model import Model
from ..prediction.scenario import Scenario
from ..seismic.bins import Binning
from ..tomography.area_result import AreaResult
from ..tomography.field import FieldResult
from ..tomography.result import TomographyResult
from .codec import decode, encode
from .item import Item, LayerModel, Source, Survey
from .model import Choice, Project

FORMAT, VERSION = "TL4D project", 2


def _from_version_1(manifest: dict[str, Any]) -> dict[str, Any]:
    """There 4D QC had a pair of its own. It becomes the one pair, unless that is of gathers.

    All else in version 2 is added: kinds, and fields whose defaults mean what version 1 did.
    """
    choice = manifest["choice"]
    surveys = {e["id"]: e["content"] for e in manifest["items"] if e["kind"] == "survey"}
    facts = [surveys.get(choice.get(side), {}).get("facts", {}) for side in ("base", "monitor")]
    if not all("prestack" in known.get("geometry", "") for known in facts):
        own = choice.get("qc", {})
        choice |= {side: own[side] for side in ("base", "monitor") if own.get(side) in surveys}
    return manifest


_MIGRATIONS: dict[int, Callable[[dict[str, Any]], dict[str, Any]]] = {1: _from_version_1}
"""Each takes a manifest of its version to the next."""

_KINDS: dict[str, type] = {
    "survey": Survey, "horizon": Horizon, "fault": Fault, "well": Well,
    "velocity picks": VelocityPicks, "layer model": LayerModel, "binning": Binning,
    "tomography": TomographyResult, "attribute map": AttributeMap,
    "geomechanical model": Model, "imported result": ImportedResult, "scenario": Scenario,
    "calibration": Calibration, "field tomography": FieldResult, "area tomography": AreaResult,
}  # fmt: skip
_TOKEN = re.compile(r"[0-9a-f]{16}")


def project_folder(path: Path) -> Path | None:
    """The project that a path means: its folder, or its manifest."""
    folder = path.parent if path.name == MANIFEST else path
    return folder if (folder / MANIFEST).is_file() else None


def save_project(project: Project, folder: Path) -> Steps[None]:
    if (folder / MANIFEST).exists():
        _refuse_newer(folder, _lenient_manifest(folder))
    with writing(folder):
        (folder / ARRAYS).mkdir(parents=True, exist_ok=True)
    entries, kept = [], set()
    for n, item in enumerate(project.items):
        yield Progress("Saving", n / len(project.items))
        arrays: dict[str, Array] = {}
        entry = encode(replace(item, content=None), {})  # type: ignore[arg-type]
        entry["kind"] = next(name for name, kind in _KINDS.items() if type(item.content) is kind)
        entry["content"] = encode(item.content, arrays)
        if isinstance(item.content, Survey):
            with suppress(ValueError):  # on another drive
                entry["relative_path"] = Path(
                    os.path.relpath(item.content.path, folder.absolute())
                ).as_posix()
        if arrays:
            path = folder / ARRAYS / f"{item.revision}.h5"
            kept.add(path.name)
            if not path.exists():
                _write_arrays(path, arrays)
        entries.append(entry)
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "choice": encode(project.choice, {}),
        "items": entries,
    }
    with replacing(folder / MANIFEST) as scratch:
        scratch.write_text(
            json.dumps(manifest, indent=1, ensure_ascii=False), "utf-8", "backslashreplace"
        )
    for path in (*(folder / ARRAYS).iterdir(), *folder.glob(f".{MANIFEST}.*{PARTIAL_SUFFIX}")):
        ours = path.suffix == PARTIAL_SUFFIX or (
            path.suffix == ".h5" and _TOKEN.fullmatch(path.stem)
        )
        if ours and path.name not in kept:
            with suppress(OSError):
                path.unlink()


def load_project(folder: Path) -> Steps[Project]:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not a TL4D project: it has no {MANIFEST}. Choose the project's "
            "own folder."
        )
    manifest = _lenient_manifest(folder)
    _refuse_newer(folder, manifest)
    try:
        if manifest.get("format") != FORMAT:
            raise ValueError("it is not a whole TL4D manifest")
        for version in range(manifest["version"], VERSION):
            manifest = _MIGRATIONS[version](manifest)
        items = []
        for n, entry in enumerate(manifest["items"]):
            yield Progress("Opening the project", n / len(manifest["items"]))
            items.append(_load_item(folder, entry))
        return Project(tuple(items), decode(Choice, manifest["choice"], {}))
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = (
            f"{error} is missing or unknown"
            if isinstance(error, KeyError)
            else str(error).split("\n")[0]
        )
        raise InputError(f"{path}: it is damaged ({cause}). Restore it from a backup.") from None


def _lenient_manifest(folder: Path) -> dict[str, Any]:
    with reading(folder / MANIFEST):
        raw = (folder / MANIFEST).read_bytes()
    with suppress(ValueError, RecursionError):
        if isinstance(manifest := json.loads(raw), dict):
            return manifest
    return {}


def _refuse_newer(folder: Path, manifest: dict[str, Any]) -> None:
    if (
        isinstance(version := manifest.get("version"), int)
        and version > VERSION
        and manifest.get("format") == FORMAT
    ):
        raise InputError(
            f"{folder}: it was saved by a newer TL4D (format {version}; this one reads up to "
            f"{VERSION}). It has not been changed. Update TL4D to open it."
        )


def _load_item(folder: Path, entry: dict[str, Any]) -> Item:
    if not _TOKEN.fullmatch(entry["revision"]):
        raise ValueError("a revision is not 16 hexadecimal digits")
    kind, path = _KINDS[entry["kind"]], folder / ARRAYS / f"{entry['revision']}.h5"
    has_arrays = '{"array": ' in json.dumps(entry["content"])
    content = decode(
        kind, entry["content"], _read_arrays(path, entry["name"]) if has_arrays else {}
    )
    if isinstance(content, Survey) and "relative_path" in entry:
        moved = Path(os.path.normpath(folder.absolute() / entry["relative_path"]))
        content = replace(content, path=moved) if moved.is_file() else content
    sources = decode(tuple[Source, ...], entry["sources"], {})
    return Item(
        str(entry["name"]),
        content,
        sources,
        entry["inline"],
        bool(entry["visible"]),
        str(entry["id"]),
        entry["revision"],
        decode(tuple[str, ...], entry.get("picked_on", ()), {}),
    )


def _write_arrays(path: Path, arrays: dict[str, Array]) -> None:
    # Built in memory: HDF5 does not survive a full disk gracefully, and Python's own write does.
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values, fletcher32=values.size > 0)
    with replacing(path) as scratch:
        scratch.write_bytes(buffer.getbuffer())


def _read_arrays(path: Path, name: str) -> dict[str, Array]:
    try:
        with h5py.File(io.BytesIO(path.read_bytes())) as file:
            return {key: np.asarray(file[key]) for key in file}
    except (OSError, KeyError, RuntimeError):
        raise InputError(
            f"{path}: the data of {name} is missing or damaged. Copy the whole project folder "
            "again, or restore it from a backup."
        ) from None
