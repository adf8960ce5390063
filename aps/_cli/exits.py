"""Shows errors and warnings on the terminal, and chooses the exit code for each error."""

import sys
import warnings
from collections.abc import Callable
from typing import Any

from aps._cli.codes import BAD_INPUT, DONE, INTERRUPTED
from aps._cli.streams import StandardOutputError, watched_streams
from aps._model.errors import InputError, InputNote, InputWarning
from aps._model.text import printable

_signals: list[int] = []


def say(label: str, message: object) -> None:
    """Print a message on standard error, after a label such as "warning"."""
    print(f"{label}: " + "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)


def interrupt(number: int, frame: object) -> None:
    """Handle Ctrl-C by raising `KeyboardInterrupt`, and remember the signal.

    A library that is being imported at that moment may turn the exception into an error of its own,
    which `guarded` must still recognise as an interruption.
    """
    _signals.append(number)
    raise KeyboardInterrupt


def guarded(command: Callable[[], int]) -> int:
    """Run a command and return its exit code. Nothing that a user can cause ends in a traceback."""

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
            if error.reader_has_left:  # A reader such as `head` has seen enough.
                return DONE
            say("error", error)
            return BAD_INPUT
        except (KeyboardInterrupt, Exception) as error:
            if not (_signals or isinstance(error, KeyboardInterrupt)):
                raise
            print("interrupted", file=sys.stderr)
            return INTERRUPTED
