"""Passes the better plans of a running search to the user's function, at a bounded price."""

import math
import time
from collections.abc import Callable

from aps._api.result import Result

PlanListener = Callable[[Result], object]

_SHARE = 0.04
"""Checking plans and running the user's function take at most this share of the call's time. Both
hold Python's global lock, for which the searches then have to wait."""


class PlanStream:
    """The plans that one call passes to its `on_plan`. Each is cheaper than the one before."""

    def __init__(self, on_plan: PlanListener) -> None:
        self._on_plan = on_plan
        self._cost = math.inf
        self._not_before = time.monotonic()

    def offer(self, cost: float, checked: Callable[[], Result | None]) -> None:
        """Check a plan of this cost and pass it on, if it is better and there is time for that."""
        if cost < self._cost and (began := time.monotonic()) >= self._not_before:
            if (result := checked()) is not None:
                self.send(result)
            self._cost = min(self._cost, cost)
            self._not_before += (time.monotonic() - began) / _SHARE

    def send(self, result: Result) -> None:
        """Pass on a checked plan if it is better."""
        if result.cost.total < self._cost:
            self._cost = result.cost.total
            self._on_plan(result)
