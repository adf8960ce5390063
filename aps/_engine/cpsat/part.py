"""Which operations a CP-SAT model may change."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aps._engine.instance import Instance
from aps._engine.shop import Schedule, machine_order


class Part(NamedTuple):
    """`movable` operations stay between `begin` and `end`. The `free` ones among them may take
    any machine and place; the others keep their machine and their order on it."""

    movable: list[int]
    free: set[int]
    begin: int
    end: int
    known: Schedule | None
    """Where everything else lies; also the hint."""
    obstacles: list[int]
    """Operations that stay put on a machine in the window, or just before or after it."""
    is_whole: bool = False


def whole(instance: Instance, known: Schedule | None, floor: Fraction | None = None) -> Part:
    """Every operation. `floor` is what any plan costs at the least, the makespan aside."""
    end = instance.horizon
    if known is not None:
        if floor is not None:
            end = _longest_worthwhile(instance, instance.cost(known) - floor)
        end = max(end, int((known.end + instance.shop.wait).max()))
    ops = list(range(instance.size))
    return Part(ops, set(ops), 0, end, known, [], is_whole=True)


def least_work_cost(instance: Instance) -> Fraction:
    shop, work = instance.listed, instance.rates.work
    least: int = sum(
        min(work[shop.option_machine[o]] * shop.option_ticks[o] for o in instance.options(op))
        for op in range(instance.size)
    )
    return least * instance.rates.quantum


def _longest_worthwhile(instance: Instance, budget: Fraction) -> int:
    """Past this makespan a plan is dearer than the known one."""
    rates, shop = instance.rates, instance.listed
    allowed = budget / rates.quantum
    low, high = 0, instance.horizon
    while low < high:
        middle = (low + high + 1) // 2
        late = min(
            rate * max(0, -((due - middle) // day))
            for rate, due, day in zip(rates.tardy, shop.due, shop.day, strict=True)
        )
        if rates.of_makespan(shop, middle) + late <= allowed:
            low = middle
        else:
            high = middle - 1
    return low + instance.grid.coarse - 1


def window(
    instance: Instance, known: Schedule, begin: int, end: int, free: set[int] | None
) -> Part:
    """What lies wholly between two times; all of it is free unless `free` says otherwise."""
    inside = (known.start >= begin) & (known.end <= end)
    inside[list(instance.pins)] = False
    movable = np.flatnonzero(inside).tolist()
    order = machine_order(instance.shop, known)
    machine = instance.shop.option_machine[known.option[order]]
    begins_later, ends_sooner = known.start[order] >= begin, known.end[order] <= end
    same_as_next = np.append(machine[:-1] == machine[1:], False)
    last_before = ~(same_as_next & ~np.roll(begins_later, -1))
    first_after = ~np.roll(same_as_next & ~ends_sooner, 1)
    blocks = ~inside[order] & (begins_later | last_before) & (ends_sooner | first_after)
    obstacles = order[blocks & (machine != instance.no_machine)].tolist()
    free = set(movable) if free is None else free.intersection(movable)
    return Part(movable, free, begin, end, known, obstacles)
