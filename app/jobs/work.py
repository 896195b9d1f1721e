"""The way into engine code that needs the compiler, which the window's start cannot wait for."""

import gc
import sys
from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from tl4d_engine.core.steps import Progress, Steps
from tl4d_engine.workflows.warm_up import compile_kernels

T = TypeVar("T")

_MODULES = (
    "workflows.work",
    "workflows.interpretation",
    "picking.tracker",
    "picking.guided",
    "picking.proposal",
    "workflows.modelling",
    "workflows.predicting",
    "workflows.calibrating",
    "workflows.comparing",
    "workflows.gathering",
    "workflows.qc_gathers",
    "workflows.making",
    "workflows.measured",
    "workflows.migrating",
    "workflows.field",
    "workflows.report",
    "prediction.areal",
    "prediction.comparison",
    "prediction.feasibility",
    "prediction.volumes",
)


class _Later:
    """A module of the engine, imported by whichever job first touches it."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(f"tl4d_engine.{self._name}"), name)


if TYPE_CHECKING:
    from tl4d_engine.picking import guided as guided
    from tl4d_engine.picking import proposal as proposal
    from tl4d_engine.picking import tracker as tracker
    from tl4d_engine.prediction import areal as areal
    from tl4d_engine.prediction import comparison as comparison
    from tl4d_engine.prediction import feasibility as feasibility
    from tl4d_engine.prediction import volumes as volumes
    from tl4d_engine.workflows import calibrating as calibrating
    from tl4d_engine.workflows import comparing as comparing
    from tl4d_engine.workflows import field as field
    from tl4d_engine.workflows import gathering as gathering
    from tl4d_engine.workflows import interpretation as interpretation
    from tl4d_engine.workflows import making as making
    from tl4d_engine.workflows import measured as measured
    from tl4d_engine.workflows import migrating as migrating
    from tl4d_engine.workflows import modelling as modelling
    from tl4d_engine.workflows import predicting as predicting
    from tl4d_engine.workflows import qc_gathers as qc_gathers
    from tl4d_engine.workflows import report as report
    from tl4d_engine.workflows import work as work
else:
    globals().update({name.partition(".")[2]: _Later(name) for name in _MODULES})


def compiled(
    make: Callable[[], Steps[T]], only_tomography: bool = False, areas: bool = False
) -> Callable[[], Steps[T]]:
    """Work that first waits for the kernels."""

    def steps() -> Steps[T]:
        yield from compile_kernels(only_tomography, areas)
        return (yield from make())

    return steps


def instant(make: Callable[[], T]) -> Callable[[], Steps[T]]:
    """Work that is one call."""

    def steps() -> Steps[T]:
        yield Progress("Working")
        return make()

    return steps


def forget_work() -> None:
    """Free what was kept for another project, if anything has been computed."""
    if hasattr(module := sys.modules.get("tl4d_engine.workflows.work"), "forget_stages"):
        module.forget_stages()  # type: ignore[union-attr]


def get_ready() -> Steps[None]:
    yield from compile_kernels()
    for name in (*_MODULES, "geomechanics.solvers.initial"):
        yield Progress("Loading the engine")
        import_module(f"tl4d_engine.{name}")
        gc.freeze()  # a full collection over the libraries' objects would stall the window
    yield from compile_kernels(areas=True)
