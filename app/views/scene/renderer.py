"""The process that draws. It reads requests on standard input and answers each with a frame.

VTK's own Qt widget draws on the window's thread, dies on Wayland, and takes the process with it
where there is no OpenGL. Out here a slow frame stalls nothing, and a crash costs only the 3D view.
"""

import os
import pickle
import sys
from typing import Any

import numpy as np
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401  (importing registers the back end)
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkFloatArray, vtkUnsignedCharArray
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkRenderingCore import (
    vtkActor,
    vtkPolyDataMapper,
    vtkRenderer,
    vtkRenderWindow,
    vtkTexture,
)  # fmt: skip

from tl4d_engine.core.arrays import Array
from tl4d_engine.formats.paraview import polydata

from .model import Mesh, Rendering, Scene, Sheet, Shot

_MOVING_TRIANGLES = 12_000
_VIEW_ANGLE = 25.0


class Stage:
    def __init__(self) -> None:
        self._renderer, self._window = vtkRenderer(), vtkRenderWindow()
        self._window.SetOffScreenRendering(True)
        self._window.SetMultiSamples(0)
        self._window.AddRenderer(self._renderer)
        self._bounds: dict[str, Array] = {}
        self._actors: dict[str, tuple[Any, Any]] = {}
        self._origin: Array | None = None

    def update(self, scene: Scene, kept: list[str]) -> None:
        """`scene` holds the new parts only; `kept` names those that stay as they are."""
        for name in set(self._bounds) - set(kept):
            del self._bounds[name]
            for actor in filter(None, self._actors.pop(name)):
                self._renderer.RemoveActor(actor)
        if not self._bounds:
            self._origin = None
        for name, part in scene.parts.items():
            points = _points_of(part)
            if self._origin is None:  # map coordinates are too large for a graphics card's floats
                self._origin = np.r_[points[0, :2], 0]
            self._bounds[name] = np.array([points.min(axis=0), points.max(axis=0)])
            self._actors[name] = self._make(part)
            for actor in filter(None, self._actors[name]):
                self._renderer.AddActor(actor)

    def draw(self, shot: Shot) -> Rendering:
        stretch, origin = (
            np.array([1, 1, -shot.camera.exaggeration]),
            np.zeros(3) if self._origin is None else self._origin,
        )
        points = np.vstack(list(self._bounds.values()) or [np.eye(3)]) - origin
        low, high = points.min(axis=0), points.max(axis=0)
        for full, thin in self._actors.values():
            for actor, shown in ((full, not (shot.moving and thin)), (thin, shot.moving)):
                if actor:
                    actor.SetScale(*stretch)
                    actor.SetVisibility(shown)
        self._aim(
            (low + high) / 2 * stretch, float(np.linalg.norm((high - low) * stretch)) or 1.0, shot
        )
        self._renderer.SetBackground(*_rgb(shot.background))
        self._renderer.SetUseFXAA(not shot.moving)
        self._window.SetSize(*shot.size)
        self._window.Render()
        return self._frame(shot, origin, stretch, np.array([low, high]) + origin)

    def _make(self, part: Sheet | Mesh) -> tuple[Any, Any]:
        """The actor, and a lighter one for while the camera moves."""
        points = _points_of(part) - self._origin
        if isinstance(part, Sheet):
            return _sheet(points, part.colours), None
        thin = None
        if part.triangles is not None and len(part.triangles) > _MOVING_TRIANGLES:
            thin = _mesh(*_thinned(points, part.triangles, part.colours), part)
        return _mesh(points, part.triangles, part.colours, part), thin

    def _aim(self, centre: Array, size: float, shot: Shot) -> None:
        view, camera = shot.camera, self._renderer.GetActiveCamera()
        turn, tilt = np.radians([view.azimuth, view.elevation])
        back = np.array([np.sin(turn) * np.cos(tilt), np.cos(turn) * np.cos(tilt), np.sin(tilt)])
        right = np.array([-np.cos(turn), np.sin(turn), 0])
        height = size * max(0.85, 1.25 * shot.size[1] / shot.size[0]) / view.zoom
        focus = centre - height * (view.pan[0] * right + view.pan[1] * np.cross(back, right))
        camera.SetViewAngle(_VIEW_ANGLE)
        camera.SetFocalPoint(*focus)
        camera.SetPosition(*(focus + back * height / 2 / np.tan(np.radians(_VIEW_ANGLE / 2))))
        camera.SetViewUp(0, 0, 1)
        self._renderer.ResetCameraClippingRange()

    def _frame(self, shot: Shot, origin: Array, stretch: Array, bounds: Array) -> Rendering:
        (width, height), pixels, depth = shot.size, vtkUnsignedCharArray(), None
        self._window.GetPixelData(0, 0, width - 1, height - 1, 1, pixels, 0)
        if not shot.moving:
            self._window.GetZbufferData(0, 0, width - 1, height - 1, buffer := vtkFloatArray())
            depth = 2 * vtk_to_numpy(buffer).reshape(height, width)[::-1] - 1
        matrix = self._renderer.GetActiveCamera().GetCompositeProjectionTransformMatrix(
            width / height, -1, 1
        )
        place = np.diag([*stretch, 1.0])
        place[:3, 3] = -origin * stretch
        to_clip = np.array([[matrix.GetElement(i, j) for j in range(4)] for i in range(4)]) @ place
        return Rendering(
            vtk_to_numpy(pixels).reshape(height, width, 3)[::-1].copy(), to_clip, bounds, depth
        )


