"""Command-line flags in messages, shown only where they can be typed.

A message names the flags that would help in brackets at the end of its remedy. They are left out
unless a command that has them is running, so the window and Python never show one.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

HINT = re.compile(r"(?P<where> when importing)? \((?P<verb>leave out )?(?P<flags>--\w[^()]*)\)")


@dataclass
class _Offer:
    flags: Collection[str] = ()
    prefixes: dict[Path, str] = field(default_factory=dict)


_offer = _Offer()


@contextmanager
def offering(flags: Collection[str]) -> Iterator[None]:
    """While a command with these flags runs."""
    global _offer
    before, _offer = _offer, _Offer(flags)
    try:
        yield
    finally:
        _offer = before


def name_prefixes(prefixes: Mapping[Path, str]) -> None:
    """For the rest of the command, each of these files has flags that start with its prefix."""
    _offer.prefixes |= prefixes


def worded(message: str, about: Path | None = None) -> str:
    """With only the flags that can be used here. It is `about` the file that it starts with."""
    prefix = next(
        (
            prefix
            for path, prefix in _offer.prefixes.items()
            if path == about or message.startswith((f"{path}:", f"{path},", f"{path.name}:"))
        ),
        "",
    )

    def usable(hint: re.Match[str]) -> str:
        kept = []
        for usage in re.split(r"(?:,| or| and) (?=--)", hint["flags"]):
            flag = usage.split()[0]
            own = f"--{prefix}{flag[2:]}"
            if spelling := next((f for f in (own, flag) if f in _offer.flags), None):
                kept.append(usage.replace(flag, spelling, 1))
        return f" ({hint['verb'] or ''}{', '.join(kept)})" if kept else hint["where"] or ""

    return HINT.sub(usable, message)
