"""The state of the annealing for machines and people.

A *server* is a machine or a person. Each serves its operations in the order of the list. A forward
sweep works out the longest paths from time 0, and a backward sweep those from the end of the
schedule. Each direction has a `Side`, so that one piece of code serves both.
"""

from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Floats, Ints, Shop, floats, ints
from aps._engine.compiling.records import record
from aps._engine.rules.precedence import passed_on
from aps._engine.rules.resources import demand_counts
from aps._engine.search.random import random_state

MOST_PASSED = 64
"""In one move, an operation passes at most so many others in the list."""
_NOISE_STEPS = 1024


class Side(NamedTuple):
    """The graph in one direction."""

    lengths: Floats  # This is the longest path up to each operation, and through it.
    arrivals: Floats  # This is the longest path that reaches each operation by a job arc.
    ahead: Floats  # This is the longest path that reaches each operation from each of its servers.
    reached: Floats  # This is the longest path to each server at the sweep's position.
    first_reached: Floats
    link_at: Ints  # These offsets give each operation's slice of `links` and `lags`.
    links: Ints  # A job arc leads from each of these operations.
    lags: Floats  # So many ticks pass along each job arc.
    least_arrivals: Floats


class StaffProgress:
    """The settings of the next sweeps, and the result so far."""

    temperature: float  # It is in ticks of path length.
    width: float  # A path adds to a longer one if it is less than so many ticks shorter.
    work_weight: float  # A tick of added work counts as so many ticks of path length.
    reach: int  # An operation passes at most so many others in the list.
    best: int  # This is the least makespan of the run.


class StaffState(NamedTuple):
    """`order` is the list, in the direction of the next sweep. `servers` has a row for each mode,
    which is filled up with a last server that stands for none. `by_ticks` has each operation's
    modes from the fastest on. The last three arrays describe the run's best schedule."""

    forwards: Side
    backwards: Side
    progress: StaffProgress
    servers: Ints
    by_ticks: Ints
    mode: Ints
    order: Ints
    noise: Floats
    random: Any
    saved: Floats
    sorted: Ints
    buckets: Ints
    free: Ints
    end: Ints
    best_mode: Ints
    best_end: Ints
    best_order: Ints


def _servers(shop: Shop) -> Ints:
    machines, counts = len(shop.ready) - 1, demand_counts(shop)
    nobody = machines + len(shop.capacity)
    servers = np.full((len(counts), 1 + counts.max(initial=0)), nobody)
    servers[:, 0] = np.where(shop.mode_machine < machines, shop.mode_machine, nobody)
    for at in range(servers.shape[1] - 1):
        demands = shop.demand_at[shop.mode_needs[counts > at]] + at
        servers[counts > at, 1 + at] = machines + shop.demand_resource[demands]
    return ints(servers)


def staff_state_of(shop: Shop, rng: np.random.Generator) -> StaffState:
    """Return a state whose `order` and `mode` are still to be set."""
    size, servers = len(shop.wait), _servers(shop)
    ready = np.zeros(len(shop.ready) + len(shop.capacity))
    ready[: len(shop.ready) - 1] = shop.ready[:-1]
    np.maximum.at(ready, len(shop.ready) - 1 + shop.running_resource, shop.running_until)
    lag = passed_on(shop, np.arange(size), 0.0)

    def side(first_reached: Floats, *links: Any) -> Side:
        ahead = np.zeros((size, servers.shape[1]))
        return Side(np.zeros(size), np.zeros(size), ahead, 0 * ready, first_reached, *links)

    progress = record(StaffProgress)
    progress.best = NEVER
    ops = np.arange(size).repeat(np.diff(shop.mode_at))
    return StaffState(
        forwards=side(
            ready, shop.pred_at, shop.preds, lag[shop.preds], floats(shop.earliest_start)
        ),
        backwards=side(0 * ready, shop.succ_at, shop.succs, lag.repeat(np.diff(shop.succ_at)), lag),
        progress=progress,
        servers=servers,
        by_ticks=ints(np.lexsort((rng.random(len(ops)), shop.mode_ticks, ops))),
        mode=shop.mode_at[:-1].copy(),
        order=np.arange(size),
        noise=-np.log((np.arange(_NOISE_STEPS) + 0.5) / _NOISE_STEPS),
        random=random_state(rng),
        saved=np.zeros((MOST_PASSED, servers.shape[1])),
        sorted=np.zeros(size, np.int64),
        buckets=np.zeros(size + 1, np.int64),
        free=np.zeros(len(ready), np.int64),
        end=np.zeros(size, np.int64),
        best_mode=np.zeros(size, np.int64),
        best_end=np.zeros(size, np.int64),
        best_order=np.zeros(size, np.int64),
    )
