"""The best few schedules of the searches so far, and blends of them to start new ones from."""

import threading
from fractions import Fraction

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule


class Pool:
    def __init__(self, capacity: int, spread: float) -> None:
        self.capacity, self._spread = capacity, spread
        self._members: list[tuple[Fraction, Schedule]] = []
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._members)

    def add(self, cost: Fraction, schedule: Schedule) -> None:
        """A newcomer wins a tie, which keeps the pool drifting across a plateau."""
        with self._lock:
            ranked = sorted([(cost, schedule), *self._members], key=lambda member: member[0])
            self._members = ranked[: self.capacity]

    def blend(self, rng: np.random.Generator) -> tuple[Ints, Floats] | None:
        """Options and midpoints between two members', which keep every order that they share.

        None until the pool is full. One whose members all cost the same starts again.
        """
        with self._lock:
            if len(members := self._members) < self.capacity:
                return None
            if members[0][0] == members[-1][0]:
                self._members = []
                return None
        first, second = (members[i][1] for i in rng.choice(len(members), 2, replace=False))
        share = rng.uniform(0.5 - self._spread, 0.5 + self._spread)
        option = np.where(rng.random(len(first.option)) < share, first.option, second.option)
        middle = share * (first.start + first.end) + (1 - share) * (second.start + second.end)
        return option, middle / 2
