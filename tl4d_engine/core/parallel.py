"""The engine's thread pool. Kernels release the GIL, so threads run them side by side."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

from .steps import Progress, Steps

T = TypeVar("T")

_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
WORKERS = min(_CORES or 1, 16)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(WORKERS, thread_name_prefix="tl4d-kernel")


def split(work: Callable[..., T], count: int, *arguments: Any, pieces: int = WORKERS) -> list[T]:
    """Call `work(start, stop, *arguments)` on `pieces` parts of range(count), side by side."""
    edges = [count * n // pieces for n in range(pieces + 1)]
    calls = [_pool().submit(work, a, b, *arguments) for a, b in pairwise(edges)]
    return [call.result() for call in calls]


def in_chunks(
    stage: str, work: Callable[..., T], count: int, size: int, *arguments: Any
) -> Steps[list[T]]:
    """Like `split`, in chunks of `size`, with progress. Little is queued, so pausing is prompt."""
    starts, results = range(0, count, size), []
    for first in range(0, len(starts), 2 * WORKERS):
        yield Progress(stage, first / len(starts))
        batch = starts[first : first + 2 * WORKERS]
        calls = [_pool().submit(work, a, min(a + size, count), *arguments) for a in batch]
        results += [call.result() for call in calls]
    return results
