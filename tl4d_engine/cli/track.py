"""tl4d track"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ..core.errors import InputError
from .console import progress_bar, tell, warn
from .outputs import require_writable
from .overrides import SEISMIC, Overrides, taking


@taking(SEISMIC)
def track(
    seismic: Annotated[Path, Argument(help="A stacked line or cube.")],
    seed: Annotated[list[str], Option(help="INLINE,CROSSLINE,Z with Z in ms or m. May repeat.")],
    out: Annotated[Path, Option(help="The horizon, as CSV.")],
    event: Literal["peak", "trough", "zero-up", "zero-down"] = "peak",
    similarity: Annotated[float, Option(help="Stop where traces correlate less than this.")] = 0.6,
    max_step: Annotated[float, Option(help="From the dip so far, in % of a period.")] = 30.0,
    *,
    overrides: Overrides,
) -> None:
    """Track a horizon from seeds."""
    import numpy as np

    from ..core.steps import finish
    from ..formats.csv_out import write_csv
    from ..formats.reader import read_survey
    from ..picking.picks import SEED, Picks
    from ..picking.settings import TrackSettings
    from ..picking.tracker import track_volume, with_seed
    from ..seismic.volume import Volume

    settings, seeds = (
        TrackSettings(event=event, similarity=similarity, max_step=max_step),
        [_parsed(s) for s in seed],
    )
    require_writable([out], [seismic])
    with progress_bar() as watch:
        index = finish(read_survey(seismic, overrides.setup(SEISMIC)), watch)
        if index.is_prestack:
            raise InputError(
                f"{seismic}: these are gathers: {index.origins['geometry']}. Give a stack; the "
                "window makes one. If this is a stack, say so (--geometry stack)."
            )
        volume = Volume(index)
        picks, numbers = Picks.empty(volume), volume.numbers.reshape(-1, 2)
        for inline, crossline, z in seeds:
            wanted = [inline if index.line_bytes else 1, crossline]  # a bare 2D line has any inline
            if (node := int(volume.nodes_numbered(np.array(wanted))[0])) < 0:
                (a, b), (c, d) = numbers.min(axis=0), numbers.max(axis=0)
                raise InputError(
                    f"{seismic}: it has no inline {inline:g}, crossline {crossline:g}. Choose a "
                    f"seed within inlines {a} to {c} and crosslines {b} to {d}."
                )
            if picks.picked[node]:
                raise InputError(
                    f"Two seeds are on inline {inline:g}, crossline {crossline:g}. A horizon has "
                    "one Z there; leave one out."
                )
            picks = with_seed(picks, volume, node, z, event)
        picks = finish(track_volume(picks, volume, settings), watch)
    on = picks.picked
    places = index.midpoint[volume.trace.ravel()[on]]
    values = np.c_[places, picks.z[on], picks.confidence[on]].round(4).tolist()
    rows = zip(numbers[on].tolist(), values, (picks.origin[on] == SEED).tolist(), strict=True)
    header = "inline", "crossline", "x", "y", "z", "confidence", "seed"
    write_csv(out, header, ([*lines, *row, int(is_seed)] for lines, row, is_seed in rows))
    tell(f"Picked {on.sum():,} of {int(index.live.sum()):,} traces.")
    warn([*index.warnings, *index.duplicates()])


def _parsed(seed: str) -> tuple[float, float, float]:
    try:
        inline, crossline, z = map(float, seed.split(","))
        int(inline + crossline + z)  # refuses NaN and infinity
        if inline % 1 or crossline % 1 or max(abs(inline), abs(crossline)) >= 2**31:
            raise ValueError
    except (ValueError, OverflowError):
        raise InputError(
            f"--seed {seed}: give three numbers, as INLINE,CROSSLINE,Z, with whole line numbers."
        ) from None
    return inline, crossline, z
