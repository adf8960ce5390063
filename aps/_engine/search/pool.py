"""The best few schedules of the searches so far, and blends of them to start new ones from."""

from __future__ import annotations

import threading
from fractions import Fraction

import numpy as np

from aps._engine.shop import Floats, Ints, Schedule


class Pool:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._members: list[tuple[Fraction, Schedule]] = []
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._members)

    def add(self, cost: Fraction, schedule: Schedule) -> None:
        """A newcomer wins a tie, which keeps the pool drifting across a plateau."""
        with self._lock:
            ranked = sorted([(cost, schedule), *self._members], key=lambda member: member[0])
            self._members = ranked[: self.capacity]

    def has_converged(self) -> bool:
        members = self._members
        return len(members) >= self.capacity and members[0][0] == members[-1][0]

    def restart(self) -> None:
        with self._lock:
            self._members = []

    def blend(self, rng: np.random.Generator) -> tuple[Ints, Floats] | None:
        """Options and midpoints between two members', which keep every order that they share."""
        members = self._members
        if len(members) < 2:
            return None
        first, second = (members[i][1] for i in rng.choice(len(members), 2, replace=False))
        share = rng.uniform(0.3, 0.7)
        option = np.where(rng.random(len(first.option)) < share, first.option, second.option)
        middle = share * (first.start + first.end) + (1 - share) * (second.start + second.end)
        return option, middle / 2
