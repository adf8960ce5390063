"""Passes the better plans of a running search to the user's function, without slowing it much."""

import math
import time
from collections.abc import Callable

from aps._api.result import Result

PlanListener = Callable[[Result], object]

_SHARE = 0.045
"""Checking plans and running the user's function take at most this share of the call's time. Both
hold Python's global lock, for which the searches then have to wait."""
_UNNOTICED_SECONDS = 0.5
"""A first plan is streamed if it can be checked in so many seconds, however short the limit is."""


class PlanStream:
    """The plans that one call passes to its `on_plan`. Each is cheaper than the one before.

    `limit` gives the seconds that the call may take.
    """

    def __init__(self, on_plan: PlanListener, limit: float) -> None:
        self._on_plan, self._limit = on_plan, limit
        self._began = time.monotonic()
        self._cost = math.inf
        self._spent = self._last_took = 0.0

    def offer(self, cost: float, seconds: float, checked: Callable[[], Result | None]) -> None:
        """Check a plan of this cost and pass it on, if it is better and there is time for that.
        `seconds` is an estimate of how long the check takes."""
        if cost < self._cost and self._has_time(self._last_took or seconds):
            began = time.monotonic()
            if (result := checked()) is not None:
                self.send(result)
            self._cost, self._last_took = min(self._cost, cost), time.monotonic() - began
            self._spent += self._last_took

    def _has_time(self, seconds: float) -> bool:
        """Return whether streaming has kept within its share of the time so far, and a further
        check of so many seconds would keep it within its share of the limit."""
        if not self._spent and seconds <= _UNNOTICED_SECONDS:
            return True
        is_within_share = self._spent <= _SHARE * (time.monotonic() - self._began)
        return is_within_share and self._spent + seconds <= _SHARE * self._limit

    def send(self, result: Result) -> None:
        """Pass on a checked plan if it is better."""
        if result.cost.total < self._cost:
            self._cost = result.cost.total
            self._on_plan(result)
