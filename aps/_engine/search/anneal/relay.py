"""With time for one long run only, the workers go with the winner.

They cool in step. After each leg, those that are behind take over the leader's state.
"""

import threading
from typing import Any, NamedTuple


class Lead(NamedTuple):
    leg: int
    cost: float
    ops: Any


class Relay:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._cooling: tuple[float, float] | None = None
        self._lead: Lead | None = None

    def cooling(self, began: float, heat: float) -> tuple[float, float]:
        """When it began, and its first heat: the first worker to ask decides."""
        with self._lock:
            self._cooling = self._cooling or (began, heat)
            return self._cooling

    def report(self, lead: Lead) -> None:
        with self._lock:
            if self._lead is None or (-lead.leg, lead.cost) < (-self._lead.leg, self._lead.cost):
                self._lead = lead

    def ahead_of(self, own: Lead) -> Lead | None:
        lead = self._lead
        return lead if lead and lead.leg == own.leg and lead.cost < own.cost else None
