"""tl4d report"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .console import progress_bar
from .outputs import require_no_other_format, require_writable


def report(
    project: Annotated[Path, Argument(help="A saved project.")],
    out: Annotated[Path, Option(help="The report, as .html.")],
    title: Annotated[str | None, Option(help="Default: the project's name.")] = None,
    notes: Annotated[str, Option(help="Text to put under the title.")] = "",
) -> None:
    """Write a project's inputs, results and warnings as one HTML file."""
    from ..core.steps import finish
    from ..project.storage import load_project, project_folder
    from ..workflows.report import write_report

    folder = project_folder(project) or project
    require_writable([out])
    require_no_other_format(out, ".html")
    with progress_bar() as watch:
        finish(
            write_report(
                finish(load_project(folder), watch), out, title or folder.absolute().name, notes
            ),
            watch,
        )
