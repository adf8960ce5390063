"""The inner loop: move some operations in the list, and pack the plan one way and back."""

import math
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import NEVER, Ints, Schedule, Shop, copied
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper, inline
from aps._engine.compiling.records import as_record, record
from aps._engine.instance.instance import Instance
from aps._engine.parameters import ListParams
from aps._engine.search.lists.generation import (
    Workspace,
    generate,
    sort_by_keys,
    turn_round,
    workspace_of,
)
from aps._engine.search.random import below, random_state, uniform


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
    option: Ints
    start: Ints
    end: Ints
    random: Any
    best: Schedule


def walk_of(instance: Instance, first: Schedule, params: ListParams, rng: Any) -> Walk:
    course = record(Course)
    order, option, start, end = (np.zeros(instance.size, np.int64) for _ in range(4))
    course.typical = max(1.0, float(np.mean(instance.shortest)))
    space, random = workspace_of(instance), random_state(rng)
    return Walk(space, course, as_record(params), order, option, start, end, random, copied(first))


@inline
def _keep_precedence(shop: Shop, walk: Walk, v: int, is_later: bool, is_backwards: bool) -> None:
    """The relatives that it has passed come along."""
    ops, order = walk.space.ops, shop.order_of[v]
    towards_end = is_later != is_backwards
    first, stop = shop.order_at[order], shop.order_at[order + 1]
    for u in range(v, stop, 1) if towards_end else range(v, first - 1, -1):
        links = shop.succ_at if towards_end else shop.pred_at
        for link in range(links[u], links[u + 1]):
            relative = ops[shop.succs[link] if towards_end else shop.preds[link]]
            key = ops[u].key
            relative.key = max(relative.key, key) if is_later else min(relative.key, key)


@helper
def _perturb(shop: Shop, walk: Walk, is_backwards: bool) -> None:
    """Equal keys keep their order, which keeps precedence."""
    ops, random, params = walk.space.ops, walk.random, walk.params
    at = below(random, len(ops))
    while True:
        v = walk.space.order[at]
        draw = 2 * uniform(random) - 1
        ops[v].key += int(draw * params.reach * walk.course.typical) + (1 if draw > 0 else -1)
        _keep_precedence(shop, walk, v, draw > 0, is_backwards)
        if uniform(random) < 0.5:
            ops[v].option = shop.option_at[v] + below(
                random, shop.option_at[v + 1] - shop.option_at[v]
            )
        if uniform(random) >= params.more_moves:
            break
        at = min(len(ops) - 1, max(0, at + below(random, 21) - 10))
    sort_by_keys(walk.space)


@helper
def _keep(shop: Shop, walk: Walk, makespan: int, is_backwards: bool) -> None:
    space, course = walk.space, walk.course
    course.cost, course.is_backwards = makespan, is_backwards
    for v in range(len(space.ops)):
        op = space.ops[v]
        walk.order[v], walk.option[v] = space.order[v], op.option
        walk.start[v], walk.end[v] = op.start, op.end
    if makespan < course.best and is_backwards:
        turn_round(space)
        makespan = generate(shop, space, False, course.best)
    if makespan < course.best:
        course.best = makespan
        for v in range(len(space.ops)):
            op = space.ops[v]
            walk.best.option[v], walk.best.start[v], walk.best.end[v] = op.option, op.start, op.end


@kernel
def walk_on(shop: Shop, walk: Walk, moves: int) -> None:
    """With an infinite `cost`, the current plan's starts are only wishes, in precedence order."""
    space, course = walk.space, walk.course
    for _ in range(moves):
        for v in range(len(space.ops)):
            op = space.ops[v]
            space.order[v], op.option = walk.order[v], walk.option[v]
            op.key, op.end = walk.start[v], walk.end[v]
        is_backwards = course.is_backwards != 0
        if course.cost == math.inf:
            sort_by_keys(space)
        else:
            if uniform(walk.random) < 0.5:
                is_backwards = not is_backwards
                turn_round(space)
            _perturb(shop, walk, is_backwards)
        allowed = course.cost - course.heat * math.log(1 - uniform(walk.random))
        hopeless = min(NEVER / 2, allowed + walk.params.hope * course.typical)
        if generate(shop, space, is_backwards, int(hopeless)) == NEVER:
            continue
        turn_round(space)
        makespan = generate(shop, space, not is_backwards, int(min(NEVER / 2, allowed)))
        if makespan <= allowed:
            _keep(shop, walk, makespan, not is_backwards)
