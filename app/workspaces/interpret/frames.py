"""From the project to the picture of a section, a slice or a gather, on engine threads."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from tl4d_engine.core.arrays import Array, spread, symmetric_limit
from tl4d_engine.core.errors import InputError
from tl4d_engine.core.steps import Steps
from tl4d_engine.project.item import Item, Survey
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import open_survey
from tl4d_engine.seismic.overlay import read_beside
from tl4d_engine.seismic.volume import Volume
from tl4d_engine.tomography.area_result import AreaResult
from tl4d_engine.tomography.result import QUANTITIES, TomographyResult
from tl4d_engine.workflows.bridging import AMPLITUDE, is_bridged, open_quality, quantity_of

from ...jobs.work import interpretation
from ...views.colours import SIGNED, UNSIGNED
from ...views.panel import Blend, Panel, Scale, even_offsets, on_offsets
from .outlook import Display, Mode, Outlook, Vintage

_SLICE_BYTES = 2**26  # of the neighbouring slices, read at the same time for stepping


@dataclass(frozen=True, eq=False)
class Sources:
    survey: Item
    volume: Volume
    """The survey's own. All else is shown on its lattice."""
    pair: tuple[tuple[Item, Volume], ...] = ()
    """The base and the monitor, if the survey is one of the two."""

    @property
    def own(self) -> Vintage:
        return "monitor" if self.pair and self.pair[1][1] is self.volume else "base"

    def parts(self, vintage: Vintage) -> tuple[tuple[Item, Volume], ...]:
        """What it shows: one survey, or one less another."""
        if not self.pair:
            return ((self.survey, self.volume),)
        return {"base": self.pair[:1], "monitor": self.pair[1:]}.get(vintage, self.pair[::-1])

    def surveys(self, vintage: Vintage) -> tuple[Item, ...]:
        return tuple(item for item, _ in self.parts(vintage))


@dataclass(frozen=True, eq=False)
class SectionFrame:
    outlook: Outlook
    panel: Panel
    labels: tuple[str, str]
    nodes: Array | None
    """One for each column of a section; None for a slice or a gather."""
    raw: Array
    """As recorded, for picking on."""
    problem: str = ""
    bridged: Array | None = None
    """Where the survey holds shifts or strains that were not measured."""
    blend_bridged: Array | None = None

    def readout(self, column: int, line: int) -> str:
        at, blend = (column, line), self.panel.blend
        if self.bridged is not None and self.bridged[at]:
            shown = "not measured"
        else:
            value = self.raw[at]
            shown = "no data" if np.isnan(value) else f"{self.panel.scale.label} {value:.4g}"
        if blend is not None and self.blend_bridged is not None and self.blend_bridged[at]:
            return f"{shown}   {blend.scale.label} not measured"
        if blend is not None and np.isfinite(blend.values[at]):
            return f"{shown}   {blend.scale.label} {blend.values[at]:.4g}"
        return shown


def z_label(volume: Volume) -> str:
    return "Time (ms)" if volume.unit == "ms" else "Depth (m)"


def make_frame(
    project: Project, sources: Sources, outlook: Outlook, mode: Mode | None = None
) -> Steps[SectionFrame]:
    volume, mode = sources.volume, mode or outlook.mode
    numbers, nodes, samples = volume.numbers, outlook.row(volume, mode), slice(None)
    (inline, crossline), y, y_label = numbers[outlook.i, outlook.j], volume.z, z_label(volume)
    if mode == "gather":
        x, raw = yield from _gather(sources, outlook)
        title = f"Gather at inline {inline}, crossline {crossline}"
        by_angle = sources.survey.of(Survey).facts.get("migrated") == "angles"
        x_label = "Angle (°)" if by_angle else "Offset (m)"
    elif mode == "slice":
        nodes, samples = np.arange(volume.trace.size), slice(outlook.k, outlook.k + 1)
        raw = (yield from _slice(sources, outlook)).reshape(volume.shape).T
        x, y, x_label, y_label = numbers[0, :, 1], numbers[:, 0, 0], "Crossline", "Inline"
        title = f"Slice at {volume.z[outlook.k]:g} {volume.unit}"
    else:
        raw = _less(
            [
                volume.read(nodes) if other is volume else read_beside(other, volume, nodes)
                for _, other in sources.parts(outlook.vintage)
            ]
        )
        x, x_label, title = _axis(volume, nodes, mode)
    quantity, display = quantity_of(sources.survey.of(Survey), volume.index.file), outlook.display
    if quantity != AMPLITUDE:  # its colour bar must stay true
        display = display.but(agc=0, reversed=False)
    values, limit = _gained(raw, volume, display, mode != "slice")
    shown = " − ".join(item.name for item in sources.surveys(outlook.vintage))
    title = f"{title} · {shown}" + f" ({volume.note})" * bool(volume.note and mode != "gather")
    blend, bridged, blend_bridged, problems = None, None, None, list[str]()
    if mode != "gather":
        bridged = yield from _bridged(sources.survey, volume, outlook, mode, problems)
        values = values if bridged is None else np.where(bridged, np.nan, values)
    if outlook.vintage == "difference" and sources.pair:
        problems += _apart(*(other for _, other in sources.pair))
    if outlook.blend is not None and mode != "gather" and (item := project.find(outlook.blend[0])):
        try:
            found = yield from interpretation.read_property(
                project, item, outlook.blend[1], volume, nodes, samples
            )
            found = found.reshape(volume.shape).T if mode == "slice" else found
            blend_bridged = yield from _bridged(item, volume, outlook, mode, problems)
            found = found if blend_bridged is None else np.where(blend_bridged, np.nan, found)
            colours = yield from _blend_scale(item, outlook.blend[1], found)
            blend = Blend(found, colours, outlook.display.opacity / 100)
        except InputError as error:
            problems.append(str(error))
    blank = outlook.display.style == "wiggles" and mode != "slice"
    scale = Scale(quantity, (-limit, limit), "" if blank else outlook.display.colours)
    section = None if mode in ("slice", "gather") else nodes
    return SectionFrame(
        outlook,
        Panel(title, x, y, values, scale, blend=blend),
        (x_label, y_label),
        section,
        raw,
        " ".join(dict.fromkeys(problems)),
        bridged,
        blend_bridged,
    )


