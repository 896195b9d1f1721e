"""The window's end of the pipe to the renderer."""

import pickle
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

from tl4d_engine.core.errors import InputError

from .model import Mesh, Rendering, Scene, Sheet, Shot

NO_OPENGL = (
    "The 3D view cannot draw: this computer's OpenGL is missing or has failed. Everything else "
    "works. On Debian or Ubuntu, install libgl1-mesa-dri."
)


class Renderer:
    """`draw` blocks, and is for one thread. A part is sent only once."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._sent: dict[str, Sheet | Mesh] = {}

    def draw(self, scene: Scene, shot: Shot) -> Rendering:
        if self._process is None:
            command = [sys.executable, "-P", "-m", f"{__package__}.renderer"]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
        process = self._process
        assert process.stdin and process.stdout
        kept = [name for name, part in scene.parts.items() if self._sent.get(name) is part]
        new = {name: part for name, part in scene.parts.items() if name not in kept}
        try:
            pickle.dump(
                (replace(scene, parts=new), kept, shot), process.stdin, pickle.HIGHEST_PROTOCOL
            )
            process.stdin.flush()
            self._sent = scene.parts
            return pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.close()
            raise InputError(NO_OPENGL) from None

    def close(self) -> None:
        process, self._process, self._sent = self._process, None, {}
        if process is not None:
            process.kill()
            with suppress(OSError, ValueError):
                process.communicate()
