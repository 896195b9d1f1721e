"""What tells one TL4D from another, as its release number does not between releases."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def code_version() -> str:
    """The release, and a digest of the engine's source, which a packaged build also holds."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('tl4d')}+{digest.hexdigest()[:8]}"
