"""Where TL4D keeps files of its own."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """A per-user folder, because the installation may be read-only. TL4D_CACHE moves it."""
    return Path(os.environ.get("TL4D_CACHE") or platformdirs.user_cache_dir("tl4d", False)) / name


def data_folder(name: str) -> Path:
    """A per-user folder for what must last: recovery copies, the demo, logs. TL4D_DATA moves it."""
    return Path(os.environ.get("TL4D_DATA") or platformdirs.user_data_dir("tl4d", False)) / name


def prune_cache(folder: Path, pattern: str, keep: int) -> None:
    """Delete all but the newest files that match."""
    for old in sorted(folder.glob(pattern), key=lambda path: -path.stat().st_mtime)[keep:]:
        old.unlink()
