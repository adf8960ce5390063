"""What the walk over lists keeps between its calls."""

from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Ints, Schedule, copied
from aps._engine.compiling.records import as_record, record
from aps._engine.instance.instance import Instance
from aps._engine.parameters import ListParams
from aps._engine.search.lists.generation import Workspace, workspace_of
from aps._engine.search.random import random_state


class Course:
    """Of a round."""

    typical: float  # an operation's ticks
    heat: float
    cost: float  # of the current plan
    is_backwards: int  # the direction in which that is packed
    best: int  # the least makespan


class Walk(NamedTuple):
    space: Workspace
    course: Course
    params: ListParams
    order: Ints  # the current plan's
    mode: Ints
    start: Ints
    end: Ints
    chain: Ints  # workspace: a critical one
    random: Any
    best: Schedule


def walk_of(instance: Instance, first: Schedule, params: ListParams, rng: Any) -> Walk:
    course = record(Course)
    order, mode, start, end, chain = (np.zeros(instance.size, np.int64) for _ in range(5))
    course.typical = max(1.0, float(np.mean(instance.shortest)))
    space, random = workspace_of(instance), random_state(rng)
    return Walk(
        space, course, as_record(params), order, mode, start, end, chain, random, copied(first)
    )
