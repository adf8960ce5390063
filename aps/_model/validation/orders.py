"""Checks the orders and the pins."""

from typing import Any

from aps._model.errors import Place, complaint, shown
from aps._model.limits import MAX_HOURS, MAX_LOTS, MAX_NUMBER
from aps._model.numbers import is_number
from aps._model.plan import key_of, label
from aps._model.records import Actual, Item, Order, Pin, ProblemData, Step
from aps._model.validation.fields import Findings, Known


def check_orders(findings: Findings, problem: ProblemData, items: Known[Item]) -> Known[Order]:
    known, located = findings.named(("orders",), problem.orders, Order)
    for place, order in located:
        findings.about("order", order.name)
        findings.one_of((*place, "item"), "item", order.item, items)
        findings.number((*place, "quantity"), order.quantity, positive=True)
        findings.moment((*place, "release"), order.release)
        for field, day in (("due", order.due), ("deadline", order.deadline)):
            if day is not None and findings.moment((*place, field), day, "days"):
                _check_due_limit(findings, (*place, field), day, problem.hours_per_day)
        for rate in ("tardy_per_day", "early_per_day", "per_late_order"):
            if getattr(order, rate) is not None:
                findings.number((*place, rate), getattr(order, rate))
        priority = order.priority
        findings.number((*place, "priority"), abs(priority) if is_number(priority) else priority)
        for heading, text in findings.mapping((*place, "labels"), order.labels).items():
            here = (*place, "labels", str(heading))
            if findings.name(here, heading, "label") and not (
                isinstance(text, str) and not text.strip()
            ):
                findings.name(here, text)
        for name, entries in findings.mapping((*place, "hours"), order.hours).items():
            here = (*place, "hours", str(name))
            if findings.one_of(here, "item", name, items):
                _check_overridden_hours(findings, here, entries, items[name].record)
    findings.subject = ""
    return known


def _check_due_limit(findings: Findings, place: Place, due: Any, hours_per_day: Any) -> None:
    if (
        is_number(due)
        and is_number(hours_per_day)
        and 0 < hours_per_day <= MAX_NUMBER
        and due * hours_per_day > MAX_HOURS
    ):
        limit = f"over the limit of {MAX_HOURS:,} hours"
        findings.add(place, f"is too large: {shown(due)} days are {limit}")


def _steps(item: Item) -> dict[str, Step]:
    steps = item.steps if isinstance(item.steps, tuple) else ()
    return {s.name: s for s in steps if isinstance(s, Step) and isinstance(s.name, str)}


def eligible(work: Item | Step) -> list[str]:
    """Return the names of the machines that can do the work."""
    tables = [work.hours, *(work.operators.values() if isinstance(work.operators, dict) else ())]
    named = (machine for hours in tables if isinstance(hours, dict) for machine in hours)
    return [machine for machine in dict.fromkeys(named) if isinstance(machine, str)]


def _check_overridden_hours(
    findings: Findings, place: Place, entries: Any, work: Item | Step
) -> None:
    steps = _steps(work) if isinstance(work, Item) else {}
    for key, value in findings.mapping(place, entries).items():
        here = (*place, str(key))
        if work.operators and not steps:
            findings.add(here, "the work has `operators`, whose hours an order cannot replace")
        elif not steps:
            findings.one_of(here, "eligible machine", key, eligible(work))
            findings.hours(here, value)
        elif findings.one_of(here, "step", key, steps):
            _check_overridden_hours(findings, here, value, steps[key])


def work_label(entry: Pin | Actual) -> str:
    """Return the words for the item, or the step, that a pin or an actual names."""
    step = "" if entry.step is None else f"step {entry.step!r} of "
    return f"{step}item {entry.item!r}"


def work_named(
    findings: Findings, place: Place, entry: Pin | Actual, orders: Known[Order], items: Known[Item]
) -> Item | Step | None:
    """Check the names in a pin or an actual, and return the item or the step that they name. The
    result is None if any of the names is wrong."""
    is_named = findings.one_of((*place, "order"), "order", entry.order, orders)
    if entry.lot is not None and not (type(entry.lot) is int and 1 <= entry.lot <= MAX_LOTS):
        wanted = f"a whole number from 1 to {MAX_LOTS:,}"
        is_named = findings.add((*place, "lot"), f"must be {wanted}, not {shown(entry.lot)}")
    if not findings.one_of((*place, "item"), "item", entry.item, items):
        return None
    item = items[entry.item].record
    if steps := _steps(item):
        is_named &= findings.one_of((*place, "step"), "step", entry.step, steps)
    elif entry.step is not None:
        is_named = findings.add((*place, "step"), f"item {entry.item!r} has no steps")
    if not is_named:
        return None
    return item if entry.step is None else steps[entry.step]


def check_pins(
    findings: Findings, problem: ProblemData, orders: Known[Order], items: Known[Item]
) -> None:
    seen = set()
    for place, pin in findings.listed(("pinned",), problem.pinned, Pin):
        findings.moment((*place, "start"), pin.start)
        if (work := work_named(findings, place, pin, orders, items)) is None:
            continue
        if machines := eligible(work):
            findings.one_of((*place, "machine"), "eligible machine", pin.machine, machines)
        elif pin.machine is not None:
            findings.add((*place, "machine"), f"{work_label(pin)} takes no machine")
        if (key := key_of(pin)) in seen:
            findings.add(place, complaint(label(key), "is pinned twice"))
        seen.add(key)
