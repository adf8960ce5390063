"""Exit codes, and errors and warnings as a terminal shows them."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Any

from aps._model.errors import InputError, InputNote, InputWarning
from aps._model.text import printable

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def say(kind: str, message: object) -> None:
    print(f"{kind}: " + "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)


def guarded(command: Callable[[], int]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def show(message: Any, *args: Any, **kwargs: Any) -> None:
        say("note" if isinstance(message, InputNote) else "warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        try:
            code = command()
            sys.stdout.flush()
        except InputError as error:
            say("error", error)
            return BAD_INPUT
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            return INTERRUPTED
        except BrokenPipeError:  # the reader, such as `head`, has seen enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return DONE
    return code
