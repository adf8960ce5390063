"""Errors and warnings as a terminal shows them, and the exit code that each error gives."""

import sys
import warnings
from collections.abc import Callable
from typing import Any

from aps._cli.codes import BAD_INPUT, DONE, INTERRUPTED
from aps._cli.streams import StandardOutputError, watched_streams
from aps._model.errors import InputError, InputNote, InputWarning
from aps._model.text import printable

_signals: list[int] = []


def say(kind: str, message: object) -> None:
    print(f"{kind}: " + "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)


def interrupt(number: int, frame: object) -> None:
    """A handler for Ctrl-C that also remembers it. A library that is being imported at that moment
    may turn the `KeyboardInterrupt` into an error of its own."""
    _signals.append(number)
    raise KeyboardInterrupt


def guarded(command: Callable[[], int]) -> int:
    """Run a command and return its exit code. What a user can cause ends without a traceback."""

    def show(message: Any, *args: Any, **kwargs: Any) -> None:
        say("note" if isinstance(message, InputNote) else "warning", message)

    with watched_streams(), warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        try:
            try:
                return command()
            finally:
                sys.stdout.flush()
        except InputError as error:
            say("error", error)
            return BAD_INPUT
        except StandardOutputError as error:
            if error.reader_has_left:  # the reader, such as `head`, has seen enough
                return DONE
            say("error", error)
            return BAD_INPUT
        except (KeyboardInterrupt, Exception) as error:
            if not (_signals or isinstance(error, KeyboardInterrupt)):
                raise
            print("interrupted", file=sys.stderr)
            return INTERRUPTED
