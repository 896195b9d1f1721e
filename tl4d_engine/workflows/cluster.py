"""Running many tasks with a dask.distributed scheduler."""

import time
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

from ..core.errors import InputError
from ..core.steps import Progress
from ..core.version import code_version

T = TypeVar("T")
_CONNECT_SECONDS, _POLL_SECONDS, _AHEAD = 10, 0.1, 2


def on_cluster(
    address: str,
    task: Callable[[int], Callable[[], T]],
    inputs: Sequence[int],
    failed: Callable[[int, str], T],
) -> Generator[Progress | T, None, None]:
    """Results as they come. The scheduler runs again whatever a lost worker had.

    `task` makes an input's work, when a worker is nearly free. `failed` stands in for an input
    that fails or that kills every worker that tries it.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs dask. Install it with: pip install distributed") from None
    yield Progress("Connecting to the scheduler")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no scheduler answers there ({error}). Give an address such as tcp://host:8786."
        ) from None
    waiting, running, checked = list(inputs)[::-1], dict[int, Any](), set[str]()
    try:
        while waiting or running:
            # Workers are checked after this list is made, and so before their results count.
            finished = [entry for entry in running.items() if entry[1].done()]
            workers = _threads(client, address)
            checked |= _require_same_code(client, workers.keys() - checked)
            threads = sum(workers.values())
            # Each task carries the horizons, so only a few wait in the scheduler's memory.
            while waiting and len(running) < _AHEAD * max(threads, 1):
                running[waiting[-1]] = client.submit(task(waiting[-1]), pure=False)
                waiting.pop()
            yield Progress(
                f"{min(len(running), threads)} running on the cluster"
                if threads
                else "Waiting for workers"
            )
            time.sleep(_POLL_SECONDS)
            for value, future in finished:
                try:
                    found = future.result(timeout=_CONNECT_SECONDS)
                except TimeoutError:  # its worker has gone, and it is being computed again
                    continue
                except Exception as error:
                    _threads(client, address)
                    found = failed(
                        value, f"The cluster could not run it: {type(error).__name__}: {error}"
                    )
                del running[value]
                yield found
    finally:
        client.close()


def _require_same_code(client: Any, workers: set[str]) -> set[str]:
    """Gives those that answered. Other code would give other numbers, or misread the task."""
    if not workers:
        return set()
    try:
        answers = client.run(code_version, workers=sorted(workers), on_error="return")
    except OSError:  # the scheduler has gone, which the next look at it reports
        return set()
    for worker, answer in answers.items():
        if answer != code_version() and not isinstance(answer, OSError):
            theirs = f"TL4D {answer}" if isinstance(answer, str) else "an older TL4D, or none"
            raise InputError(
                f"The worker at {worker} has {theirs}, and this is TL4D {code_version()}. Install "
                "the same version on every worker, and restart them."
            )
    return {worker for worker, answer in answers.items() if answer == code_version()}


def _threads(client: Any, address: str) -> dict[str, int]:
    """Of each worker."""
    try:
        if client.status == "running":
            return dict(client.nthreads(callback_timeout=_CONNECT_SECONDS))
    except (OSError, AttributeError, RuntimeError):
        pass
    raise InputError(
        f"{address}: the scheduler no longer answers. Run again; a field's finished lines are kept."
    )
