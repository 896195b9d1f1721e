"""Any tomography's result as sections that a model can be compared with."""

import numpy as np

from ..core.errors import InputError
from ..geomechanics.earth import from_map
from ..geomechanics.model import Model
from ..prediction.traverse import line_of_model
from ..project.inputs import field_monitor
from ..project.item import Item
from ..project.model import Project
from ..tomography.area_result import AreaResult
from ..tomography.field import FieldResult
from ..tomography.result import TomographyResult

_MOST_SECTIONS, _CELLS_APART = 15, 2


def section_of(project: Project, item: Item, model: Model, date: int) -> TomographyResult:
    """A line's own; of an area or of many lines, the one at the model's line."""
    content = item.content
    if isinstance(content, AreaResult):
        return content.along(line_of_model(model, content.grid))
    if isinstance(content, FieldResult):
        lines = _field_lines(project, item, model, date)
        return lines[int(np.argmin([abs(_aside(model, line)) for line in lines]))]
    return item.of(TomographyResult)


def sections_of(project: Project, item: Item, model: Model, date: int) -> list[TomographyResult]:
    """Side by side over a 3D model, and far enough apart to hold independent values."""
    content = item.content
    if not model.is_3d or isinstance(content, TomographyResult):
        return [section_of(project, item, model, date)]
    if isinstance(content, FieldResult):
        lines = _field_lines(project, item, model, date)
        return lines[:: -(-len(lines) // _MOST_SECTIONS)]
    area = item.of(AreaResult)
    low, high = np.percentile(from_map(model, area.midpoints[::7])[1], [2, 98])
    step = max(_CELLS_APART * area.coverage.step, (high - low) / _MOST_SECTIONS)
    asides = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    asides = asides if asides.size else np.array([(low + high) / 2])
    return [area.along(line_of_model(model, area.grid, aside)) for aside in asides]


def _field_lines(project: Project, item: Item, model: Model, date: int) -> list[TomographyResult]:
    field = item.of(FieldResult)
    lines = field.lines(monitor := field_monitor(project, item, model, date))
    if not (good := [line for line in lines.values() if line.converged]):
        raise InputError(f"No line of {item.name} converged for {field.monitors[monitor]}.")
    return [line.as_result(field.settings) for line in good]


def _aside(model: Model, result: TomographyResult) -> float:
    middle = result.section.line.position(result.x[[result.x.size // 2]])
    return float(from_map(model, middle)[1][0])
