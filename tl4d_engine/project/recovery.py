"""Who has a project open, and the copies that outlive a crash."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from ..core.files import MANIFEST, replacing, writing
from ..core.folders import data_folder
from ..core.steps import Steps
from .item import new_id
from .model import Project
from .storage import save_project

_ORIGIN = "origin.json"


class Claim:
    """A lock on a folder. The system holds it, so it ends with its process."""

    def __init__(self, folder: Path) -> None:
        self._lock = FileLock(folder / ".lock", timeout=0, thread_local=False, mode=0o666)
        self.contested = False
        try:
            self._lock.acquire()
        except Timeout:
            self.contested = True
        except (OSError, NotImplementedError):  # read-only, or a drive without locks
            pass

    def release(self) -> None:
        self._lock.release(force=True)


@dataclass(frozen=True)
class Leftover:
    """The autosave of a TL4D that ended without closing its project."""

    folder: Path
    origin: Path | None
    saved: datetime

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


class Autosave:
    """One running TL4D's recovery copy, kept apart from the project."""

    def __init__(self) -> None:
        self._folder = data_folder("recovery") / new_id()
        self._claim: Claim | None = None

    def write(self, project: Project, origin: Path | None) -> Steps[None]:
        with writing(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
        self._claim = self._claim or Claim(self._folder)
        with replacing(self._folder / _ORIGIN) as scratch:
            scratch.write_text(json.dumps(origin and str(origin)), "utf-8")
        yield from save_project(project, self._folder)

    def discard(self) -> None:
        if self._claim is not None:
            self._claim.release()
        self._claim = None
        shutil.rmtree(self._folder, ignore_errors=True)


def leftovers() -> list[Leftover]:
    """Newest first."""
    found = []
    for manifest in data_folder("recovery").glob(f"*/{MANIFEST}"):
        claim, origin = Claim(manifest.parent), None
        claim.release()
        with suppress(OSError, ValueError, TypeError):
            origin = Path(json.loads((manifest.parent / _ORIGIN).read_text("utf-8")))
        with suppress(OSError):
            if not claim.contested:
                found.append(
                    Leftover(
                        manifest.parent, origin, datetime.fromtimestamp(manifest.stat().st_mtime)
                    )
                )
    return sorted(found, key=lambda leftover: leftover.saved, reverse=True)
