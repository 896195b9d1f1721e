"""Tensors and vectors that a VTU file stores in pieces, put together by their names."""

import re
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.wording import listed

Components = dict[str, tuple[str, ...]]
"""For arrays that say so, what each column is: such as ("xx", "xy", "yy"), or ("x", "z")."""

_AXES = str.maketrans("123", "xyz")
_ZERO_BASED = str.maketrans("012", "xyz")
# A stem, an index, and perhaps a unit: S11, stress_xy, Stress XY (MPa), stress[0], sigma(0,1), ux.
_PIECE = re.compile(
    r"(?P<stem>.*?[^\s_.,:\[(-])[\s_.,:\[(-]*(?P<index>[xyz]{1,2}|[0-3](?:[_,]|\]\[)?[0-3]|\d)[\])]?"
    r"(?P<unit>\s*[\[(][^\d\])][^\])]*[\])]|_(?:[kmg]?pa|bar|psi|[mck]?m|ft))?",
    re.IGNORECASE,
)
_TENSOR = re.compile(r"sig|stress|eps|strain|^(s|l?e)$", re.IGNORECASE)
_PRINCIPAL = re.compile(r"princ|eigen", re.IGNORECASE)


def named_components(names: Sequence[str]) -> tuple[str, ...] | None:
    """From an array's own names for its columns, if they are a tensor's or a vector's."""
    found = [_PIECE.fullmatch(f"a {name}") for name in names]
    return _as_axes([m["index"] for m in found if m]) if all(found) and len(names) > 1 else None


def assembled(arrays: dict[str, Array]) -> tuple[dict[str, Array], Components, list[str]]:
    """Further arrays, under the stems of their pieces; their components; and warnings."""
    families: dict[str, dict[str, str]] = {}
    for name in arrays:
        if piece := _PIECE.fullmatch(name.strip()):
            stem = piece["stem"] + (piece["unit"] or "")
            families.setdefault(stem, {})[re.sub(r"[\W_]", "", piece["index"].lower())] = name
    found, components, warnings = dict[str, Array](), Components(), list[str]()
    for stem, pieces in families.items():
        if any(len(index) == 2 for index in pieces):  # S1 to S3 beside S11 are principal values
            pieces = {index: name for index, name in pieces.items() if len(index) == 2}
        order = sorted(pieces)
        widths = {arrays[name].shape[1] for name in pieces.values()}
        if len(order) < 2 or len(widths) > 1 or _PRINCIPAL.search(stem):
            continue
        axes, (width,) = _as_axes(order), widths
        title = f"{stem} (joined)" if stem in arrays else stem
        is_series = "".join(order) in ("0123", "1234", "012345", "123456", "012345678", "123456789")
        if width == 1 and axes and (len(axes[0]) == 2 or not _TENSOR.search(stem)):
            components[title] = axes
        elif width in (2, 3) and axes and len(axes[0]) == 1 and _TENSOR.search(stem):
            components[title] = tuple(a + b for a in axes for b in "xyz"[:width])
        elif not (width == 1 and is_series):
            continue
        found[title] = np.hstack([arrays[pieces[index]] for index in order])
        if width > 1 and not _is_symmetric(found[title], components[title]):
            warnings.append(
                f"{listed([pieces[index] for index in order])} are not the rows of one symmetric "
                "tensor, and are not joined."
            )
            del found[title], components[title]
    return found, components, warnings


def _as_axes(indices: Sequence[str]) -> tuple[str, ...] | None:
    bare = [re.sub(r"[\W_]", "", index.lower()) for index in indices]
    axes = tuple(i.translate(_ZERO_BASED if "0" in "".join(bare) else _AXES) for i in bare)
    is_whole = len(set(axes)) == len(axes) and len({len(a) for a in axes}) == 1
    return axes if is_whole and set("".join(axes)) <= set("xyz") else None


def _is_symmetric(values: Array, names: tuple[str, ...]) -> bool:
    pairs = [(n, names.index(name[::-1])) for n, name in enumerate(names) if name[::-1] in names]
    values = np.nan_to_num(values)
    return all(
        np.abs(values[:, a] - values[:, b]).max() <= 0.01 * np.abs(values).max() for a, b in pairs
    )
