"""The state that the annealing on activity lists keeps between the calls of its kernel."""

from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Schedule, copied
from aps._engine.compiling.records import as_record, record
from aps._engine.instance.instance import Instance
from aps._engine.parameters import ListParams
from aps._engine.search.lists.generation import ActivityList, activity_list_of
from aps._engine.search.random import random_state


class ListProgress:
    """The numbers of a run. `cost` is the makespan of the current schedule, `is_backwards` is the
    direction in which it is packed, and `best` is the least makespan so far. `typical_ticks` is the
    length of a typical operation."""

    typical_ticks: float
    temperature: float
    cost: float
    is_backwards: int
    best: int


class ListState(NamedTuple):
    """`order`, `mode`, `start` and `end` are the current list and its schedule. A move is tried on
    the copy in `trial`, and `chain` is workspace for a critical chain."""

    trial: ActivityList
    progress: ListProgress
    params: ListParams
    order: Ints
    mode: Ints
    start: Ints
    end: Ints
    chain: Ints
    random: Any
    best: Schedule


def list_state_of(instance: Instance, first: Schedule, params: ListParams, rng: Any) -> ListState:
    progress = record(ListProgress)
    order, mode, start, end, chain = (np.zeros(instance.size, np.int64) for _ in range(5))
    progress.typical_ticks = max(1.0, float(np.mean(instance.shortest)))
    trial, random = activity_list_of(instance), random_state(rng)
    return ListState(
        trial, progress, as_record(params), order, mode, start, end, chain, random, copied(first)
    )
