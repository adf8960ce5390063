"""Warns of batch machines whose loads will probably not be filled as they were meant to be."""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from graphlib import TopologicalSorter
from typing import NamedTuple

from aps._model.limits import MAX_OPERATIONS
from aps._model.numbers import exact
from aps._model.problem import Problem
from aps._model.records import Item, Roster, Step, bill_lines_of, machines_of, needs_of
from aps._model.text import counted, hours, listed
from aps._model.validation.items import family_of


class _Lots(NamedTuple):
    """The lots of one item that the orders need: their number, their units, and the smallest."""

    number: int
    units: float
    least: float


class _Oven(NamedTuple):
    """A batch machine, with the work that the orders may give it."""

    name: str
    capacity: float
    works: list[tuple[Item, Item | Step, _Lots]]

    def __str__(self) -> str:
        return f"the `capacity` of {self.name!r}, which is {hours(self.capacity)}"

    @property
    def bulky(self) -> list[str]:
        """The items of which not even one unit fits."""
        return [item.name for item, _, _ in self.works if float(item.size) > self.capacity]


def grave_load_doubts(problem: Problem) -> Iterator[str]:
    """Warn of sizes without a batch machine or in another unit, and of needs that empty loads."""
    ovens = _ovens(problem)
    if not ovens and (sized := [repr(item.name) for item in problem.items if item.size != 1]):
        yield f"the `size` of {listed(sized)} has no effect, as no machine has a `capacity`"
    for oven in (oven for oven in ovens if oven.bulky):
        yield (
            f"one unit of {listed(map(repr, oven.bulky))} is larger than {oven}, so it takes "
            "several loads; check that its `size` is in the same unit"
        )
    if ovens and problem.resources:
        yield from _scarce_needs(problem, ovens)


def oversized_lots(problem: Problem) -> Iterator[str]:
    for oven in (oven for oven in _ovens(problem) if oven.works and not oven.bulky):
        if all(lots.least * float(item.size) > oven.capacity for item, _, lots in oven.works):
            yield (
                f"every lot that the orders need is larger than {oven}, so each runs alone, "
                "as several loads; check that the `size` of the items is in the same unit"
            )


def _scarce_needs(problem: Problem, ovens: list[_Oven]) -> Iterator[str]:
    """Warn of each need that lets a load have at most half of the lots that would fit in it."""
    counts, roster = {r.name: exact(r.count) for r in problem.resources}, Roster(problem.resources)
    limits: dict[str | None, dict[str, int]] = defaultdict(dict)
    for oven in ovens:
        # The lots of one family that have one need, and the most of them that the need can serve.
        groups: dict[tuple[str | None, str], dict[str, tuple[Item, _Lots]]] = defaultdict(dict)
        served: dict[tuple[str | None, str], int] = defaultdict(int)
        for item, work, lots in oven.works:
            for need, most in _most_lots(item, work, oven.name, counts, roster):
                groups[key := (need, family_of(item))][item.name] = item, lots
                served[key] = max(served[key], most)
        for key, members in groups.items():
            if 0 < 2 * served[key] <= _lots_that_fit([*members.values()], oven.capacity):
                limits[key[0]][oven.name] = served[key]
    for need, by_oven in limits.items():
        cause, advice = f"has its own need of {need!r}", "let each lot need a fraction of that"
        if need is None:
            cause = "takes one of its `operators`"
            advice = "give `hours` instead, and let each lot need a fraction of that person"
        yield (
            f"a load on {listed(map(repr, by_oven))} can have only "
            f"{counted(max(by_oven.values()), 'lot')} although more would fit, because each lot "
            f"{cause}; if one serves the whole load, {advice}, such as 1/5 for up to 5 lots"
        )


def _lots_that_fit(members: list[tuple[Item, _Lots]], capacity: float) -> float:
    """Return how many lots of the mean volume fit in a load, or 2 if only small ones can share."""
    number = sum(lots.number for _, lots in members)
    volume = sum(lots.units * float(item.size) for item, lots in members)
    smallest = sorted(
        units * float(item.size)
        for item, (count, total, least) in members
        # An item's second lot is taken to have the mean of all but its smallest.
        for units in ([least, (total - least) / (count - 1)] if count > 1 else [least])
    )
    is_any_pair = number > 1 and smallest[0] + smallest[1] <= capacity
    return max(2 * is_any_pair, number if volume <= capacity else number * capacity / volume)


def _most_lots(
    item: Item, work: Item | Step, machine: str, counts: dict[str, Fraction], roster: Roster
) -> Iterator[tuple[str | None, int]]:
    """Yield each need of the work, and the most lots that it can serve at once. The need None
    stands for the operators."""
    if operators := [name for name, times in work.operators.items() if machine in times]:
        yield None, sum(math.floor(counts[name]) for name in operators)
    needs, totals = needs_of(item, work), defaultdict[str, Fraction](Fraction)
    if needs is not None:
        for name, units in needs.throughout + (needs.for_setup if work.setup.get(machine) else ()):
            totals[name] += exact(units)
    for name, total in totals.items():
        yield name, sum(counts[resource] // total for resource in roster.skilled.get(name, [name]))


def _ovens(problem: Problem) -> list[_Oven]:
    ovens = {m.name: _Oven(m.name, float(m.capacity), []) for m in problem.machines if m.capacity}
    lots = _lots_by_item(problem) if ovens else {}
    for item in (item for item in problem.items if item.name in lots):
        for work in item.steps or (item,):
            for machine in ovens.keys() & machines_of(work):
                ovens[machine].works.append((item, work, lots[item.name]))
    return [*ovens.values()]


def _lots_by_item(problem: Problem) -> dict[str, _Lots]:
    """Estimate the lots of each item that the orders need, as split by the item's `max_lot`.

    Stock is not counted, since it says nothing of how the plant is described.
    """
    items, lots = {item.name: item for item in problem.items}, dict[str, _Lots]()

    def add(name: str, more: _Lots) -> None:
        number, units, least = lots.get(name, _Lots(0, 0, math.inf))
        number = min(number + more.number, len(problem.orders))
        lots[name] = _Lots(number, units + more.units, min(least, more.least))

    for order in problem.orders:
        add(order.item, _Lots(1, float(order.quantity), float(order.quantity)))
    bills = {name: [line[1:] for line in bill_lines_of(item)] for name, item in items.items()}
    ranked = TopologicalSorter({name: dict(lines) for name, lines in bills.items()}).static_order()
    for name in (name for name in reversed([*ranked]) if name in lots):
        number, units, least = lots[name]
        for component, per_unit in bills[name]:
            add(component, _Lots(number, units * float(per_unit), least * float(per_unit)))
        if largest := float(items[name].max_lot or 0):
            split = math.ceil(min(units / largest, MAX_OPERATIONS))
            lots[name] = _Lots(max(number, split), units, min(least, largest))
    return lots
