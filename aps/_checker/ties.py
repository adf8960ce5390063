"""Operations of no length at one instant, whose order only a changeover can tell."""

from collections import Counter
from itertools import groupby, pairwise, permutations

from aps._checker.layout import Layout
from aps._checker.placed import Placed
from aps._model.plan import Operation, OperationKey, Plan, key_of
from aps._model.problem import Problem

_MOST_TIES_REORDERED = 6


def leaves_changeover(layout: Layout, machine: str, first: Placed | None, second: Placed) -> bool:
    needed, free = layout.changeover(machine, first, second), layout.free_after(machine, first)
    return not needed or layout.hours[machine].between(free, second.start) >= needed


def reordered(layout: Layout, machine: str, queue: list[Placed]) -> tuple[list[Placed], bool]:
    """The queue with its ties ordered to leave the changeovers, and whether all of them are left.

    The plan's own listing comes first.
    """

    def fits(first: Placed | None, second: Placed) -> bool:
        return leaves_changeover(layout, machine, first, second)

    # For each group of ties: by its last operation, its order and the last of the group before.
    steps: list[dict[OperationKey, tuple[tuple[Placed, ...], OperationKey | None]]] = []
    is_valid = True
    for _, group in groupby(queue, key=lambda placed: (placed.start, placed.end)):
        tied = tuple(group)
        lasts = [order[-1] for order, _ in steps[-1].values()] if steps else []
        step: dict[OperationKey, tuple[tuple[Placed, ...], OperationKey | None]] = {}
        for order in permutations(tied) if len(tied) <= _MOST_TIES_REORDERED else [tied]:
            before = next((last.key for last in lasts if fits(last, order[0])), None)
            can_lead = before if lasts else fits(None, order[0])
            if can_lead and all(fits(*pair) for pair in pairwise(order)):
                step.setdefault(order[-1].key, (order, before))
        is_valid &= bool(step)
        steps.append(step or {tied[-1].key: (tied, None)})
    backwards: list[Placed] = []
    last = None
    for step in reversed(steps):
        order, last = step[last or next(iter(step))]
        backwards += reversed(order)
    return backwards[::-1], is_valid


def in_running_order(problem: Problem, plan: Plan) -> tuple[Operation, ...]:
    """Its operations, with ties listed as they can run. A sorted file may have lost that."""
    operations = plan.operations
    changing = {machine.name for machine in problem.machines if machine.changeovers}
    instants = Counter(
        (op.machine, op.start) for op in operations if op.start == op.end and op.machine in changing
    )
    tied = {machine for (machine, _), count in instants.items() if count > 1}
    if not tied:
        return operations
    layout = Layout(problem, plan)
    turn = {
        placed.key: at
        for machine in filter(None, tied)
        for at, placed in enumerate(reordered(layout, machine, layout.queues[machine])[0])
    }
    return tuple(sorted(operations, key=lambda op: (op.start, turn.get(key_of(op), 0))))
