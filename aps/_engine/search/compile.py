"""Compiles the kernels into the cache by running them on a tiny problem."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from aps._engine.bounds.load import Loads
from aps._engine.build import Blueprint
from aps._engine.clock import Clock
from aps._engine.construct import construct
from aps._engine.incumbent import Incumbent
from aps._engine.search import cache
from aps._engine.search.pool import Pool
from aps._engine.terms import Terms
from aps._problem import Costs, Item, Machine, Order, Problem


def compile_group(group: str) -> None:
    problem = Problem([Machine("m")], [Item("i", {"m": 1})], [Order("o", "i", 9, 1)], Costs(1, 1))
    blueprint = Blueprint(problem, Terms())
    instance = blueprint.instance(blueprint.grid)
    schedule = construct(instance)
    assert schedule is not None
    best = Incumbent(instance, Clock(1, counts_work=True), schedule, -instance.rates.quantum)
    rng = np.random.default_rng(0)
    if group == "makespan":
        from aps._engine.search.makespan import MakespanSearch

        MakespanSearch(best, Pool(2), rng).run(1e-3)
    elif group == "anneal":
        from aps._engine.search.anneal import anneal
        from aps._engine.search.chain import chain_of

        chain = chain_of(instance, schedule, rng)
        chain.totals["softness"] = 1.0
        anneal(instance.shop, chain, 1, True)
    else:
        from aps._engine.search.dispatch import Dispatcher
        from aps._engine.search.prices import Pricing

        pricing = Pricing(Loads(instance), np.zeros(1), 9)
        pricing.step(0.0)
        Dispatcher(instance, pricing.guidance(), schedule, 9, rng).refine(1.0, 1, 0.5)
    (cache.folder() / f"{group}.done").touch()


@contextlib.contextmanager
def _alone() -> Iterator[None]:
    """Wait for any other process that is compiling, where the system has file locks."""
    with (cache.folder() / "lock").open("w") as file:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def main(folder: str, first: str) -> None:
    cache.use_folder(Path(folder))
    with _alone():
        for group in sorted(cache.GROUPS, key=lambda group: group != first):
            if not cache.is_compiled(group):
                compile_group(group)


if __name__ == "__main__":
    main(*sys.argv[1:])
