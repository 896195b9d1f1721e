"""The `tl4d` command: which form is meant, and how a failure is told."""

import glob
import io
import sys
from collections.abc import Callable, Sequence
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any, Protocol, cast

import typer
from pydantic import ValidationError

from ..core.crash_log import explain_failure
from ..core.errors import InputError
from ..core.hints import offering
from ..core.settings import explain
from .calibrate import calibrate
from .console import tell
from .demo import demo
from .field import field
from .forward import forward
from .info import info
from .probe import probe
from .report import report
from .shifts import shifts
from .tomo import tomo
from .track import track


class Window(Protocol):
    """Handed in by the application, since the engine knows nothing of Qt."""

    def available(self) -> bool: ...

    def open(self, paths: Sequence[Path], *, demo: bool = False) -> int: ...


def _open(
    context: typer.Context,
    paths: Annotated[
        list[Path] | None, typer.Argument(help="A project, or files to import.")
    ] = None,
) -> None:
    """Open the window. The word "open" may be left out."""
    for path in paths or ():
        if not path.exists():
            raise InputError(f"{path}: there is no such file, project or command. See tl4d --help.")
    if not context.obj.available():
        raise InputError(
            "There is no display to open a window on. Use tl4d info, tomo or demo, which need none."
        )
    raise typer.Exit(context.obj.open(paths or []))


_COMMANDS: dict[str, Callable[..., None]] = {
    "open": _open,
    "demo": demo,
    "info": info,
    "tomo": tomo,
    "probe": probe,
    "field": field,
    "shifts": shifts,
    "report": report,
    "track": track,
    "forward": forward,
    "calibrate": calibrate,
}
_LISTS = "--horizons", "--angle-stack"
app = typer.Typer(
    help="Time-lapse seismic tomography.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name, _command in _COMMANDS.items():
    app.command(_name)(_command)


def run(arguments: Sequence[str], window: Window) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name the terminal cannot show
    if list(arguments) == ["--version"]:
        typer.echo(f"tl4d {metadata.version('tl4d')}")
        return 0
    if not arguments or arguments[0] not in (*_COMMANDS, "--help"):
        arguments = ["open", *arguments]
    with offering(flags_of(arguments[0])):
        return _run(arguments, window)


def flags_of(command: str) -> set[str]:
    found = cast(Any, typer.main.get_command(app)).commands.get(command)
    return {flag for parameter in found.params for flag in parameter.opts} if found else set()


def _run(arguments: Sequence[str], window: Window) -> int:
    try:
        app(_spell_out_lists(arguments), "tl4d", obj=window)
    except SystemExit as end:
        return int(end.code or 0)
    except ValidationError as error:
        tell(f"Error: {explain(error)} See tl4d {arguments[0]} --help.")
        return 2
    except Exception as error:
        tell(f"Error: {explain_failure(error)}")
    return 1


def _spell_out_lists(arguments: Sequence[str]) -> list[str]:
    """`--horizons a b` as the parser wants it, with patterns that no shell expanded."""
    words, listing = [], None
    for word in arguments:
        if word.startswith("--"):
            listing = next((flag for flag in _LISTS if word.partition("=")[0] == flag), None)
            words += [] if word in _LISTS else [word]
        elif listing:
            matches = [] if Path(word).exists() else sorted(glob.glob(word))  # noqa: PTH207
            words += [f"{listing}={path}" for path in matches or [word]]
        else:
            words.append(word)
    return words
