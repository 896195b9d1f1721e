"""Numbers as people write them. The locale plays no part."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..core.arrays import Array

NULL_WORDS = frozenset(
    {"", "-", "--", "*", "na", "n/a", "#n/a", "nan", "-nan", "none", "null", "undef", "udf", "\\n"}
)
_NULL_NUMBERS = (-999.25, -999.0, -9999.0, -9999.25, -99999.0, 99999.0, -999999.0, 999999.0)
_LARGEST = 9_000_000.0  # 9999900 and 1e30 are the usual nulls above this

_GROUPS = str.maketrans("", "", "'’")
_NUMBER = re.compile(
    r"[-+]?(\d{1,3}( \d{3})+([.,]\d*)?|\d[\d.,]*(?<![,])|[.,]\d+)([eEdD][-+]?\d+)?"
)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def is_number(token: str) -> bool:
    return bool(_NUMBER.fullmatch(token[:1] + token[1:].translate(_GROUPS)))


def decimal_marks(tokens: Iterable[str]) -> tuple[set[str], dict[str, str]]:
    """The marks that some number shows to be decimal, and numbers that leave it in doubt."""
    certain, doubtful = set(), {}
    for token in tokens:
        if "," in token and "." in token:
            certain.add("," if token.rfind(",") > token.rfind(".") else ".")
        elif mark := "," if "," in token else "." if "." in token else "":
            if not _GROUPED[mark].fullmatch(token):
                certain.add(mark)
            elif token.count(mark) > 1:
                certain.add("." if mark == "," else ",")
            else:
                doubtful[mark] = token
    return certain, doubtful


def to_floats(tokens: Sequence[str], decimal: str = ".") -> Array:
    """`decimal` is ".", "," or both. A ValueError carries the index of the bad token."""
    if "." in decimal:
        try:
            values = np.array(tokens, float)
        except ValueError:
            pass
        else:
            if not any("_" in token for token in tokens):  # Python alone reads 1_000
                return values
    values = np.empty(len(tokens))
    for n, token in enumerate(tokens):
        try:
            values[n] = _to_float(token, decimal)
        except ValueError:
            raise ValueError(n) from None
    return values


def _to_float(token: str, decimal: str) -> float:
    if token.lower() in NULL_WORDS:
        return np.nan
    if not is_number(token):
        raise ValueError
    token = token.translate(_GROUPS).replace(" ", "").lower().replace("d", "e")
    for mark in ".,":
        if mark in token and mark not in decimal:
            if not _GROUPED[mark].fullmatch(token.partition(decimal)[0]):
                raise ValueError
            token = token.replace(mark, "")
    return float(token.replace(",", "."))


def without_nulls(values: Array) -> Array:
    """NaN for the usual null numbers, unless the other values run right through them."""
    values = np.where(np.abs(values) < _LARGEST, values, np.nan)
    suspect = np.isin(values, _NULL_NUMBERS)
    others = values[~suspect & ~np.isnan(values)]
    if others.size:
        suspect &= (values < others.min() - 10) | (values > others.max() + 10)
    return np.where(suspect, np.nan, values)
