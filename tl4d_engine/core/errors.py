"""Errors that are the user's to mend."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .hints import HINT, worded


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the remedy."""

    def __init__(self, message: str = "") -> None:
        super().__init__(message)
        for hint in HINT.finditer(message):  # a script's traceback still shows which override
            self.add_note(f"As a flag: {hint['flags']}")

    def __str__(self) -> str:
        return worded(super().__str__())


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read `path` into an InputError."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Choose a file inside it.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror or error}). Check its permissions and drive."
        ) from None
