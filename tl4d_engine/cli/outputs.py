"""Checking where a command is to write, before it does its work."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..core.errors import InputError
from ..core.files import refuse_project_part


def require_writable(outputs: Iterable[Path | None], inputs: Sequence[Path] = ()) -> None:
    paths = [path for path in outputs if path is not None]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Two outputs have the same name. Give each its own.")
    for path in paths:
        refuse_project_part(path)
        if path.is_dir() or not path.absolute().parent.is_dir():
            cause = "this is a folder" if path.is_dir() else "its folder does not exist"
            raise InputError(f"{path}: cannot be written: {cause}. Choose another name.")
        if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
            raise InputError(
                f"{path}: this is one of the inputs. Choose another name for the result."
            )


def require_no_other_format(path: Path, suffix: str) -> None:
    """A name that promises another format would mislead whoever opens the file."""
    if path.suffix.lower() in {".csv", ".pdf", ".png", ".sgy", ".segy", ".xlsx", ".docx"} - {
        suffix
    }:
        raise InputError(f"{path}: this is written as {suffix}. End its name with that.")
