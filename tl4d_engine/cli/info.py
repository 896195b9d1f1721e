"""tl4d info"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.hints import worded
from .console import progress_bar
from .overrides import ANY_SEGY, TABLE, Overrides, taking


@taking(ANY_SEGY, TABLE)
def info(
    file: Annotated[
        Path,
        typer.Argument(help="Any file that TL4D reads, or a project."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    *,
    overrides: Overrides,
) -> None:
    """Describe any file that TL4D reads."""
    from ..core.steps import finish
    from ..formats.describe import describe_contents
    from ..formats.reader import is_seismic, open_seismic, read_contents
    from ..formats.segy.describe import describe_seismic
    from ..project.storage import load_project, project_folder
    from ..project.surveys import check_files
    from ..workflows.foreign import describe_foreign, foreign_kind

    facts: dict[str, Any]
    with progress_bar() as watch:
        if (folder := project_folder(file)) is not None:
            project = finish(load_project(folder), watch)
            checked = finish(check_files(project), watch)
            project = checked.project
            stale = [f"{path} is missing." for path in checked.missing]
            stale += [text for item in project.items for text in project.staleness(item)]
            facts = {
                "kind": "project",
                "names": [i.name for i in project.items],
                "warnings": [*checked.notes, *stale],
            }
        elif (kind := foreign_kind(file)) is not None:
            facts = describe_foreign(file, kind)
        elif is_seismic(file):
            opened = open_seismic(file, overrides.setup(ANY_SEGY))
            facts = finish(describe_seismic(opened), watch)
            facts["warnings"] += overrides.unused(TABLE, "this is seismic")
        else:
            facts = describe_contents(read_contents(file, overrides.setup(TABLE)))
            facts["warnings"] += overrides.unused(ANY_SEGY, "this is not seismic")
    if "warnings" in facts:
        facts["warnings"] = [worded(warning) for warning in facts["warnings"]]
    if as_json:
        typer.echo(json.dumps(facts))
    else:
        for key, value in facts.items():
            if key == "why":
                typer.echo("\n".join(f"{'why ' + what:>15}  {why}" for what, why in value.items()))
            else:
                shown = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
                typer.echo(f"{key:>15}  {shown}")
