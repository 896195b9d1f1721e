"""The way into engine code that needs the compiler, which the window's start cannot wait for."""

import gc
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from tl4d_engine.core.steps import Progress, Steps
from tl4d_engine.project.warm_up import compile_kernels

T = TypeVar("T")

if TYPE_CHECKING:
    from tl4d_engine.project import work as work
else:

    class _Later(ModuleType):
        def __getattr__(self, name: str) -> Any:
            return getattr(import_module("tl4d_engine.project.work"), name)

    work = _Later("work")
    """tl4d_engine.project.work, imported by whichever job first touches it."""


def compiled(make: Callable[[], Steps[T]]) -> Callable[[], Steps[T]]:
    """Work that first waits for the kernels."""

    def steps() -> Steps[T]:
        yield from compile_kernels()
        return (yield from make())

    return steps


def instant(make: Callable[[], T]) -> Callable[[], Steps[T]]:
    """Work that is one call."""

    def steps() -> Steps[T]:
        yield Progress("Working")
        return make()

    return steps


def get_ready() -> Steps[None]:
    yield from compile_kernels()
    yield Progress("Loading the engine")
    import_module("tl4d_engine.project.work")
    gc.freeze()  # a full collection over the libraries' objects would stall the window
