"""Measures what shared resources and hard deadlines cost the search.

python -m bench.hard_limits crews|deadlines [PROBLEM]
"""

from __future__ import annotations

import argparse
import random
import sys
import time
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

from attrs import evolve

import aps
from aps._harness import exact, guarded, positive_int, seconds
from bench.suites import HELD_OUT_SEEDS

_LONG_RUN_FACTOR = 8  # The one long run gets this many times the limit.
_Work = TypeVar("_Work", aps.Item, aps.Step)


def with_ample_resources(problem: aps.Problem) -> aps.Problem:
    """Return the problem with resources that never close, and ten units of each per machine."""
    count = 10 * len(problem.machines)
    return evolve(
        problem, resources=[aps.Resource(resource.name, count) for resource in problem.resources]
    )


def without_needs(problem: aps.Problem) -> aps.Problem:
    """Return the problem with no resources at all."""

    def without_resources(work: _Work) -> _Work:
        return evolve(work, needs={}, setup_needs={})

    items = [
        evolve(without_resources(item), steps=[*map(without_resources, item.steps)])
        for item in problem.items
    ]
    return evolve(problem, items=items, resources=())


def with_deadlines(known: aps.Result, share: float, seed: int) -> aps.Problem:
    """Return the problem with a `share` of its orders' `known` completions as deadlines."""
    problem, day = known.problem, exact(known.problem.hours_per_day)
    chosen = random.Random(seed).sample(known.orders, round(share * len(known.orders)))
    days = {done.name: Fraction(exact(done.completion)) / day for done in chosen}
    return evolve(problem, orders=[evolve(o, deadline=days.get(o.name)) for o in problem.orders])


def _crews(problem: aps.Problem, limit: float, seeds: int) -> Iterator[str]:
    """Yield a table of the costs with the given resources, with ample ones and with none."""
    began, first = time.monotonic(), aps.solve(problem, 0)
    took = time.monotonic() - began
    yield f"The first plan takes {took:.2f} s and costs {first.cost.total:,.0f}.\n"
    yield "| Run | Seconds | Costs | Best bound |\n|---|--:|--:|--:|"
    runs = [
        ("As given", problem, limit, seeds),
        ("Ample resources", with_ample_resources(problem), limit, seeds),
        ("No needs", without_needs(problem), limit, seeds),
        ("As given", problem, _LONG_RUN_FACTOR * limit, 1),
    ]
    for name, variant, time_limit, count in runs:
        results = [aps.solve(variant, time_limit, seed=seed) for seed in range(count)]
        costs = ", ".join(f"{result.cost.total:,.0f}" for result in results)
        yield f"| {name} | {time_limit:g} | {costs} | {max(r.bound for r in results):,.0f} |"


def _deadlines(problem: aps.Problem, limit: float, seeds: int) -> Iterator[str]:
    """Yield a table of how soon, and at what cost, each random set of deadlines is met."""
    known = aps.solve(problem, limit, seed=seeds)
    yield f"The known plan costs {known.cost.total:,.0f}.\n"
    yield "| Draw | First plan that keeps them, s | Cost |\n|---|--:|--:|"
    for seed in range(seeds):
        try:
            result = aps.solve(with_deadlines(known, 0.1, seed), limit, seed=seed)
            yield f"| {seed} | {result.history[0].seconds:.1f} | {result.cost.total:,.0f} |"
        except aps.ConflictError as error:
            yield f"| {seed} | none: {len(error.orders)} missed | |"


def _run(args: argparse.Namespace) -> int:
    aps.warm_up()
    is_crews, seed = args.what == "crews", HELD_OUT_SEEDS[0]
    if args.problem:
        problem = aps.read(args.problem)
    else:
        problem = aps.generate(1000, "crew" if is_crews else "busy", seed)
    for line in (_crews if is_crews else _deadlines)(problem, args.time_limit, args.seeds):
        print(line, flush=True)
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.hard_limits", description=__doc__)
    add = parser.add_argument
    add("what", choices=["crews", "deadlines"])
    add("problem", nargs="?", metavar="PROBLEM", help="default: a generated shop")
    add("--seeds", type=positive_int, default=1, metavar="N", help="default: 1")
    add("--time-limit", type=seconds, default=30.0, metavar="S", help="default: 30")
    return guarded(lambda: _run(parser.parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
