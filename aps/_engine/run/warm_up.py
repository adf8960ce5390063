"""Compiles the kernels into the cache by running them on a tiny problem."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from aps._engine.bounds.lagrangian import LagrangianBound
from aps._engine.bounds.load import load_bound
from aps._engine.bounds.machine_loads import Loads
from aps._engine.clock import Clock
from aps._engine.compiling import cache, failures, pruning
from aps._engine.construct.greedy import construct
from aps._engine.instance.build import instance_of
from aps._engine.interface import Request
from aps._engine.parameters import Params, TabuParams
from aps._engine.search.anneal.loop import SEARCH, anneal
from aps._engine.search.anneal.state import state_of
from aps._engine.search.lists.loop import anneal_list
from aps._engine.search.lists.order_loop import anneal_orders
from aps._engine.search.lists.order_state import order_state_of
from aps._engine.search.lists.state import list_state_of
from aps._engine.search.population import Population
from aps._engine.search.rebuilding.beam_passes import BeamPasses
from aps._engine.search.rebuilding.jobs import Jobs
from aps._engine.search.rebuilding.recipes import Recipe
from aps._engine.search.rebuilding.recreating import Recreating
from aps._engine.search.staffing.loop import sweep_staff
from aps._engine.search.staffing.state import staff_state_of
from aps._engine.search.tabu.search import TabuSearch
from aps._engine.search.tours.loop import anneal_tour
from aps._engine.search.tours.search import tour_on
from aps._engine.workers.incumbent import Incumbent
from aps._engine.workers.view import View
from aps._model.problem import Problem
from aps._model.records import Costs, Item, Machine, Order


def compile_group(group: str) -> None:
    """Call a group's kernels with the types that a solve uses, which loads or compiles them."""
    problem = Problem([Machine("m")], [Item("i", {"m": 1})], [Order("o", "i", 9, 1)], Costs(1, 1))
    instance, params, rng = instance_of(problem, Request()), Params(), np.random.default_rng(0)
    schedule = construct(instance)
    assert schedule is not None
    best = Incumbent(instance, Clock(1, counts_work=True), schedule, -instance.quantum)
    view = View(best, instance, schedule)
    if group == "tabu":
        population = Population(params.breed, best.clock, 1, 1)
        TabuSearch(view, population, TabuParams(stall=1), rng).run(1e-3)
    elif group == "lists":
        anneal_list(instance.shop, list_state_of(instance, schedule, rng), 0)
    elif group == "orders":
        anneal_orders(instance.shop, order_state_of(instance, rng), 0)
    elif group == "rebuilding":
        jobs = Jobs(instance)
        BeamPasses(instance, schedule, jobs, best.clock, rng).run(1, Recipe(), schedule)
        Recreating(view, jobs, params, rng).anneal(schedule, 0, 1e-5)
    elif group == "staffing":
        sweep_staff(instance.shop, staff_state_of(instance.shop, rng), 0, False)
    elif group == "tours":
        anneal_tour(tour_on(np.ones((3, 3)), rng)[0], 0)
    elif group == "anneal":
        anneal(instance.shop, state_of(instance, schedule, params.anneal, rng), 1, SEARCH)
    else:
        loads = load_bound(Loads(instance), 9, 0)
        LagrangianBound(loads, schedule, 0, params.bounds).ascend(best.clock)


@contextlib.contextmanager
def _compiler_lock() -> Iterator[None]:
    """Wait for any other process that is compiling, where the system has file locks."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            if (folder := cache.writable_folder()) is not None:
                fcntl.flock(stack.enter_context((folder / "lock").open("w")), fcntl.LOCK_EX)
        yield


def fill_cache(first: str = "") -> Path | None:
    """Load and run every kernel, beginning with the group `first`, and return the cache's folder.

    This process compiles whatever the cache lacks or cannot load, and raises any error in
    compiling.
    """
    is_full = all(map(cache.is_stored, cache.GROUPS))
    with contextlib.nullcontext() if is_full else _compiler_lock(), failures.recorded():
        for group in sorted(cache.GROUPS, key=lambda group: group != first):
            _load_or_compile(group)
        cache.store_all()
    if (folder := cache.stored_folder()) is not None:
        pruning.prune_beside(folder)
    return folder


def _load_or_compile(group: str) -> None:
    was_compiled = cache.is_compiled(group)
    try:
        compile_group(group)
    except failures.LoadError as error:
        if not was_compiled:
            raise
        warnings.warn(f"{error}; it is compiled again", RuntimeWarning, stacklevel=2)
        cache.reject(error.kernel)
        compile_group(group)
    if not cache.is_compiled(group):
        raise RuntimeError(f"Numba stored no code for {group!r}; is NUMBA_DISABLE_JIT set?")
