"""What a user can choose about a tomography. The window builds its form from this."""

from math import inf
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from ..core.anisotropy import Q_NAMES
from ..core.errors import InputError
from ..core.settings import Record, setting


def is_same_event(depth: float, other: float) -> bool:
    """A found reflection is named by its depth, which an edit of the picks may move a little."""
    return abs(depth - other) <= 10


class TomographySettings(Record):
    """None means: chosen from the data."""

    labels: ClassVar = {
        "isotropic": "Isotropic", "vti": "Vertical axis", "general": "General (tilted)",
        "azimuthal": "Azimuthal (3D)",
        "layers": "Follow the layers", "grid": "Regular grid",
        "auto": "If they show", "solve": "Always", "none": "Never",
        "detect": "From the data", "up": "Up-going", "down": "Down-going", "both": "Both",
    }  # fmt: skip

    symmetry: Literal["isotropic", "vti", "azimuthal", "general"] = setting(
        "vti", "Symmetry", "",
        "Isotropic solves for one change; a vertical axis for q1, q3 and q5. Azimuthal adds a "
        "slow direction, as of cracks. General adds tilt: 5 terms on a line, 15 over an area.",
    )  # fmt: skip
    cells: Literal["layers", "grid"] = setting(
        "layers", "Cells", "",
        "Cells that follow the picked layers, or the published regular grid with a Laplacian.",
    )  # fmt: skip
    smoothing: float | None = setting(
        None, "Smoothing", "m",
        "The distance over which the change is expected to be alike. Longer is smoother, though "
        "strong data still shows finer detail. Auto takes the likeliest value.",
        ge=10, le=20_000,
    )  # fmt: skip
    min_offset: float | None = setting(
        None, "Nearest offset", "m", "Nearer traces are left out.", ge=0, le=20_000
    )
    max_offset: float | None = setting(
        None, "Farthest offset", "m", "Farther traces are left out.", ge=0, le=20_000
    )
    max_distance: float | None = setting(
        None, "Largest distance", "m",
        "Traces are paired if source and receiver together have moved no further between the "
        "surveys. Auto is 60 m on a line and 120 m over an area.",
        ge=1, le=1000,
    )  # fmt: skip
    wavefield: Literal["detect", "up", "down", "both"] = setting(
        "detect", "Sea-bed wavefield", "",
        "Down-going waves are traced to the receivers' mirror images. Of both, as a hydrophone "
        "records, the up-going are used where no down-going wave overlaps them.",
    )  # fmt: skip
    max_angle: float = setting(
        65.0, "Widest angle", "°",
        "Rays that lean further from the vertical, anywhere on their way, are left out.",
        ge=10, le=80,
    )  # fmt: skip
    window_ms: float | None = setting(
        None, "Window", "ms",
        "Length of the tapered window around each reflection. Auto follows the wavelet.",
        ge=10, le=500,
    )  # fmt: skip
    max_shift_ms: float = setting(
        30.0, "Largest shift", "ms", "The largest time shift that is searched for.", ge=2, le=150
    )
    cell_width: float | None = setting(
        None,
        "Cell width",
        "m",
        "Auto is about two wavelengths on a line, and three over an area; on the grid, 100 m.",
        ge=25,
        le=2000,
    )
    cell_height: float | None = setting(
        None, "Cell height", "m",
        "Layers are cut into sub-layers about this thick. Auto is 1.5 wavelengths; on the "
        "grid, 40 m.",
        ge=10, le=2000,
    )  # fmt: skip
    find_events: bool = setting(
        True, "Find reflections", "",
        "Also use every coherent reflection that is not picked, so that layers are thinner.",
    )  # fmt: skip
    drop_events: tuple[float, ...] = setting(
        (), "Reflections to drop", "m", "The depths of found reflections that are not to be used."
    )
    keep_events: tuple[float, ...] = setting(
        (), "Reflections to keep", "m", "The depths of found ones to be used though they are weak."
    )
    force_velocity: bool = setting(
        False, "Use a velocity that fails the check", "",
        "The run goes on, and its result keeps the finding as a warning.",
    )  # fmt: skip
    epsilon: float = setting(
        0.0,
        "Base ε",
        "",
        "Thomsen's, for all the rock below the sea. The velocity is then the vertical one.",
        3,
        ge=-0.2,
        le=0.6,
    )
    delta: float = setting(
        0.0, "Base δ", "", "Thomsen's, for all the rock below the sea.", 3, ge=-0.2, le=0.5
    )
    statics: Literal["auto", "solve", "none"] = setting(
        "auto",
        "Statics",
        "",
        "Delays of the monitor's shots and receivers, as from tides and the water's velocity. By "
        "default they are solved for if they differ from one to the next, or if the shallowest "
        "reflection is delayed everywhere.",
    )
    phase_changes: bool = setting(
        False,
        "Reflections may change phase",
        "",
        "As where a fluid has changed. A change of amplitude is always allowed for.",
    )
    second_pass: bool = setting(
        False,
        "Retrace through the monitor",
        "",
        "Allows for how the change bends the rays, which matters at wide angles beyond some 8%. "
        "It takes about twice as long.",
    )
    velocity_error: float = setting(
        2.0,
        "Error of the velocity",
        "%",
        "One standard deviation. It only widens the error bars.",
        1,
        ge=0,
        le=20,
    )
    pick_error: float = setting(
        3.0,
        "Error of the picks",
        "m",
        "One standard deviation of each horizon, apart from its neighbours. It only widens the "
        "error bars.",
        1,
        ge=0,
        le=100,
    )
    max_iterations: int = setting(
        60, "Iteration limit", "", "A run that gets here has not converged.", ge=1, le=1000
    )

    @property
    def solved(self) -> tuple[str, ...]:
        """The q's of a vertical plane."""
        return {"isotropic": Q_NAMES[:1], "general": Q_NAMES}.get(self.symmetry, Q_NAMES[::2])

    def uses_event(self, depth: float, by_default: bool) -> bool:
        """Whether the reflection that was found at that depth takes part."""
        kept, dropped = (any(is_same_event(depth, d) for d in ds) for ds in self._listed_events)
        return (by_default or kept) and not dropped

    def with_event(self, depth: float, by_default: bool, is_used: bool) -> Self:
        keep, drop = (
            tuple(d for d in depths if not is_same_event(depth, d))
            + (depth,) * (is_used == listed != by_default)
            for depths, listed in zip(self._listed_events, (True, False), strict=True)
        )
        return self.but(keep_events=keep, drop_events=drop)

    @property
    def _listed_events(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        return self.keep_events, self.drop_events

    def distance_limit(self, *, area: bool) -> float:
        """A line's rays cannot correct for a move to the side, so its partners must be nearer."""
        return self.max_distance or (120.0 if area else 60.0)

    def require_fit(self, *, area: bool) -> None:
        if self.symmetry == "azimuthal" and not area:
            raise InputError(
                "A line has one azimuth, so it cannot give an azimuthal change. Choose another "
                "symmetry, or invert an area (--3d)."
            )
        if self.cells == "grid" and area:
            raise InputError(
                "The regular grid is for lines. Let an area's cells follow the layers."
            )

    @model_validator(mode="after")
    def _offsets_in_order(self) -> Self:
        if self.max_offset is not None and self.max_offset <= (self.min_offset or 0):
            raise ValueError("the farthest offset must be beyond the nearest")
        return self


def _limit(title: str) -> Any:
    about = "Midpoints beyond this map coordinate are left out. Auto is no limit."
    return setting(None, title, "m", about, ge=-100_000_000, le=100_000_000)


class AreaSettings(Record):
    """Which part of a 3D survey is inverted, and in what pieces."""

    west: float | None = _limit("West")
    east: float | None = _limit("East")
    south: float | None = _limit("South")
    north: float | None = _limit("North")
    patch_size: float | None = setting(
        None, "Patch size", "m",
        "The area is split into overlapping patches about this wide. Auto splits it only as far as "
        "memory calls for, or to keep a cluster's workers busy.",
        ge=1000, le=100_000,
    )  # fmt: skip

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        west, south = (-inf if v is None else v for v in (self.west, self.south))
        east, north = (inf if v is None else v for v in (self.east, self.north))
        return west, south, east, north

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        west, south, east, north = self.bounds
        if west >= east or south >= north:
            raise ValueError("the area's east must be beyond its west, and its north its south")
        return self
