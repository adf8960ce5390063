"""The warnings about a past that has gone otherwise than the previous plan had it."""

from collections.abc import Iterator

from aps._api.previous.history import History
from aps._api.previous.rows import Rows
from aps._checker.layout import Layout
from aps._checker.placed import Placed
from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import OperationKey, key_of, label
from aps._model.records import is_bought, plan_hour
from aps._model.text import counted, exactly_when, listed

_MOST_NAMED = 20


def planned_anew(past: Layout, rows: Rows, history: History) -> list[Notice]:
    origin = past.problem.start
    lines = [
        Notice(
            "progress",
            f"{label(key)} was to start at {exactly_when(rows.planned[key].start, origin)}, but "
            f"{why}; it is planned anew",
        )
        for key, why in history.reasons.items()
        if key in rows.planned and key not in past.placed
    ]
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [
            Notice("progress", f"and {len(lines) - _MOST_NAMED} more are planned anew")
        ]
    return lines


def reopened_purchases(past: Layout, keys: list[OperationKey]) -> Iterator[Notice]:
    if names := [label(key) for key in keys if key in past.specs and key not in past.placed]:
        yield Notice(
            "materials",
            f"an earlier release counted {counted(len(names), 'purchase')} as placed before "
            f"the order-by time, and these are to be bought after all: {listed(names)}; "
            "report any that was placed in `actuals`",
        )


def purchases_listed_twice(past: Layout) -> Iterator[Notice]:
    """Warn of receipts that have the quantity and the day of a purchase which is on its way."""
    problem, day = past.problem, exact(past.problem.hours_per_day)
    receipts = {item.name: item.receipts for item in problem.items if is_bought(item)}
    names = [
        label(key)
        for key, placed in past.placed.items()
        for receipt in (receipts.get(key.item, ()) if placed.end > past.now else ())
        if exact(receipt.quantity) == placed.spec.units
        and abs(plan_hour(problem, receipt.at) - placed.end) < day
    ]
    if names:
        yield Notice(
            "materials",
            f"`receipts` seem to list purchases that the plan already holds: {listed(names)}; "
            "if so, leave those receipts out, or they count twice",
        )


def old_reports(past: Layout, history: History) -> Iterator[Notice]:
    """Warn of work that an unchanged actual still shows as running, but that counts as finished."""
    keys = (key for key in map(key_of, past.problem.actuals) if key not in history.reported)
    if names := [label(key) for key in keys if exact(history.kept[key].end) < past.now]:
        yield Notice(
            "progress",
            f"the previous plan has already taken in the report of {listed(names)}, so that "
            "work counts as finished as planned; if it is still running, give today's "
            "`remaining`",
        )


def broken_off(past: Layout) -> Iterator[Notice]:
    """Warn of reported work that may not pause, but cannot be finished without a pause."""

    def will_pause(placed: Placed) -> bool:
        if placed.end <= past.now or placed.spec.needs is None or placed.spec.needs.pauses:
            return False
        hours = past.work_hours.of_started(placed.spec, placed.machine).running
        return hours.between(past.now, placed.end) < placed.end - past.now

    keys = map(key_of, past.problem.actuals)
    if names := [label(key) for key in keys if will_pause(past.placed[key])]:
        yield Notice(
            "progress",
            f"the running work on {listed(names)} may not pause, but its hours run into "
            "closed time; if it has to start again, leave it out of `actuals` and of the "
            "previous plan",
        )
