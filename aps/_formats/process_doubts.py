"""Warns of skills, maximum waits, tanks and ovens that probably do not act as they were meant."""

from collections.abc import Iterator
from fractions import Fraction
from graphlib import TopologicalSorter

from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Item, Step, bill_lines_of, machines_of, step_graph
from aps._model.text import hours, listed


def process_doubts(problem: Problem) -> Iterator[str]:
    for find in (_skill_doubts, _wait_doubts, _tank_doubts, _load_doubts):
        yield from find(problem)


def _skill_doubts(problem: Problem) -> Iterator[str]:
    """Warn of the skills that no work needs, which may be misspellings of those that it does."""
    if not (skills := [skill for resource in problem.resources for skill in resource.skills]):
        return
    works: list[Item | Step] = [*problem.items, *(s for item in problem.items for s in item.steps)]
    needed = {name for work in works for name in (*work.needs, *work.setup_needs)}
    if unneeded := [repr(skill) for skill in skills if skill not in needed]:
        yield (
            f"no work needs the skill {listed(unneeded)}; check its spelling, or name it in the "
            "`needs` of the work"
        )


def _wait_doubts(problem: Problem) -> Iterator[str]:
    """Warn of a limit after the last work of an item that goes into no other."""
    limited = [item.name for item in problem.items if _has_final_limit(item)]
    lines = (line for item in problem.items for line in bill_lines_of(item)) if limited else ()
    components = {component for _, component, _ in lines}
    if idle := [repr(name) for name in limited if name not in components]:
        yield (
            f"the `max_wait` at the end of {listed(idle)} has no effect, because no operation "
            "follows; it limits the wait for the next operation, and not for delivery"
        )


def _has_final_limit(item: Item) -> bool:
    limited = {at for at, step in enumerate(item.steps) if step.max_wait is not None}
    return item.max_wait is not None or bool(limited and limited & {*step_graph(item).lasts})


def _tank_doubts(problem: Problem) -> Iterator[str]:
    tanks = {name for item in problem.items for name in item.occupies}
    if closing := [
        repr(r.name) for r in problem.resources if r.name in tanks and (r.calendar or r.down)
    ]:
        yield (
            f"lots occupy {listed(closing)} whatever its calendar and its down time say; to take "
            "a tank out of use, lower its `count`"
        )


def _load_doubts(problem: Problem) -> Iterator[str]:
    """Warn of sizes without a batch machine, and of sizes and capacities in different units."""
    capacities = {m.name: exact(m.capacity) for m in problem.machines if m.capacity is not None}
    if not capacities:
        if sized := [repr(item.name) for item in problem.items if item.size != 1]:
            yield f"the `size` of {listed(sized)} has no effect, as no machine has a `capacity`"
        return
    lots, served = _smallest_lots(problem), {name: list[Item]() for name in capacities}
    for item in (item for item in problem.items if item.name in lots):
        for machine in {m for work in item.steps or (item,) for m in machines_of(work)} & {*served}:
            served[machine].append(item)
    for machine, items in served.items():
        capacity = f"the `capacity` of {machine!r}, which is {hours(capacities[machine])}"
        if bulky := [repr(item.name) for item in items if exact(item.size) > capacities[machine]]:
            yield (
                f"one unit of {listed(bulky)} is larger than {capacity}, so it takes several "
                "loads; check that its `size` is in the same unit"
            )
        elif items and all(lots[i.name] * exact(i.size) > capacities[machine] for i in items):
            yield (
                f"every lot that the orders need is larger than {capacity}, so each runs alone, "
                "as several loads; check that the `size` of the items is in the same unit"
            )


def _smallest_lots(problem: Problem) -> dict[str, Fraction]:
    """Return the fewest units of each item that an order needs, up to the item's `max_lot`.

    Stock is not counted, since it says nothing of how the plant is described.
    """
    items, least = {item.name: item for item in problem.items}, dict[str, Fraction]()

    def lower(name: str, units: Fraction) -> None:
        least[name] = min(units, least.get(name, units))

    for order in problem.orders:
        lower(order.item, exact(order.quantity))
    bills = {name: [line[1:] for line in bill_lines_of(item)] for name, item in items.items()}
    ranked = TopologicalSorter({name: dict(lines) for name, lines in bills.items()}).static_order()
    for name in reversed([*ranked]):
        for component, per_unit in bills[name] if name in least else ():
            lower(component, least[name] * exact(per_unit))
    return {name: min(n, exact(items[name].max_lot or n)) for name, n in least.items()}
