"""A record of faults that are ours, for whoever mends them."""

import traceback
from contextlib import suppress
from datetime import datetime

from .errors import InputError
from .folders import data_folder


def explain_failure(error: BaseException) -> str:
    """One message for the user. Anything unforeseen is logged with its traceback first."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or choose less data."
    log = data_folder("errors.log")
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"\n{datetime.now():%Y-%m-%d %H:%M:%S}\n")
            file.writelines(traceback.format_exception(error))
    return (
        f"TL4D ran into a fault of its own ({type(error).__name__}: {error}). Your files are "
        f"unchanged. Please report it, with {log}"
    )
