"""What is valid in a problem, but probably not what was meant."""

import difflib
from collections.abc import Iterator, Sized
from datetime import date
from graphlib import TopologicalSorter

from aps._model.notices import Notice
from aps._model.problem import Problem
from aps._model.records import Item, Step, due_hour, links_of
from aps._model.text import counted, hours, listed
from aps._model.validation.items import family_of

_YEAR = 8766  # hours
_FAR_DUE_YEARS, _MOST_COMPARED = 10, 200


def doubts(problem: Problem) -> list[Notice]:
    texts = [*_of_lots(problem), *_of_due_dates(problem), *_of_calendars(problem)]
    return [*(Notice("doubtful data", text) for text in texts), *spare(problem)]


def _of_lots(problem: Problem) -> Iterator[str]:
    items = {item.name: item for item in problem.items}
    own = {name: max(map(_quickest, _works(item))) for name, item in items.items()}
    slowest: dict[str, tuple[float, str]] = {}  # for one unit, with the item that takes so long
    links = {name: [link[1:] for link in links_of(item)] for name, item in items.items()}
    ranked = TopologicalSorter({name: dict(own) for name, own in links.items()})
    for name in ranked.static_order():
        parts = ((slowest[part], each) for part, each in links[name])
        slowest[name] = max([(own[name], name), *((s[0] * float(each), s[1]) for s, each in parts)])
    lots = [(slowest[o.item][0] * float(o.quantity), slowest[o.item][1], o) for o in problem.orders]
    if long := [lot for lot in lots if lot[0] > _YEAR]:
        length, name, order = max(long, key=lambda lot: lot[0])
        yield (
            f"the lot of {name!r} in order {order.name!r} takes {hours(length)} hours, or "
            f"{length / _YEAR:,.1f} years{_others(long)}; check the quantity, and the unit of time"
        )
    made = [item for item in problem.items if item.lead_time is None]
    if made and not any(own[i.name] or any(w.setup for w in _works(i)) for i in made):
        yield "no operation takes any time; are the times formulas that were never calculated?"


def _works(item: Item) -> tuple[Item | Step, ...]:
    return item.steps or (item,)


def _quickest(work: Item | Step) -> float:
    return float(min(work.hours.values(), default=0))


def _others(found: Sized) -> str:
    return f" (likewise {counted(len(found) - 1, 'more order')})" if len(found) > 1 else ""


def _of_due_dates(problem: Problem) -> Iterator[str]:
    costs, dated = problem.costs, [order for order in problem.orders if order.due is not None]
    is_charged = costs.tardy_per_day or any(order.tardy_per_day for order in problem.orders)
    if not dated:
        if is_charged and problem.orders:
            yield "tardiness has a rate, but no order has a due date, so none can be late"
        return
    if not (is_charged or costs.early_per_day or any(order.early_per_day for order in dated)):
        yield "orders have due dates, but tardiness has no rate, so being late costs nothing"
    dues = {due: due_hour(problem, order) or 0 for due, order in {o.due: o for o in dated}.items()}
    if far := [order for order in dated if dues[order.due] > _FAR_DUE_YEARS * _YEAR]:
        due = far[0].due if isinstance(far[0].due, date) else f"day {float(far[0].due or 0):,g}"
        ahead = f"over {_FAR_DUE_YEARS} years ahead"
        yield f"order {far[0].name!r} is due on {due}, {ahead}{_others(far)}"
    if problem.start and max(dues.values()) < 0:
        yield f"every order is due before `start`, {problem.start:%Y-%m-%d}"


def _of_calendars(problem: Problem) -> Iterator[str]:
    used = {own.calendar for own in problem.machines} | {own.calendar for own in problem.resources}
    if unused := [repr(name) for name in problem.calendars if name not in used]:
        always = [repr(machine.name) for machine in problem.machines if machine.calendar is None]
        effect = f", and {listed(always, 3)} would work round the clock" if always else ""
        advice = "name it as a machine's `calendar`"
        yield f"no machine uses the calendar {listed(unused)}{effect}; {advice}"


def spare(problem: Problem) -> Iterator[Notice]:
    """Warn of the families in the changeovers that no item has and no machine starts with."""
    tables = {machine.changeovers for machine in problem.machines}
    named = {name for t in tables for first, row in t.items() for name in (first, *row)}
    families = {family_of(item) for item in problem.items} if named else set()
    starting = {machine.family for machine in problem.machines}
    if unknown := sorted(named - families - starting):
        others = sorted(families, key=lambda name: (name in named, name))[:_MOST_COMPARED]
        near = (difflib.get_close_matches(name, others, 1, 0.75) for name in unknown[:20])
        hints = {
            n: f" (is it {found[0]!r}?)" for n, found in zip(unknown, near, strict=False) if found
        }
        names = listed(
            repr(n) + hints.get(n, "") for n in sorted(unknown, key=lambda n: n not in hints)
        )
        effect = "" if named & families else ", so no changeover applies"
        yield Notice(
            "doubtful data", f"the changeovers name families that no item has{effect}: {names}"
        )
