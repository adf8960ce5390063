"""The inner loop: move some operations in the list, and pack the plan one way and back."""

import math

from aps._engine.arrays import NEVER, Shop
from aps._engine.compiling.jit import kernel
from aps._engine.compiling.marks import helper
from aps._engine.search.lists.generation import generate, sort_by_keys, turn_round
from aps._engine.search.lists.moves import perturb
from aps._engine.search.lists.state import Walk
from aps._engine.search.random import uniform


@helper
def _keep(shop: Shop, walk: Walk, makespan: int, is_backwards: bool) -> None:
    space, course = walk.space, walk.course
    course.cost, course.is_backwards = makespan, is_backwards
    for v in range(len(space.ops)):
        op = space.ops[v]
        walk.order[v], walk.mode[v] = space.order[v], op.mode
        walk.start[v], walk.end[v] = op.start, op.end
    if makespan < course.best and is_backwards:
        turn_round(space)
        makespan = generate(shop, space, False, course.best)
    if makespan < course.best:
        course.best = makespan
        for v in range(len(space.ops)):
            op = space.ops[v]
            walk.best.mode[v], walk.best.start[v], walk.best.end[v] = op.mode, op.start, op.end


@kernel
def walk_on(shop: Shop, walk: Walk, moves: int) -> None:
    """With an infinite `cost`, the current plan's starts are only wishes, in precedence order."""
    space, course = walk.space, walk.course
    for _ in range(moves):
        for v in range(len(space.ops)):
            op = space.ops[v]
            space.order[v], op.mode = walk.order[v], walk.mode[v]
            op.key, op.end = walk.start[v], walk.end[v]
        is_backwards = course.is_backwards != 0
        if course.cost == math.inf:
            sort_by_keys(space)
        else:
            if uniform(walk.random) < 0.5:
                is_backwards = not is_backwards
                turn_round(space)
            perturb(shop, walk, is_backwards)
        allowed = course.cost - course.heat * math.log(1 - uniform(walk.random))
        hopeless = min(NEVER / 2, allowed + walk.params.improvement_allowance * course.typical)
        if generate(shop, space, is_backwards, int(hopeless)) == NEVER:
            continue
        turn_round(space)
        makespan = generate(shop, space, not is_backwards, int(min(NEVER / 2, allowed)))
        if makespan <= allowed:
            _keep(shop, walk, makespan, not is_backwards)
