"""The tomography of an area: at once, or in patches, here or on a cluster."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

from ..core.errors import InputError
from ..core.steps import Progress, Steps, relayed
from ..tomography.area_result import AreaResult
from ..tomography.observe.layout import Inputs
from ..tomography.patches import Patchwork, Piece
from ..tomography.pipeline import Pipeline, cell_sizes
from ..tomography.result import Run
from ..tomography.settings import TomographySettings
from .cluster import on_cluster

_ON_A_CLUSTER = 4  # patches at least, if the area is wide enough


def invert(
    pipeline: Pipeline, inputs: Inputs, settings: TomographySettings, scheduler: str | None = None
) -> Steps[Run]:
    """A line or an area. Progress carries the result so far."""
    if inputs.area is None:
        return (yield from pipeline.run(inputs, settings))
    geometry, tie = yield from pipeline.surveyed(inputs, settings)
    sizes, fewest = cell_sizes(geometry, tie, settings), _ON_A_CLUSTER if scheduler else 1
    patchwork = Patchwork(geometry, tie, settings, sizes, inputs.area.patch_size, fewest)
    if len(patchwork) < (1 if scheduler else 2):
        del patchwork
        whole = yield from pipeline.run(inputs, settings)
        assert isinstance(whole, AreaResult)
        return replace(whole, area=inputs.area)
    yield from pipeline.look(geometry, tie, settings)
    pieces, done, count = list[Piece](), 0, len(patchwork)
    with closing(
        on_cluster(scheduler, patchwork.patch, range(count), _refuse)
        if scheduler
        else _here(patchwork)
    ) as events:
        for event in events:
            if isinstance(event, Progress):
                yield Progress(event.stage, (done + (event.fraction or 0)) / count)
                continue
            done += 1
            if event is not None:
                pieces = sorted([*pieces, event], key=lambda p: (p.core + p.origin).tolist())
                yield Progress(f"Patch {done} is done", done / count, patchwork.blended(pieces))
    if not pieces:
        raise InputError(
            "No patch has enough reflections. Check the offset and angle limits, or make the "
            "patches larger."
        )
    result = replace(patchwork.blended(pieces), area=inputs.area)
    if len(pieces) < count:
        note = f"{count - len(pieces)} of {count} patches have too few reflections, and no result."
        result = replace(result, warnings=(note, *result.warnings))
    return result


def _here(patchwork: Patchwork) -> Generator[Progress | Piece | None, None, None]:
    for n in range(len(patchwork)):
        stage = f"Patch {n + 1} of {len(patchwork)}"
        yield (yield from relayed(patchwork.patch(n).steps(), stage, 0, 1))


def _refuse(patch: int, why: str) -> None:
    raise InputError(f"Patch {patch + 1} failed, so there is no result. {why}")
