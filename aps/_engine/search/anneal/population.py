"""The good schedules of the rounds so far, kept apart from each other, and their offspring."""

import math
import threading
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Schedule
from aps._engine.parameters import BreedParams
from aps._engine.search.crossover import Genes, genes_of, spliced

_COLDEST, _WARMEST = 0.03, 10.0
_LONGEST = 3600.0  # seconds that are planned for


class Member(NamedTuple):
    cost: Fraction
    genes: Genes
    warmth: float  # of the round that made it


class Child(NamedTuple):
    genes: Genes
    warmth: float


class Population:
    """Shared by the workers. The distance that members must keep shrinks to 0 by the end."""

    def __init__(self, params: BreedParams, operations: int, seconds: float) -> None:
        """`seconds` are those of all workers together. More go to longer rounds, to more rounds
        and to more members alike."""
        self._params, self._members = params, list[Member]()
        self.seconds = seconds = min(seconds, _LONGEST)
        own = operations * (1 + operations / params.long_round_size)
        base = params.base_seconds * min(1, operations / params.base_size)
        self.round_work = (base + params.round_seconds * own) * math.sqrt(seconds / 60)
        rounds = seconds / (self.round_work or 1)
        self.can_breed = rounds >= params.fewest_rounds
        self.size = min(max(3, round(params.breadth * math.sqrt(rounds))), params.most_members)
        self._lock, self._first_distance = threading.Lock(), 0.0

    def add(self, cost: Fraction, schedule: Schedule, warmth: float, left: float) -> None:
        """`left` is the share of the time that remains. A newcomer wins a tie."""
        new = Member(cost, genes_of(schedule), warmth)
        with self._lock:
            members = sorted([new, *self._members], key=lambda member: member.cost)
            if len(members) > self.size:
                middles = np.array([member.genes.middle for member in members])
                apart = np.abs(middles[:, None] - middles).mean(axis=2)
                self._first_distance = self._first_distance or float(apart.mean())
                is_better = np.tri(len(members), k=-1, dtype=bool)
                nearest = np.where(is_better, apart, np.inf).min(axis=1)
                is_crowded = nearest.min() <= self._params.distance * self._first_distance * left
                del members[int(nearest.argmin()) if is_crowded else -1]
            self._members = members

    def is_beaten_by(self, cost: Fraction) -> bool:
        return bool(self._members) and cost < self._members[0].cost

    def offspring(self, rng: np.random.Generator) -> Child | None:
        """None if it is time for a newcomer."""
        members, params = self._members, self._params
        if len(members) < self.size or rng.random() < params.newcomers:
            return None
        first = members[rng.integers(len(members), size=params.tournament).min()]
        second = [m for m in members if m is not first][rng.integers(len(members) - 1)]
        warmth = (first.warmth * second.warmth) ** 0.5 * math.exp(params.mutation * rng.normal())
        warmth = min(max(warmth, _COLDEST), _WARMEST)
        return Child(spliced(first.genes, second.genes, rng), warmth)
