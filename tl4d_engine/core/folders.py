"""Where TL4D keeps files of its own. If it cannot write there, it uses the temporary folder."""

import os
import stat
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """A per-user folder, because the installation may be read-only. TL4D_CACHE moves it."""
    root = os.environ.get("TL4D_CACHE") or platformdirs.user_cache_dir("tl4d", False)
    return _or_spare(Path(root) / name, "cache")


def data_folder(name: str) -> Path:
    """A per-user folder for what must last: recovery copies, the demo, logs. TL4D_DATA moves it.

    A name with a suffix is that of a file.
    """
    root = os.environ.get("TL4D_DATA") or platformdirs.user_data_dir("tl4d", False)
    return _or_spare(Path(root) / name, "data")


def prune_cache(folder: Path, pattern: str, keep: int) -> None:
    """Delete all but the newest files that match."""
    with suppress(OSError):  # another TL4D may be doing the same
        for old in sorted(folder.glob(pattern), key=lambda path: -path.stat().st_mtime)[keep:]:
            old.unlink()


def _or_spare(path: Path, kind: str) -> Path:
    if not _is_writable(path):
        with suppress(OSError):
            if _is_writable(spare := _spare_folder() / kind / path.name):
                return spare
    return path


def _is_writable(path: Path) -> bool:
    folder = path.parent if path.suffix else path
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"\0")  # a full disk still takes an empty file
    except OSError:
        return False
    return True


@cache
def _spare_folder() -> Path:
    """The same at every start. A cache holds code, so nobody else may be able to write to it."""
    user = os.getuid() if hasattr(os, "getuid") else 0  # on Windows the parent is private
    folder = Path(tempfile.gettempdir()) / f"tl4d-{user}"
    with suppress(OSError):
        folder.mkdir(0o700, exist_ok=True)
        status = folder.lstat()
        is_private = os.name == "nt" or (status.st_uid == user and not status.st_mode & 0o077)
        if stat.S_ISDIR(status.st_mode) and is_private:
            return folder
    return Path(tempfile.mkdtemp(prefix="tl4d-"))
