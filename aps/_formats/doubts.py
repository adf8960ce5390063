"""Warns of data that are valid but probably not what was meant, such as times in the wrong unit."""

import difflib
from collections.abc import Iterator, Sized
from datetime import date
from graphlib import TopologicalSorter
from operator import itemgetter
from typing import NamedTuple

from aps._formats.process_doubts import grave_process_doubts, process_doubts
from aps._model.notices import Notice
from aps._model.numbers import Number
from aps._model.problem import Problem
from aps._model.records import (
    Costs,
    Item,
    Order,
    Step,
    bill_lines_of,
    due_hour,
    machines_of,
    step_graph,
    timing_of,
)
from aps._model.text import counted, hours, listed
from aps._model.validation.items import family_of

_HOURS_A_YEAR = 8766
_FAR_DUE_YEARS, _MOST_COMPARED = 10, 200


class _Slowest(NamedTuple):
    """The item in a bill of materials whose operation takes longest, and its hours."""

    hours: float
    item: str

    def times(self, units: Number) -> "_Slowest":
        return _Slowest(self.hours * float(units), self.item)


def doubts(problem: Problem) -> list[Notice]:
    """Return all the warnings about the problem's data."""
    texts = [*_lot_doubts(problem), *_due_date_doubts(problem), *_calendar_doubts(problem)]
    texts += [*_routing_doubts(problem), *_buffer_doubts(problem), *process_doubts(problem)]
    return [*(Notice("doubtful data", text) for text in texts), *grave_doubts(problem)]


def grave_doubts(problem: Problem) -> list[Notice]:
    """Return the warnings that come with any problem's file and with every result, since a plan is
    of little use if they are right."""
    notices = (Notice("doubtful data", text) for text in grave_process_doubts(problem))
    return [*notices, *_unknown_families(problem)]


def _lot_doubts(problem: Problem) -> Iterator[str]:
    """Warn of a lot that takes over a year, and of a plant in which no operation takes any time."""
    items = {item.name: item for item in problem.items}
    capacities = {machine.name: machine.capacity for machine in problem.machines}
    unit_hours = {
        name: max(_quickest(item, work, capacities) for work in _works(item))
        for name, item in items.items()
    }
    links = {name: [link[1:] for link in bill_lines_of(item)] for name, item in items.items()}
    ranked = TopologicalSorter({name: dict(components) for name, components in links.items()})
    slowest: dict[str, _Slowest] = {}
    for name in ranked.static_order():
        parts = (slowest[part].times(units) for part, units in links[name])
        slowest[name] = max([_Slowest(unit_hours[name], name), *parts])
    lots = ((slowest[order.item].times(order.quantity), order) for order in problem.orders)
    if long := [(*lot, order) for lot, order in lots if lot.hours > _HOURS_A_YEAR]:
        length, name, order = max(long, key=itemgetter(0))
        yield (
            f"the lot of {name!r} in order {order.name!r} takes {hours(length)} hours, or "
            f"{length / _HOURS_A_YEAR:,.1f} years{_likewise(long)}; check the quantity, and the "
            "unit of time"
        )
    made = [item for item in problem.items if any(map(machines_of, _works(item)))]
    if made and not any(unit_hours[i.name] or any(w.setup for w in _works(i)) for i in made):
        yield "no operation takes any time; are the times formulas that were never calculated?"


def _works(item: Item) -> tuple[Item | Step, ...]:
    return item.steps or (item,)


def _quickest(item: Item, work: Item | Step, capacities: dict[str, Number | None]) -> float:
    """Return the hours that one unit takes on the fastest machine, with any loads full."""
    return min(
        (
            float(time) * (float(item.size / capacity) if (capacity := capacities[machine]) else 1)
            for by_machine in (work.hours, *work.operators.values())
            for machine, time in by_machine.items()
        ),
        default=0.0,
    )


def _likewise(orders: Sized) -> str:
    return f" (likewise {counted(len(orders) - 1, 'more order')})" if len(orders) > 1 else ""


def _due_date_doubts(problem: Problem) -> Iterator[str]:
    costs, dated = problem.costs, [order for order in problem.orders if order.due is not None]
    rated: tuple[Costs | Order, ...] = costs, *problem.orders
    is_charged = any(rates.tardy_per_day or rates.per_late_order for rates in rated)
    if not dated:
        if is_charged and problem.orders:
            yield "tardiness has a rate, but no order has a due date, so none can be late"
        return
    if not (is_charged or costs.early_per_day or any(order.early_per_day for order in dated)):
        yield "orders have due dates, but tardiness has no rate, so being late costs nothing"
    dues = {due: due_hour(problem, order) or 0 for due, order in {o.due: o for o in dated}.items()}
    if far := [order for order in dated if dues[order.due] > _FAR_DUE_YEARS * _HOURS_A_YEAR]:
        due = far[0].due if isinstance(far[0].due, date) else f"day {float(far[0].due or 0):,g}"
        ahead = f"over {_FAR_DUE_YEARS} years ahead"
        yield f"order {far[0].name!r} is due on {due}, {ahead}{_likewise(far)}"
    if problem.start and max(dues.values()) < 0:
        yield f"every order is due before `start`, {problem.start:%Y-%m-%d}"


def _calendar_doubts(problem: Problem) -> Iterator[str]:
    used = {machine.calendar for machine in problem.machines}
    used |= {resource.calendar for resource in problem.resources}
    used |= {work.calendar for item in problem.items for work in _works(item)}
    used |= {item.calendar for item in problem.items}
    if unused := [repr(name) for name in problem.calendars if name not in used]:
        always = [repr(machine.name) for machine in problem.machines if machine.calendar is None]
        effect = f", and {listed(always, 3)} would work round the clock" if always else ""
        advice = "name it as a machine's `calendar`"
        yield f"no machine uses the calendar {listed(unused)}{effect}; {advice}"


def _routing_doubts(problem: Problem) -> Iterator[str]:
    """Warn of routings that end in several steps, which usually means a forgotten join."""
    loose = [
        f"{item.steps[at].name!r} of {item.name!r}"
        for item in problem.items
        if item.steps
        for at in sorted(step_graph(item).lasts)[:-1]
    ]
    if loose:
        yield (
            f"no step follows {listed(loose)}, so the rest of the routing does not wait for that "
            "work; if a later step needs it, name it in that step's `after`"
        )


def _buffer_doubts(problem: Problem) -> Iterator[str]:
    if problem.buffer and timing_of(problem) == "early":
        yield 'the `buffer` has no effect, because the timing is early; set `timing` to "late"'


def _unknown_families(problem: Problem) -> Iterator[Notice]:
    """Warn of the families in the changeovers that no item has and no machine starts with."""
    tables = {machine.changeovers for machine in problem.machines}
    named = {name for table in tables for first, row in table.items() for name in (first, *row)}
    families = {family_of(item) for item in problem.items} if named else set()
    starting = {machine.family for machine in problem.machines}
    if unknown := sorted(named - families - starting):
        candidates = sorted(families, key=lambda name: (name in named, name))[:_MOST_COMPARED]
        near = (difflib.get_close_matches(name, candidates, 1, 0.75) for name in unknown[:20])
        hints = {
            name: f" (is it {matches[0]!r}?)"
            for name, matches in zip(unknown, near, strict=False)
            if matches
        }
        names = listed(
            repr(name) + hints.get(name, "")
            for name in sorted(unknown, key=lambda name: name not in hints)
        )
        effect = "" if named & families else ", so no changeover applies"
        yield Notice(
            "doubtful data", f"the changeovers name families that no item has{effect}: {names}"
        )
