"""Operations of no length that share an instant on a machine, which may run in any sequence.

Where changeovers have a price, a schedule costs what the cheapest valid sequence of such ties does.
No time passes within a tie, so only its first and last operations can need a changeover. Dynamic
programming over the family in which each tie ends finds the cheapest sequence of a whole machine.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise, permutations
from typing import Any, NamedTuple

import numpy as np

from aps._engine.arrays import Schedule, Shop, floats, running_order
from aps._engine.rules.calendars import open_time
from aps._engine.rules.changeovers import changeover
from aps._engine.rules.loads import leaders_by_machine

_MOST_REORDERED = 6
"""A tie of more operations counts in the sequence of its ranks, which is how a plan lists it."""


class _Path(NamedTuple):
    """A way to run a machine's work up to the end of a tie."""

    ticks: int
    """Its changeovers take so many ticks."""
    tie: tuple[int, ...]
    """The last tie runs in this sequence."""
    before: Any
    """This is the path up to the tie before, or None at the machine's start."""


def with_cheapest_ties(shop: Shop, schedule: Schedule) -> Schedule:
    """Return a valid schedule with the ranks that need the least changeover. If its own ranks do,
    the result is the very same object."""
    ops = leaders_by_machine(shop, schedule)
    machine, family = shop.mode_machine[schedule.mode], shop.mode_family[schedule.mode]
    first, second = ops[:-1], ops[1:]
    is_tie = (machine[first] == machine[second]) & (schedule.start[first] == schedule.end[second])
    cheapest = schedule
    for tied in np.unique(machine[first[is_tie & (family[first] != family[second])]]).tolist():
        present = ops[machine[ops] == tied].tolist()
        if (sequence := _cheapest_sequence(shop, schedule, tied, present)) != present:
            rank = floats(np.argsort(running_order(cheapest)))
            rank[sequence] = rank[present]
            cheapest = schedule._replace(rank=rank)
    return cheapest


def _cheapest_sequence(shop: Shop, schedule: Schedule, machine: int, ops: list[int]) -> list[int]:
    """Return a machine's operations in their cheapest valid sequence. They are given in running
    order, which is kept unless another sequence is cheaper."""
    family = dict(zip(ops, shop.mode_family[schedule.mode[ops]].tolist(), strict=True))

    def between(first_family: int, op: int) -> int:
        return int(changeover(shop, machine, first_family, family[op]))

    def valid_sequences(tie: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        can_differ = len(tie) <= _MOST_REORDERED and len({family[op] for op in tie}) > 1
        for sequence in permutations(tie) if can_differ else [tie]:
            if not any(between(family[first], second) for first, second in pairwise(sequence)):
                yield sequence

    current, free = int(shop.first_family[machine]), shop.ready[machine]
    paths = {current: _Path(0, (), None)}
    for (start, end), tie in groupby(ops, lambda op: (schedule.start[op], schedule.end[op])):
        room = open_time(shop, machine, start) - open_time(shop, machine, free)
        longer: dict[int, _Path] = {}
        for sequence in valid_sequences(tuple(tie)):
            for last, path in paths.items():
                ticks, known = between(last, sequence[0]), longer.get(family[sequence[-1]])
                if ticks <= room and (known is None or path.ticks + ticks < known.ticks):
                    longer[family[sequence[-1]]] = _Path(path.ticks + ticks, sequence, path)
        paths, free = longer, end
    present = sum(map(between, [current, *family.values()], ops))
    best = min(paths.values(), key=lambda path: path.ticks, default=None)
    if best is None or best.ticks >= present:
        return ops
    backwards: list[int] = []
    while best is not None:
        backwards += reversed(best.tie)
        best = best.before
    return backwards[::-1]
