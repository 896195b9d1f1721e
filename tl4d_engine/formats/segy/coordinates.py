"""Midpoints and offsets, from the coordinates in trace headers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from segyio import TraceField as Field

from ...core.arrays import Array
from .file import SegyFile
from .samples import IBM, IEEE, decode
from .setup import SegySetup

# By the code at byte 89: the largest longitude and latitude.
ANGULAR_UNITS = {2: (1_296_000, 324_000), 3: (360, 90), 4: (3_600_000, 900_000)}
_POLE, _WIDEST_GRID = 1.05e7, 7e7  # in metres; an easting may start with its zone's number
_FLOATS = {"ibm": IBM, "ieee": IEEE}


@dataclass(frozen=True, eq=False)
class Positions:
    midpoint: Array
    spread: Array
    offset: Array
    centre: Array
    """The bin's own position if the headers have one; else the midpoint."""
    origins: dict[str, str]
    """Where the position and the offset were read, in words."""
    warnings: tuple[str, ...]


def position_bytes(setup: SegySetup) -> tuple[tuple[int, int], tuple[int, int], tuple[int, int]]:
    """Of X and Y of the midpoint, the source and the receiver."""
    return (
        (setup.x_byte or 181, setup.y_byte or 185),
        (setup.source_x_byte or 73, setup.source_y_byte or 77),
        (setup.receiver_x_byte or 81, setup.receiver_y_byte or 85),
    )


def scalar_factor(scalar: Array) -> Array:
    """SEG-Y's scalars multiply when positive, divide when negative, and mean 1 when zero."""
    size = np.maximum(np.abs(scalar.astype(float)), 1.0)
    return np.where(scalar < 0, 1 / size, size)


def read_positions(
    file: SegyFile, header: Mapping[int, Array], line_bytes: tuple[int, int] | None
) -> Positions:
    setup, unit, warnings = file.setup, file.metres_per_unit, list[str]()
    pairs, offset_byte = position_bytes(setup), setup.offset_byte or 37
    scalar = header[Field.SourceGroupScalar]
    if setup.coordinate_scalar is not None:
        scalar = np.full(scalar.size, setup.coordinate_scalar)
    scale = (scalar_factor(scalar) * unit)[:, None]
    chosen = bool(setup.x_byte or setup.y_byte)
    words = [np.c_[header[x], header[y]] for x, y in pairs]
    if not chosen and (file.layout.is_su or pairs[0][0] in (line_bytes or ())):
        words[0][:] = 0  # SU keeps floats of its own there
    centre, source, receiver = (
        _lengths(stored, scale, setup, f"Coordinates at bytes {x} and {y}", warnings)
        for stored, (x, y) in zip(words, pairs, strict=True)
    )
    offset = _lengths(header[offset_byte], unit, setup, f"Offsets at byte {offset_byte}", warnings)
    codes, are_angles = header[Field.CoordinateUnits], False
    if np.isin(codes, list(ANGULAR_UNITS)).all() and (source.any() or centre.any()):
        warnings.append("The header says that coordinates are angles; they are read as lengths.")
        largest = np.max([np.abs(p).max(axis=0) for p in (centre, source, receiver)], axis=0)
        if are_angles := bool((largest / unit <= ANGULAR_UNITS[int(codes[0])]).all()):
            centre, source, receiver = centre / unit, source / unit, receiver / unit
    vector, at = receiver - source, ["bytes {} and {}".format(*pair) for pair in pairs]
    origins = {"position": at[0], "offset": f"byte {offset_byte}"}
    if not (receiver.any() and _spread_is_real(source, receiver, offset)):
        if source.any() and not (centre.any() or receiver.any()) and np.ptp(offset):
            warnings.append(
                "Only the sources have coordinates, and these are taken for midpoints. If they "
                "are shot positions, every trace is misplaced by half its offset."
            )
        if not centre.any():
            centre = source
            origins["position"] = f"{at[1]}, as {at[0]} are empty" if source.any() else "none"
        return Positions(centre, np.zeros_like(vector), offset, centre, origins, tuple(warnings))
    distance = np.hypot(*vector.T)
    if setup.offset_byte or setup.migrated or (are_angles and offset.any()):
        used = np.abs(offset)
    else:
        used, origins["offset"] = distance, "from source to receiver"
    miss = np.median(np.abs(distance - np.abs(offset)))
    if offset.any() and not (are_angles or setup.migrated) and miss > 2 + 0.02 * distance.mean():
        warnings.append(
            f"Offsets at byte {offset_byte} (up to {np.abs(offset).max():,.0f} m) disagree with "
            f"the coordinates (up to {distance.max():,.0f} m). Check the coordinate scalar "
            "(--coordinate-scalar)."
        )
    midpoint = centre if chosen else (source + receiver) / 2
    if not chosen:
        origins["position"] = f"midway between the source ({at[1]}) and the receiver ({at[2]})"
    centre = centre if centre.any() else midpoint
    return Positions(midpoint, vector, used, centre, origins, tuple(warnings))


def _lengths(
    words: Array, scale: Array | float, setup: SegySetup, what: str, warnings: list[str]
) -> Array:
    """In metres. The standard has integers, but some programs store floats."""
    whole, given = words * scale, words != 0
    exponent = (words[given] >> 24) & 0x7F
    if setup.coordinate_format == "integer" or not given.any():
        return whole
    if not ((exponent >= 0x3C) & (exponent <= 0x4F)).all():
        if np.median(np.abs(whole[given])) > _WIDEST_GRID:
            warnings.append(
                f"{what} reach {np.abs(whole).max():,.0f} m, which is off the Earth. Check their "
                "bytes and scalar when importing (--x-byte, --y-byte, --coordinate-scalar)."
            )
        return whole
    raw = words.astype(">i4").reshape(len(words), -1).view(np.uint8)
    floats = {
        name: decode(raw, code, ">").reshape(words.shape).astype(float)
        for name, code in _FLOATS.items()
    }
    if setup.coordinate_format is not None:
        return floats[setup.coordinate_format] * scale
    possible = [name for name in floats if np.abs(floats[name] * scale).max() < _WIDEST_GRID]
    if not possible:
        return whole
    # Where both readings are possible, the true one is the rounder.
    name = max(possible, key=lambda name: round(np.mean(floats[name] % 0.5 == 0), 1))
    readings = {"integers": whole} | {f"{n.upper()} floats": floats[n] * scale for n in possible}
    first = {title: f"{values[given][0]:,.0f} m" for title, values in readings.items()}
    are_floats = np.median(np.abs(whole[given])) > _POLE
    taken = f"{name.upper()} floats" if are_floats else "integers"
    others = ", and ".join(
        f"as {title} {value}" for title, value in first.items() if title != taken
    )
    warnings.append(
        f"{what} are read as {taken}: the first is {first[taken]}, where it would be {others}. If "
        "that is wrong, set the coordinate format when importing (--coordinate-format)."
    )
    return readings[taken]


def _spread_is_real(source: Array, receiver: Array, offset: Array) -> bool:
    """Binned data often has the bin's position in both fields, or leaves one of them empty."""
    half_given = (source.any(axis=0) != receiver.any(axis=0)).any()
    if half_given:  # a lone shot at the origin also looks like this, but then the offsets agree
        return bool(np.allclose(np.hypot(*(receiver - source).T), np.abs(offset), atol=2))
    return bool((source != receiver).any())