def _points_of(part: Sheet | Mesh) -> Array:
    return np.vstack([part.top, part.bottom]) if isinstance(part, Sheet) else part.points


def _actor(mesh: Any) -> Any:
    mapper, actor = vtkPolyDataMapper(), vtkActor()
    mapper.SetInputData(mesh)
    actor.SetMapper(mapper)
    return actor


def _sheet(points: Array, colours: Array) -> Any:
    count = len(points) // 2
    a = np.arange(count - 1)
    mesh = polydata(
        points, np.r_[np.c_[a, a + 1, a + count], np.c_[a + 1, a + 1 + count, a + count]]
    )
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points[:count], axis=0), axis=1))]
    place = np.c_[np.tile(along / (along[-1] or 1), 2), np.repeat([0.0, 1.0], count)]
    mesh.GetPointData().SetTCoords(numpy_to_vtk(place.astype(np.float32), deep=True))
    image, texture, actor = vtkImageData(), vtkTexture(), _actor(mesh)
    image.SetDimensions(colours.shape[1], colours.shape[0], 1)
    image.GetPointData().SetScalars(numpy_to_vtk(colours.reshape(-1, 4), deep=True))
    texture.SetInputData(image)
    texture.InterpolateOn()
    texture.SetWrap(vtkTexture.ClampToEdge)
    actor.SetTexture(texture)
    actor.GetProperty().LightingOff()
    actor.ForceOpaqueOn()  # wholly clear texels are still dropped, and depth is kept for picking
    return actor


def _mesh(points: Array, triangles: Array | None, colours: Array | None, part: Mesh) -> Any:
    mesh = polydata(points, triangles, part.lines)
    if colours is not None:
        mesh.GetPointData().SetScalars(
            numpy_to_vtk(np.ascontiguousarray(colours[:, :3]), deep=True)
        )
    actor = _actor(mesh)
    look = actor.GetProperty()
    look.SetColor(*_rgb(part.colour))
    look.SetOpacity(part.opacity)
    look.SetLineWidth(part.width)
    look.SetPointSize(part.width)
    look.SetLighting(triangles is not None)
    look.SetAmbient(0.35)
    look.SetDiffuse(0.7)
    return actor


def _thinned(
    points: Array, triangles: Array, colours: Array | None
) -> tuple[Array, Array, Array | None]:
    """Merge the points that share a cell of a coarse lattice."""
    step = np.sqrt(2 * np.prod(np.sort(np.ptp(points, axis=0))[1:]) / _MOVING_TRIANGLES) or 1.0
    cells = ((points - points.min(axis=0)) / step).astype(np.int64)
    _, first, merged = np.unique(cells @ [2**40, 2**20, 1], return_index=True, return_inverse=True)
    corners = merged[triangles]
    whole = (corners != np.roll(corners, 1, axis=1)).all(axis=1)
    return points[first], corners[whole], None if colours is None else colours[first]


def _rgb(colour: str) -> list[float]:
    return [int(colour[n : n + 2], 16) / 255 for n in (1, 3, 5)]


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever VTK prints must stay out of the answers
    stage = Stage()
    while True:
        try:
            scene, kept, shot = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        stage.update(scene, kept)
        pickle.dump(stage.draw(shot), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


if __name__ == "__main__":
    serve()
