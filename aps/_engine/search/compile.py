"""Compiles the kernels into the cache by running them on a tiny problem."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from aps._engine.bounds.load import Loads
from aps._engine.build import Blueprint
from aps._engine.clock import Clock
from aps._engine.construct import construct
from aps._engine.incumbent import Incumbent
from aps._engine.search import cache
from aps._engine.search.pool import Pool
from aps._engine.terms import Terms
from aps._engine.view import View
from aps._problem import Costs, Item, Machine, Order, Problem


def compile_group(group: str) -> None:
    problem = Problem([Machine("m")], [Item("i", {"m": 1})], [Order("o", "i", 9, 1)], Costs(1, 1))
    instance = Blueprint(problem, Terms()).instance()
    schedule = construct(instance)
    assert schedule is not None
    best = Incumbent(instance, Clock(1, counts_work=True), schedule, -instance.rates.quantum)
    rng = np.random.default_rng(0)
    if group == "makespan":
        from aps._engine.search.makespan import MakespanSearch

        MakespanSearch(View(best, instance, schedule), Pool(2), rng).run(1e-3)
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


@contextlib.contextmanager
def _alone() -> Iterator[None]:
    """Wait for any other process that is compiling, where the system has file locks."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            if (folder := cache.writable_folder()) is not None:
                fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX)
        yield


def fill_cache(first: str = "") -> None:
    """Compile in this process whatever the cache lacks, this group first."""
    if all(map(cache.is_stored, cache.GROUPS)):
        return
    with _alone():
        for group in sorted(cache.GROUPS, key=lambda group: group != first):
            if not cache.is_compiled(group):
                compile_group(group)
        cache.store_all()
