"""Shows a running search's progress on standard error."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aps._model.result import Progress, gap_between
from aps._model.text import money

_LOG_SECONDS = 2.0


class _Printer:
    """Prints the progress of a search.

    At a terminal, one line is rewritten in place. Elsewhere, a new line is printed when the figures
    have changed, at most every `_LOG_SECONDS`.
    """

    def __init__(self) -> None:
        self.at_terminal = sys.stderr.isatty()
        self._last = Progress(-math.inf, math.nan, math.nan)

    def __call__(self, now: Progress) -> None:
        line = f"{now.seconds:6.1f} s  no plan yet"
        if now.cost < math.inf:
            figures = f"cost {money(now.cost)}  bound {money(now.bound)}"
            line = f"{now.seconds:6.1f} s  {figures}  gap {gap_between(now.cost, now.bound):.1%}"
        changed = (now.cost, now.bound) != (self._last.cost, self._last.bound)
        if self.at_terminal:
            print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
        elif changed and now.seconds >= self._last.seconds + _LOG_SECONDS:
            print(line, file=sys.stderr, flush=True)
            self._last = now


@contextmanager
def listening(
    progress: bool | Callable[[Progress], object] | None,
) -> Iterator[Callable[[Progress], object]]:
    """Yield the callback for a `progress` argument, and clear the terminal's line afterwards.

    A function is its own callback, True prints the progress, and False or None ignores it.
    """
    if callable(progress):
        yield progress
    elif not progress:
        yield lambda now: None
    else:
        printer = _Printer()
        try:
            yield printer
        finally:
            if printer.at_terminal:
                print("\r\x1b[K", end="", file=sys.stderr, flush=True)
