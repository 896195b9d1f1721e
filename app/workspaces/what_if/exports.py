"""Exports of a prediction."""

from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QMenu, QWidget

from tl4d_engine.core.anisotropy import Q_NAMES
from tl4d_engine.core.files import write_arrays
from tl4d_engine.core.steps import Steps

from ...dialogs.volumes import VolumeDialog
from ...state.session import Session
from ..exporting import export, write_columns
from .frames import CAUSES, PredictionFrame, cause_values


def fill_exports(
    menu: QMenu, parent: QWidget, session: Session, frame: PredictionFrame | None
) -> None:
    if (item := session.models.item) is None:
        return
    if frame is not None:
        save = partial(export, parent, session)
        menu.addAction(
            "Shifts of all rays, with their parts, CSV…",
            lambda: save("Predicted shifts", ".csv", partial(_shifts, frame)),
        )
        menu.addAction(
            "Predicted sections, NumPy…",
            lambda: save("Predicted sections", ".npz", partial(_sections, frame)),
        )
    menu.addAction(
        "Base and monitor VTI volumes…", lambda: VolumeDialog(parent, session, item, None).open()
    )


def _shifts(frame: PredictionFrame, path: Path) -> Steps[None]:
    forecaster, found = frame.stage.forecaster, frame.prediction
    traverse = forecaster.traverse
    shifts = {"predicted": found.shift} | (
        {} if traverse.measured is None else {"measured": traverse.measured}
    )
    shifts |= (yield from forecaster.parts(found, by_stress=False)) | (
        yield from forecaster.parts(found, by_stress=True)
    )
    across = "angle (deg)" if traverse.by_angle else "offset (m)"
    places = {"midpoint (m)": traverse.midpoint, across: traverse.offset}
    if traverse.grid is not None:
        east, north = traverse.places.T
        places = {
            "easting (m)": east,
            "northing (m)": north,
            across: traverse.offset,
            "azimuth (deg)": traverse.azimuth,
        }
    numbers = places | {f"{name.lower()} (ms)": 1000 * values for name, values in shifts.items()}
    write_columns(
        path,
        {"reflector": np.array(traverse.names)[traverse.reflector]}
        | {k: v.astype(float).round(4) for k, v in numbers.items()},
    )


def _sections(frame: PredictionFrame, path: Path) -> None:
    forecaster, found = frame.stage.forecaster, frame.prediction
    arrays = dict(zip(Q_NAMES, found.q.T, strict=True)) | {
        name: cause_values(forecaster, found, name) for name in CAUSES
    }
    units = np.array(
        [
            "q1 to q5: fractions",
            *(f"{name}: {title}, {unit}" for name, (title, unit) in CAUSES.items()),
        ]
    )
    write_arrays(
        path,
        {k: forecaster.on_grid(v) for k, v in arrays.items()}
        | {"x": forecaster.x, "z": forecaster.z, "units": units},
    )
