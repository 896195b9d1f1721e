"""Work in another process, for libraries that hold the interpreter for seconds at a time."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from .errors import InputError
from .steps import Progress, Steps, finish

T = TypeVar("T")


def in_child(stage: str, work: Callable[..., Steps[T]], *arguments: Any) -> Steps[T]:
    """`work(*arguments)`, which must pickle. Closing the generator ends the process."""
    answers, progress = queue.SimpleQueue[tuple[str, Any]](), Progress(stage)
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe) as child:

        def converse() -> None:
            assert child.stdin is not None and child.stdout is not None
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                with child.stdin:
                    pickle.dump((work, arguments), child.stdin, pickle.HIGHEST_PROTOCOL)
                while True:
                    answers.put(pickle.load(child.stdout))
            answers.put(("failed", InputError(f"{stage} stopped, perhaps for lack of memory.")))

        (listener := threading.Thread(target=converse, name="tl4d-child")).start()
        try:
            while True:
                yield progress
                with suppress(queue.Empty):
                    what, value = answers.get(timeout=0.1)
                    if what == "failed":
                        raise value
                    if what == "done":
                        return value
                    progress = value
        finally:
            child.kill()
            listener.join()


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must stay out of the answers

    def answer(what: str, value: Any) -> None:
        pickle.dump((what, value), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()

    work, arguments = pickle.load(sys.stdin.buffer)
    try:
        answer("done", finish(work(*arguments), lambda step: answer("progress", step)))
    except Exception as error:
        answer("failed", error)


if __name__ == "__main__":
    _serve()
