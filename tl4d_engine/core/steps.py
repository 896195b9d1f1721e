"""Long work is a generator: it yields what there is to show and returns its result.

Whoever drives the generator gets progress, pause (stop asking) and cancel (close it) for free.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    """What is being done; how much of it is done, if known; and a result so far, if any."""

    stage: str
    fraction: float | None = None
    preview: Any = None


Steps = Generator[Progress, None, T]


def finish(steps: Steps[T], watch: Callable[[Progress], object] | None = None) -> T:
    """Run `steps` to its end and return its result."""
    while True:
        try:
            progress = next(steps)
        except StopIteration as end:
            return end.value
        if watch is not None:
            watch(progress)


def relayed(steps: Steps[T], stage: str, done: int, count: int) -> Steps[T]:
    """One of `count` like parts of some work, with its progress as a share of the whole."""
    share = 0.0
    with closing(steps):
        while True:
            try:
                share = max(next(steps).fraction or 0.0, share)
            except StopIteration as end:
                return end.value
            yield Progress(stage, (done + share) / count)
