"""tl4d forward"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ..core.errors import InputError
from .console import progress_bar, tell, warn
from .outputs import require_no_other_format, require_writable


def forward(
    model: Annotated[Path, Argument(help="A geomechanical model, as TOML.")],
    out: Annotated[Path, Option(help="The result, as NumPy arrays.")],
    solver: Annotated[
        Literal["analytic", "fem"] | None, Option(help="By default, the closed form if it holds.")
    ] = None,
    date: Annotated[
        str | None, Option(help="One of the model's dates; by default the last.")
    ] = None,
) -> None:
    """Predict displacement, strain, velocity change and prestack shifts."""
    from ..core.files import write_arrays
    from ..geomechanics import read_model
    from ..prediction import run_forward

    require_writable([out], [model])
    require_no_other_format(out, ".npz")
    read = read_model(model)
    try:
        with progress_bar() as watch:
            arrays = run_forward(read.but(solver=solver or read.solver), date, watch)
    except InputError as error:
        raise InputError(f"{model}: {error}") from None
    write_arrays(out, arrays)
    tell(f"{arrays['solver']}.")
    warn(arrays["warnings"])
