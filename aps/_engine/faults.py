"""Bugs in the engine itself. A fault costs the user a stage or a bound, but never the plan."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from aps._engine.clock import OutOfTimeError
from aps._model.notices import Notice

FAULT = "a fault in aps"
"""Every report of a bug in aps begins with these words."""

_log = logging.getLogger("aps")


def fault_note(what: str) -> Notice:
    """Return the warning for the result, and send the traceback to the log."""
    _log.info("%s: %s", FAULT, what, exc_info=True)
    return Notice("fault", f"{FAULT}: {what}; the plan is valid all the same. Please report this")


def contradiction(bound: Fraction, cost: Fraction) -> str:
    """Describe the fault of a lower bound that exceeds the cost of a valid plan."""
    return (
        f"a bound of {float(bound):.12g} exceeded the cost {float(cost):.12g} of a valid plan, "
        "so only the simplest bound is given"
    )


class Faults:
    """The first fault of each stage in one solve."""

    def __init__(self) -> None:
        self._notes: dict[str, Notice] = {}

    def __contains__(self, stage: str) -> bool:
        return stage in self._notes

    def notes(self) -> list[Notice]:
        return list(self._notes.copy().values())

    def add(self, stage: str, what: str) -> None:
        self._notes.setdefault(stage, fault_note(what))

    @contextmanager
    def guard(self, stage: str) -> Iterator[None]:
        """Record an exception in a stage as a fault, and let the solve go on without the stage."""
        try:
            yield
        except OutOfTimeError:
            raise
        except Exception as error:
            self.add(stage, f"the stage {stage!r} failed with {error!r} and was left out")
