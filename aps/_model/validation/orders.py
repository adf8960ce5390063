"""Faults in the orders and the pins."""

from typing import Any

from aps._model.errors import Place
from aps._model.plan import key_of, label
from aps._model.records import Item, Order, Pin, ProblemData, Step
from aps._model.validation.fields import Findings, Known


def check_orders(found: Findings, problem: ProblemData, items: Known[Item]) -> Known[Order]:
    known, every = found.named(("orders",), problem.orders, Order)
    for place, order in every:
        found.about("order", order.name)
        found.one_of((*place, "item"), "item", order.item, items)
        found.number((*place, "quantity"), order.quantity, positive=True)
        found.moment((*place, "release"), order.release)
        if order.due is not None:
            found.moment((*place, "due"), order.due, "days")
        for rate in ("tardy_per_day", "early_per_day"):
            if getattr(order, rate) is not None:
                found.number((*place, rate), getattr(order, rate))
        for name, entries in found.mapping((*place, "hours"), order.hours).items():
            here = (*place, "hours", str(name))
            if found.one_of(here, "item", name, items):
                _check_own_hours(found, here, entries, items[name].record)
    found.subject = ""
    return known


def _steps(item: Item) -> dict[str, Step]:
    steps = item.steps if isinstance(item.steps, tuple) else ()
    return {s.name: s for s in steps if isinstance(s, Step) and isinstance(s.name, str)}


def _eligible(work: Item | Step) -> list[str]:
    return [m for m in work.hours if isinstance(m, str)] if isinstance(work.hours, dict) else []


def _check_own_hours(found: Findings, place: Place, entries: Any, work: Item | Step) -> None:
    steps = _steps(work) if isinstance(work, Item) else {}
    for key, value in found.mapping(place, entries).items():
        here = (*place, str(key))
        if not steps:
            found.one_of(here, "eligible machine", key, _eligible(work))
            found.hours(here, value)
        elif found.one_of(here, "step", key, steps):
            _check_own_hours(found, here, value, steps[key])


def check_pins(
    found: Findings, problem: ProblemData, orders: Known[Order], items: Known[Item]
) -> None:
    seen = set()
    routings: dict[str, dict[str, Step]] = {}
    for place, pin in found.listed(("pinned",), problem.pinned, Pin):
        found.moment((*place, "start"), pin.start)
        has_order = found.one_of((*place, "order"), "order", pin.order, orders)
        if not found.one_of((*place, "item"), "item", pin.item, items):
            continue
        item = items[pin.item].record
        if pin.item not in routings:
            routings[pin.item] = _steps(item)
        steps = routings[pin.item]
        if not steps and pin.step is not None:
            found.add((*place, "step"), f"item {pin.item!r} has no steps")
            continue
        if steps and not found.one_of((*place, "step"), "step", pin.step, steps):
            continue
        if eligible := _eligible(item if pin.step is None else steps[pin.step]):
            found.one_of((*place, "machine"), "eligible machine", pin.machine, eligible)
        elif pin.machine is not None:
            found.add((*place, "machine"), f"item {pin.item!r} takes no machine")
        if has_order:
            key = key_of(pin)
            if key in seen:
                found.add(place, f"{label(key)} is pinned twice")
            seen.add(key)
