"""Samples that stand for no data. SEG-Y has no field for them, so each program has its own."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import Array
from ...core.wording import some_of

_HUGE = 1e20
COMMONEST = -999.25
_USUAL = re.compile(r"-?9{3,}(\.(25|9+))?|-12345|-?32768|32767|-?1e\+\d+|-?21474836\d\d")
_STATED = re.compile(
    r"\b(?:NULL|UNDEF(?:INED)?|NO.?DATA|MISSING|ABSENT)[ _](?:SAMPLE |DATA )?VALUES?"
    r"(?: IS| ARE)?[\s:=]+([-+]?\d+\.?\d*(?:E[-+]?\d+)?|NONE)\b"
)
_FAR, _LONG_RUN, _MOST_CANDIDATES = 10.0, 8, 8


@dataclass(frozen=True)
class Nulls:
    values: tuple[float, ...] = ()
    """Null wherever they occur."""
    in_runs: tuple[float, ...] = ()
    """Null only where they repeat, since a true sample may have such a value."""
    ceiling: float = _HUGE
    """Far above every sample seen. Beyond it, nulls that the search missed are still caught."""

    def find(self, samples: Array) -> Array | None:
        """A mask (trace, sample), or None if there are none."""
        found = [samples == np.float32(value) for value in self.values]
        found += [
            _repeats(samples) & same
            for value in self.in_runs
            if (same := samples == np.float32(value)).any()
        ]
        if samples.size and not -self.ceiling < samples.min() <= samples.max() < self.ceiling:
            size = np.abs(samples)
            found.append(~(size < _HUGE) | ((size >= self.ceiling) & _repeats(samples)))
            beyond = np.unique(samples[(size >= self.ceiling) & ~found[-1]])[:100]
            found.append(np.isin(samples, [value for value in beyond if _is_usual(value)]))
        mask = np.logical_or.reduce(found) if found else None
        return mask if mask is not None and mask.any() else None


def choose_nulls(
    some: Array, told: float | Literal["none"] | None, text: str, is_ours: bool
) -> Nulls:
    """From what the user or the text header says, and from some traces of the file."""
    stated = _STATED.search(text.upper())
    if told is None and stated and stated[1] != "NONE":
        told = float(stated[1])
    elif told is None and stated and is_ours:
        told = "none"
    if told == "none":
        return Nulls()
    given = () if not told or abs(told) >= _HUGE else (told,)
    some = np.where((np.abs(some) < _HUGE) & ~np.isin(some, np.array(given, np.float32)), some, 0)
    repeats = _repeats(some) & (some != 0)
    values, counts = np.unique(some[repeats], return_counts=True)
    commonest = values[np.argsort(-counts)[:_MOST_CANDIDATES]]
    extremes = [v for v in (some.min(initial=0), some.max(initial=0)) if _is_usual(v)]
    suspects = np.union1d(commonest, extremes).astype(np.float32)
    # A constant stretch is data in a velocity or a model, and cannot be in seismic.
    is_seismic = not is_ours and swings(np.where(np.isin(some, suspects), 0, some))
    if not is_seismic:
        suspects = np.array([value for value in suspects if _is_usual(value)], np.float32)
    rest = some[~np.isin(some, suspects) & (some != 0)]
    largest = float(np.abs(rest).max(initial=0))
    ceiling = min(_FAR * largest, _HUGE) if is_seismic and largest else _HUGE
    everywhere, in_runs = [*given], [COMMONEST] * (ceiling > -COMMONEST)
    for value in suspects.tolist():
        is_apart = abs(value) > (_FAR if is_seismic else 1.5) * largest or (
            value < 0 < rest.min(initial=np.inf)
        )
        # With nothing else in the file, a positive value may be one velocity throughout.
        if is_apart and (rest.size or value < 0):
            everywhere.append(value)
        elif is_seismic and _is_mostly_in_runs(some == value):
            in_runs.append(value)
    return Nulls(tuple(everywhere), tuple(dict.fromkeys(in_runs)), ceiling)


def swings(samples: Array) -> bool:
    """Whether traces cross zero as often as seismic does."""
    values = samples[samples != 0]
    faint = 0.01 * np.percentile(np.abs(values), 90) if values.size else 0
    signs = np.sign(values[np.abs(values) > faint])
    return bool(
        signs.size > 20 and np.mean(signs[1:] != signs[:-1]) > 0.02 and abs(signs.mean()) < 0.6
    )


def null_names(samples: Array) -> list[str]:
    """Of some null samples, as they are usually written."""
    names = (f"{value:.7g}" if value == value else "NaN" for value in np.unique(samples)[-20:])
    return list(dict.fromkeys(names))


def null_warning(names: list[str]) -> str:
    advice = " If they are data, set the null value when importing (--null-value none)."
    return (
        f"Samples of {some_of(names, 3)} are nulls: they are read as no data, and nothing is "
        f"measured there.{advice * any(abs(float(name)) < _HUGE for name in names)}"
    )


def _is_usual(value: float) -> bool:
    """A row of nines, a power of ten, or the end of an integer's range."""
    spellings = [f"{value:.6g}", *[f"{value:.0f}"] * bool(value % 1 == 0)]
    return any(map(_USUAL.fullmatch, spellings))


def _repeats(samples: Array) -> Array:
    same = np.zeros((len(samples), samples.shape[1] + 1), bool)
    same[:, 1:-1] = samples[:, 1:] == samples[:, :-1]
    return same[:, 1:] | same[:, :-1]


def _is_mostly_in_runs(mask: Array) -> bool:
    """A clipped peak, or a small integer, repeats too, but seldom for long."""
    edges = np.flatnonzero(np.diff(np.pad(mask, ((0, 0), (1, 1))).ravel()))
    runs = edges[1::2] - edges[::2]
    return bool(runs[runs >= _LONG_RUN].sum() > 0.5 * runs.sum())
