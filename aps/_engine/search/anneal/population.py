"""The good schedules of the rounds so far, kept apart from each other, and their offspring."""

import math
import threading
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.arrays import Floats, Ints, Schedule, floats
from aps._engine.parameters import BreedParams

_COLDEST, _WARMEST = 0.03, 10.0
_LONGEST = 3600.0  # seconds that are planned for
_SQUEEZE = 1e-6  # of the times that make way for a window, which keeps their order


class Member(NamedTuple):
    cost: Fraction
    option: Ints
    middle: Floats
    warmth: float  # of the round that made it


class Child(NamedTuple):
    option: Ints
    middle: Floats
    warmth: float


class Population:
    """Shared by the workers. The distance that members must keep shrinks to 0 by the end."""

    def __init__(self, params: BreedParams, operations: int, seconds: float) -> None:
        """`seconds` are those of all workers together. More go to longer rounds, to more rounds
        and to more members alike."""
        self._params, self._members = params, list[Member]()
        seconds, own = (
            min(seconds, _LONGEST),
            operations * (1 + operations / params.long_round_size),
        )
        base = params.base_seconds * min(1, operations / params.base_size)
        self.round_work = (base + params.round_seconds * own) * math.sqrt(seconds / 60)
        rounds = seconds / (self.round_work or 1)
        self.can_breed = rounds >= params.fewest_rounds
        self.size = min(max(3, round(params.breadth * math.sqrt(rounds))), params.most_members)
        self._lock, self._first_distance = threading.Lock(), 0.0

    def add(self, cost: Fraction, schedule: Schedule, warmth: float, left: float) -> None:
        """`left` is the share of the time that remains. A newcomer wins a tie."""
        new = Member(
            cost, schedule.option.copy(), floats(schedule.start + schedule.end) / 2, warmth
        )
        with self._lock:
            members = sorted([new, *self._members], key=lambda member: member.cost)
            if len(members) > self.size:
                middles = np.array([member.middle for member in members])
                apart = np.abs(middles[:, None] - middles).mean(axis=2)
                self._first_distance = self._first_distance or float(apart.mean())
                # Each one's distance from the nearest that is better.
                nearest = np.where(np.tri(len(members), k=-1, dtype=bool), apart, np.inf).min(
                    axis=1
                )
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
        if (draw := rng.random()) < params.reheat_share:
            return Child(first.option, first.middle, warmth)
        cross = _spliced if draw < params.reheat_share + params.splice_share else _blended
        return Child(*cross(first, second, rng), warmth)


def _blended(first: Member, second: Member, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Times between the two, which keep every order that they share."""
    share = rng.uniform(0.3, 0.7)
    option = np.where(rng.random(len(first.option)) < share, first.option, second.option)
    return option, share * first.middle + (1 - share) * second.middle


def _spliced(first: Member, second: Member, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """A window of time from the first, and the rest around it in the order of the second."""
    low, high = np.quantile(first.middle, np.sort(rng.uniform(-0.25, 1.25, 2)).clip(0, 1))
    is_kept, others = (low <= first.middle) & (first.middle <= high), second.middle
    before, after = low - _SQUEEZE * (1 + high - others), high + _SQUEEZE * (1 + others - low)
    aside = np.where(first.middle < low, before, after)
    others = np.where((low <= others) & (others <= high), aside, others)
    return np.where(is_kept, first.option, second.option), np.where(is_kept, first.middle, others)
