"""tl4d demo"""

from pathlib import Path
from typing import Annotated

import typer

from .console import progress_bar, tell
from .tomo import report


def demo(
    context: typer.Context,
    out: Annotated[
        Path | None, typer.Option(help="Write the demo's files and project to this folder instead.")
    ] = None,
) -> None:
    """Open the window on the demo field. With no display, invert it and save a picture."""
    if out is None and context.obj.available():
        raise typer.Exit(context.obj.open([], demo=True))
    from ..core.steps import finish
    from ..tomography import TomographyResult
    from ..tomography.export import write_picture
    from ..workflows.demo import demo_folder, open_demo, write_demo
    from ..workflows.work import run_tomography

    if out is not None:
        with progress_bar() as watch:
            finish(write_demo(out), watch)
        tell(f"Wrote the demo to {out}. Open it with: tl4d {out}")
        return
    tell("There is no display, so the demo runs without a window. The first run also compiles.")
    with progress_bar() as watch:
        result = finish(run_tomography(finish(open_demo(), watch)), watch).content
    assert isinstance(result, TomographyResult)
    write_picture(picture := demo_folder() / "tomography.png", result)
    report(result)
    typer.echo(f"The picture is in {picture}")
