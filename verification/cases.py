"""Draws the random problems of a run from a seed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import count as counting
from itertools import cycle, islice
from typing import Any, TypeVar, get_args

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import seed as seeded

import aps
from verification.arguments import Features, require_known, require_whole
from verification.plants import LargeCase, fine_shop, planted_plant
from verification.strategies import (
    competing_problems,
    fine_problems,
    mixed_problems,
    pinned_problems,
    plant_problems,
    problems,
    process_problems,
    shop_problems,
    state_problems,
)
from verification.strategies.process import RULES

# Each value of `--features` has a strategy, and a default for the most operations in a problem.
_STRATEGIES: dict[str, tuple[Callable[[int], Any], int]] = {
    "core": (problems, 10),
    "shop": (shop_problems, 5),
    "fine": (fine_problems, 5),
    "pinned": (pinned_problems, 5),
    "state": (state_problems, 5),
    "plant": (plant_problems, 5),
    "fine-plant": (partial(plant_problems, is_fine=True), 5),
    "stock": (competing_problems, 5),
    **{rule: (partial(process_problems, rule=rule), 6) for rule in RULES},
    "process": (process_problems, 6),
    "mixed": (mixed_problems, 6),
}
# The features "all" cycle through these kinds.
_MIX: tuple[str, ...] = (
    "fine",
    "core",
    "shop",
    "fine",
    "pinned",
    "state",
    "plant",
    "stock",
    "pinned",
)
_MIX += ("mixed",) * 3
_PLANTED_SIZES = (50, 120, 450, 60, 200, 1000, 90, 600, 2000)
_CASES_PER_FINE_SHOP, _CASES_PER_PLANTED = 100, 200
_BATCH = 100  # Hypothesis tends to vary what it has already drawn, so it is restarted often.

_Case = TypeVar("_Case")


class Drawn(list[_Case]):
    """Random cases, with the `arguments` that drew them, which `verify` records in its report."""

    def __init__(self, cases: Iterable[_Case], arguments: dict[str, Any]) -> None:
        super().__init__(cases)
        self.arguments = arguments


def random_problems(
    count: int, seed: int = 0, features: Features = "core", max_operations: int | None = None
) -> list[aps.Problem]:
    """Return `count` distinct small problems of the kind that `features` names.

    A seed gives the same problems only in the same program and installation.
    """
    require_whole("count", count, 0)
    require_whole("seed", seed)
    require_known("features", features, get_args(Features))
    if max_operations is not None:
        require_whole("max_operations", max_operations, 1)
    kinds = _MIX if features == "all" else (features,)
    seen: set[aps.Problem] = set()
    streams = {kind: _new_problems(kind, seed, max_operations, seen) for kind in kinds}
    drawn = [next(streams[kind]) for kind in islice(cycle(kinds), count)]
    return _recorded(drawn, seed, features, max_operations)


def random_cases(
    count: int, seed: int = 0, features: Features = "all", max_operations: int | None = None
) -> list[aps.Problem | LargeCase]:
    """Return the cases that the command draws, for `verify`.

    They are the `random_problems`. With the features "all" and no `max_operations`, a few of them
    are replaced by large cases.
    """
    cases: list[aps.Problem | LargeCase] = [*random_problems(count, seed, features, max_operations)]
    if features == "all" and max_operations is None:
        for index in range(_CASES_PER_FINE_SHOP // 4, count, _CASES_PER_FINE_SHOP):
            cases[index] = fine_shop(seed * count + index)
        indexes = range(_CASES_PER_PLANTED // 4, count, _CASES_PER_PLANTED)
        for index, size in zip(indexes, cycle(_PLANTED_SIZES)):
            cases[index] = planted_plant(size, seed * count + index)
    return _recorded(cases, seed, features, max_operations)


def _recorded(
    cases: list[_Case], seed: int, features: Features, max_operations: int | None
) -> Drawn[_Case]:
    arguments = {"seed": int(seed), "cases": len(cases), "features": features}
    return Drawn(cases, arguments | {"max_operations": max_operations and int(max_operations)})


def _new_problems(
    kind: str, seed: int, max_operations: int | None, seen: set[aps.Problem]
) -> Iterator[aps.Problem]:
    """Yield problems of one kind without end, skipping those in `seen` and adding the rest."""
    strategy, usual_operations = _STRATEGIES[kind]
    drawn: list[aps.Problem] = []
    for batch in counting(1):

        @seeded(f"{seed}/{batch}")
        @settings(
            max_examples=_BATCH,
            phases=[Phase.generate],
            database=None,
            deadline=None,
            derandomize=False,
            suppress_health_check=list(HealthCheck),
        )
        @given(strategy(max_operations or usual_operations))
        def collect(problem: aps.Problem) -> None:
            drawn.append(problem)

        collect()
        for problem in drawn:
            if problem not in seen:
                seen.add(problem)
                yield problem
        drawn.clear()
