"""Tomography of many inlines, here or on a cluster. Finished lines are kept, so a run resumes."""

import hashlib
import json
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..core.arrays import Array
from ..core.crash_log import explain_failure
from ..core.errors import InputError
from ..core.files import write_arrays, writing
from ..core.folders import cache_folder, prune_cache
from ..core.steps import Progress, Steps, finish, relayed
from ..core.version import code_version
from ..core.wording import listed
from ..project.codec import decode, encode
from ..project.inputs import field_monitors
from ..project.item import Item
from ..project.model import Project
from ..seismic.velocity_field import velocity_field
from ..tomography.field import FieldLine, FieldResult, Outcome
from ..tomography.pipeline import Pipeline
from ..tomography.result import TomographyResult
from .cluster import on_cluster
from .work import tomography_inputs

_MOST_KEPT = 3000
Line = tuple[Outcome, ...]


@dataclass(frozen=True)
class LineJob:
    """All that a worker needs. It opens the surveys itself, at the same paths."""

    project: Project
    monitors: tuple[str, ...]

    def steps(self, inline: int) -> Steps[Line]:
        pipeline, outcomes = Pipeline(share_rays=True), []
        for n, monitor in enumerate(self.monitors):
            project = self.project.choosing(monitor=monitor, inline=inline, over_area=False)
            try:
                result = yield from pipeline.run(
                    (yield from tomography_inputs(project)), project.choice.settings
                )
                assert isinstance(result, TomographyResult)
                outcomes.append(Outcome(inline, n, FieldLine.of(result)))
            except Exception as error:  # whatever stops one line must not stop the rest
                outcomes.append(Outcome(inline, n, None, explain_failure(error)))
        return tuple(outcomes)

    def __call__(self, inline: int) -> Line:
        return finish(self.steps(inline))

    def failed(self, inline: int, why: str) -> Line:
        return tuple(Outcome(inline, n, None, why) for n in range(len(self.monitors)))


def run_field(
    project: Project, scheduler: str | None = None, folder: Path | None = None
) -> Steps[Item]:
    """Progress carries the result so far. Lines are kept in `folder`, or else in the cache."""
    inlines, monitors = (yield from _inlines(project)), field_monitors(project)
    sources = (
        *(s for s in project.tomography_sources() if s.role not in ("monitor", "movement")),
        *(m.as_source("monitor") for m in monitors),
    )
    needed = tuple(item for item in project.items if item.id in {source.id for source in sources})
    job = LineJob(Project(needed, project.choice), tuple(item.id for item in monitors))
    recipe = " ".join(
        [
            code_version(),
            project.choice.settings.model_dump_json(),
            *(s.role + s.revision for s in sources),
        ]
    )
    stem = hashlib.sha256(recipe.encode()).hexdigest()[:16]
    # The user's folder must be writable; the cache is no reason to fail.
    excused = [InputError] * (folder is None)
    if folder is None:
        prune_cache(folder := cache_folder("lines"), "*.npz", _MOST_KEPT)
    with suppress(*excused), writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    done = {inline: line for inline in inlines if (line := _kept(folder / f"{stem} {inline}.npz"))}

    def result() -> FieldResult:
        return FieldResult(
            project.choice.settings,
            tuple(m.name for m in monitors),
            tuple(o for inline in sorted(done) for o in done[inline]),
        )

    left = [inline for inline in inlines if inline not in done]
    yield Progress("Starting", len(done) / len(inlines), result() if done else None)
    with closing(
        on_cluster(scheduler, lambda inline: partial(job, inline), left, job.failed)
        if scheduler and left
        else _here(job, left)
    ) as events:
        for event in events:
            if isinstance(event, Progress):
                yield Progress(event.stage, len(done) / len(inlines))
                continue
            done[event[0].inline] = event
            if all(outcome.found for outcome in event):  # a failure is tried again next time
                with suppress(*excused):
                    _keep(folder / f"{stem} {event[0].inline}.npz", event)
            yield Progress(f"Inline {event[0].inline} is done", len(done) / len(inlines), result())
    if not any(outcome.found for outcome in result().outcomes):
        raise InputError(result().warnings[0])
    return Item(f"Inlines {inlines[0]} to {inlines[-1]}", result(), sources)


def _inlines(project: Project) -> Steps[list[int]]:
    inputs, wanted = (yield from tomography_inputs(project)), project.choice.lines
    if not inputs.base.is_3d:
        raise InputError(
            f"{inputs.base.file.path}: it has no inlines to take one at a time. Run it in the "
            "Tomography tab."
        )
    if (field := velocity_field(inputs.velocity, inputs.base)).own_section() is not None:
        raise InputError(
            f"{field.name}: it lies along one line. Many inlines need a cube, picks or a layer "
            "model."
        )
    every = inputs.base.inlines.tolist()
    inlines = [
        n
        for n in every
        if (wanted.first is None or n >= wanted.first) and (wanted.last is None or n <= wanted.last)
    ]
    if not inlines:
        raise InputError(
            f"The base has no inline in that range. It has {listed(list(map(str, every)))}."
            if len(every) < 12
            else (
                f"The base has no inline in that range. It has {len(every)}, from {every[0]} to "
                f"{every[-1]}."
            )
        )
    return inlines[:: wanted.every]


def _here(job: LineJob, inlines: list[int]) -> Generator[Progress | Line, None, None]:
    for inline in inlines:
        yield (yield from relayed(job.steps(inline), f"Inline {inline}", 0, 1))


def _keep(path: Path, line: Line) -> None:
    arrays: dict[str, Array] = {}
    manifest = json.dumps(encode(line, arrays))
    write_arrays(path, arrays | {"manifest": np.array(manifest)})


def _kept(path: Path) -> Line | None:
    try:
        with path.open("rb") as file, np.load(file) as arrays:
            return decode(Line, json.loads(str(arrays["manifest"])), arrays)
    except Exception:  # missing, or damaged in any way
        return None
