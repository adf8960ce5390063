"""Reads the precedence among an item's steps, so that verification shares no fault with `aps`.

A step is given by its position in the item's list, from 0. An item without a routing has one step.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter

import aps


def has_lead_time(item: aps.Item) -> bool:
    """Return whether the item, or one of its steps, takes no machine."""
    return item.lead_time is not None or any(step.lead_time is not None for step in item.steps)


def parts_of(item: aps.Item) -> list[str]:
    """Return the components that the item or its steps list."""
    return [*item.components, *(part for step in item.steps for part in step.components)]


def bill_of(products: Iterable[str], items: Mapping[str, aps.Item]) -> list[str]:
    """Return the products and all the items below them. Each comes after all its parents."""
    graph: dict[str, list[str]] = {}
    unvisited = list(products)
    while unvisited:
        if (name := unvisited.pop()) not in graph:
            graph[name] = parts_of(items[name])
            unvisited += graph[name]
    return list(TopologicalSorter(graph).static_order())[::-1]


class Routing:
    """The steps of one item, as a graph."""

    def __init__(self, item: aps.Item) -> None:
        self._item = item
        self.works: tuple[aps.Item | aps.Step, ...] = item.steps or (item,)
        """These are the item's steps, or else the item itself."""
        names = [step.name for step in item.steps]
        before: dict[int, list[int]] = {0: []}
        for position, step in enumerate(item.steps):
            listed_before = names[:position][-1:]
            followed = listed_before if step.after is None else step.after
            before[position] = [names.index(name) for name in dict.fromkeys(followed)]
        self.firsts = [position for position, steps in before.items() if not steps]
        """These steps follow no step. The first of them draws the item's own components, and the
        others only wait for those components."""
        self.before: dict[int, list[int]] = {position: [] for position in self.firsts}
        """This gives the steps that each step directly follows. Each step comes after those."""
        if len(before) > len(self.firsts):
            self.before |= {step: before[step] for step in TopologicalSorter(before).static_order()}
        self.lasts = [p for p in self.before if not any(p in steps for steps in before.values())]
        """No step follows these steps. A lot is made when all of them are done."""

    def calendar(self, position: int) -> str | None:
        """Return the calendar on which a step's lead time runs. Work on a machine has none."""
        work = self.works[position]
        if work.lead_time is None:
            return None
        return self._item.calendar if work.calendar is None else work.calendar
