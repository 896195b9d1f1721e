"""tl4d info"""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..core.errors import InputError
from .console import progress_bar


def info(
    file: Annotated[
        Path,
        typer.Argument(help="Any file that TL4D reads, or a project."),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    whole_traces: Annotated[
        bool, typer.Option("--whole-traces", help="Read a truncated file's whole traces.")
    ] = False,
    columns: Annotated[
        str | None, typer.Option(help="What a table's columns are, such as x,y,-,z.")
    ] = None,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="A table's decimal mark.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(help="A text file's encoding, such as cp1251.")
    ] = None,
) -> None:
    """Describe any file that TL4D reads."""
    from ..core.steps import finish
    from ..formats import SegySetup, TableSetup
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
            facts = finish(
                describe_seismic(open_seismic(file, SegySetup(whole_traces=whole_traces))), watch
            )
        else:
            setup = TableSetup(columns=parse_columns(columns), decimal=decimal, encoding=encoding)
            facts = describe_contents(read_contents(file, setup))
    if as_json:
        typer.echo(json.dumps(facts))
    else:
        for key, value in facts.items():
            typer.echo(
                f"{key:>15}  "
                f"{value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
            )


def parse_columns(columns: str | None) -> Any:
    if columns is None:
        return None
    roles = [role.strip().lower() for role in columns.split(",")]
    named = {role: n for n, role in enumerate(roles) if role not in ("", "-")}
    if len(named) < sum(role not in ("", "-") for role in roles):
        raise InputError(
            f"--columns {columns}: a role is given twice. Write - for a column to skip."
        )
    return named