def _bridged(
    item: Item, volume: Volume, outlook: Outlook, mode: Mode, problems: list[str]
) -> Steps[Array | None]:
    """In the picture's shape; None unless the item is a volume of shifts or strains."""
    try:
        quality = yield from open_quality(item)
    except InputError as error:
        problems.append(str(error))
        return None
    if quality is None:
        return None
    if mode == "slice":
        return is_bridged((yield from _plane(quality, volume, outlook.k)).reshape(volume.shape).T)
    return is_bridged(read_beside(quality, volume, outlook.row(volume, mode)))


@lru_cache(maxsize=2)
def _apart(base: Volume, monitor: Volume) -> list[str]:
    places = base.positions[spread(base.trace.size, 2000)]
    nodes = monitor.nodes_at(places)
    apart = np.hypot(*(monitor.positions[nodes] - places)[nodes >= 0].T)
    if not apart.size or (metres := np.percentile(apart, 75)) < 1:
        return []
    return [
        f"The surveys' traces lie about {metres:.0f} m apart, so dip shows in this difference. "
        "4D QC corrects for that."
    ]


def _less(parts: list[Array]) -> Array:
    return parts[0] - parts[1] if len(parts) > 1 else parts[0]


def _axis(volume: Volume, nodes: Array, mode: Mode) -> tuple[Array, str, str]:
    inline, crossline = volume.numbers.reshape(-1, 2)[nodes].T
    if mode != "path" and not np.ptp(inline):
        alone = volume.shape[0] == 1 and inline[0] <= 1
        return (
            (crossline, "CDP", "Line") if alone else (crossline, "Crossline", f"Inline {inline[0]}")
        )
    if mode != "path" and not np.ptp(crossline):
        return inline, "Inline", f"Crossline {crossline[0]}"
    return np.arange(1, nodes.size + 1), "Trace along the line", "Arbitrary line"


def _slice(sources: Sources, outlook: Outlook) -> Steps[Array]:
    planes = []
    for _, other in sources.parts(outlook.vintage):
        planes.append((yield from _plane(other, sources.volume, outlook.k)))
    return _less(planes)


def _plane(other: Volume, volume: Volume, sample: int) -> Steps[Array]:
    """One volume at the nodes, and one sample, of another."""
    k = round(float(other.sample(volume.z[sample])))
    depth = max(1, _SLICE_BYTES // (4 * other.trace.size))
    plane = np.full(other.trace.size + 1, np.nan, np.float32)
    if 0 <= k < other.z.size and other.unit == volume.unit:
        first, values = yield from other.slab(k // depth * depth, k // depth * depth + depth)
        plane[:-1] = np.where(other.trace >= 0, values[..., k - first], np.nan).ravel()
    return plane[:-1] if other is volume else plane[other.nodes_at(volume.positions)]


def _gather(sources: Sources, outlook: Outlook) -> Steps[tuple[Array, Array]]:
    """On even offsets, each showing the nearest trace."""
    volume, node, gathers = sources.volume, outlook.node(sources.volume), []
    place = volume.positions[node], volume.numbers.reshape(-1, 2)[node]
    for item, other in sources.parts(outlook.vintage):
        if other is not volume and other.nodes_at(place[0][None])[0] < 0:
            raise InputError(f"{item.name} has no gather here.")
        gathers.append((yield from interpretation.read_gather(item, *place, volume.z)))
    x = even_offsets(gathers[-1][0])
    return x, _less([on_offsets(x, *gather) for gather in gathers])


def _gained(raw: Array, volume: Volume, display: Display, is_section: bool) -> tuple[Array, float]:
    values = raw
    limit = float(volume.sizes[round(10 * display.clip)])
    if display.agc > 2 and is_section:
        power = scipy.ndimage.uniform_filter1d(
            (np.nan_to_num(raw) / limit) ** 2, int(display.agc), axis=1
        ).clip(min=0)
        values, limit = raw / (limit * np.sqrt(power + 1e-6 * power.max() + 1e-30)), 2.6
    return -values if display.reversed else values, float(
        f"{limit * 10 ** (-display.gain / 20):.3g}"
    )


def _blend_scale(item: Item, name: str, values: Array) -> Steps[Scale]:
    if item.is_velocity:
        return Scale(
            "Velocity (m/s)",
            (float(np.nanmin(values, initial=9e3)), float(np.nanmax(values, initial=0)) + 1),
            UNSIGNED,
        )
    if isinstance(item.content, TomographyResult | AreaResult):
        limit = item.content.display_limit()
        return Scale(f"{QUANTITIES[name].title} (%)", (-limit, limit))
    limit = float(f"{symmetric_limit(values):.1g}")
    quantity = quantity_of(survey := item.of(Survey), (yield from open_survey(survey)).file)
    unit = "".join(quantity.partition(" (")[1:])
    return Scale(item.name + unit, (-limit, limit), SIGNED)
