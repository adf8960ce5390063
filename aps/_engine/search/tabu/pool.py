"""The best few schedules of the searches so far, and blends of them to start new ones from."""

import threading
from fractions import Fraction

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.search.crossover import Genes, blended, genes_of


class Pool:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._members: list[tuple[Fraction, Genes]] = []
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._members)

    def add(self, cost: Fraction, schedule: Schedule) -> None:
        """A newcomer wins a tie, which keeps the pool drifting across a plateau."""
        new = cost, genes_of(schedule)
        with self._lock:
            ranked = sorted([new, *self._members], key=lambda member: member[0])
            self._members = ranked[: self.capacity]

    def blend(self, rng: np.random.Generator) -> Genes | None:
        """None until the pool is full. One whose members all cost the same starts again."""
        with self._lock:
            if len(members := self._members) < self.capacity:
                return None
            if members[0][0] == members[-1][0]:
                self._members = []
                return None
        first, second = (members[i][1] for i in rng.choice(len(members), 2, replace=False))
        return blended(first, second, rng)
