"""The warnings about a past that has gone otherwise than the previous plan had it."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import OperationKey, key_of, label, lot_of
from aps._model.records import is_bought, plan_hour
from aps._model.stores import units_in
from aps._model.text import counted, listed, when
from aps._shop.allocation import free_portions
from aps._shop.past import Past
from aps._shop.previous.history import History
from aps._shop.previous.inheritance import Inherited
from aps._shop.previous.matching import MatchedPlan
from aps._shop.started import StartedWork

_MOST_NAMED = 20


def planned_anew(past: Past, matched: MatchedPlan, history: History) -> list[Notice]:
    """Warn of each operation that was to start before `now` but cannot have, and say why."""
    origin, planned = past.problem.start, matched.planned
    lines = [
        f"{label(key)} was to start at {when(planned[key].start, origin)}, but {reason}; "
        "it is planned anew"
        for key, reason in history.reasons.items()
        if key in planned and key not in past.work
    ]
    if len(lines) > _MOST_NAMED:
        lines[_MOST_NAMED:] = [f"and {len(lines) - _MOST_NAMED} more are planned anew"]
    return [Notice("progress", line) for line in lines]


def reopened_purchases(past: Past, reopened: list[OperationKey]) -> Iterator[Notice]:
    """Warn of purchases that a plan of release 0.1.0 showed as placed, and that are open again."""
    if names := [label(key) for key in reopened if key in past.netting.remaining]:
        yield Notice(
            "materials",
            f"an earlier release counted {counted(len(names), 'purchase')} as placed before "
            f"the order-by time, and these are to be bought after all: {listed(names)}; "
            "report any that was placed in `actuals`",
        )


def purchases_listed_twice(past: Past) -> Iterator[Notice]:
    """Warn of receipts that have the quantity and the day of a purchase which is on its way."""
    problem, day = past.problem, exact(past.problem.hours_per_day)
    receipts = {item.name: item.receipts for item in problem.items if is_bought(item)}
    names = [
        label(key)
        for key, work in past.work.items()
        for receipt in receipts.get(key.item, ())
        if work.end > past.now
        and exact(receipt.quantity) == work.step.units
        and abs(plan_hour(problem, receipt.at) - work.end) < day
    ]
    if names:
        yield Notice(
            "materials",
            f"`receipts` seem to list purchases that the plan already holds: {listed(names)}; "
            "if so, leave those receipts out, or they count twice",
        )


def passed_on(past: Past, inherited: Inherited) -> Iterator[Notice]:
    """Warn of the unfinished shared lots that the shop floor now has to report under a new name."""
    running = (key for key, work in past.work.items() if work.end > past.now)
    unfinished = set(map(lot_of, (*past.netting.remaining, *running))) if inherited.passed else ()
    if names := [
        f"{old.item!r} from {old.order!r} to {new.order!r}"
        + (f" as lot {new.number}" if new.number > 1 else "")
        for old, new in inherited.passed.items()
        if new in unfinished
    ]:
        yield Notice(
            "materials",
            "other orders still need the shared lots of orders that have left, so these lots go "
            f"on under another order's name: {listed(names)}",
        )


def left_behind(past: Past, inherited: Inherited) -> Iterator[Notice]:
    """Warn of the units of shared lots that leave the plan, and say where to enter them."""
    on_hand = defaultdict[str, Fraction](Fraction)
    due = defaultdict[tuple[str, Fraction], Fraction](Fraction)
    for item, units, hour in inherited.remnants:
        if hour <= past.now:
            on_hand[item] += units
        else:
            due[item, hour] += units
    coming = [
        f"{float(units):g} of {item!r} at {when(hour, past.problem.start)}"
        for (item, hour), units in due.items()
    ]
    free, finished = free_portions(past.problem, past.stores) if on_hand else {}, []
    for item, units in on_hand.items():
        stock = units_in(portion for portion in free.get(item, ()) if portion.hour is None)
        is_stale = stock != exact(past.plant.routings.items[item].stock)
        in_all = f" (with what work has used taken off, that makes {float(stock + units):g})"
        finished.append(f"{float(units):g} of {item!r}{in_all if is_stale else ''}")
    for field, names in (("stock", finished), ("receipts", coming)):
        if names:
            yield Notice(
                "materials",
                "no order needs what is left of the shared lots of orders that have left, so the "
                f"plan no longer keeps it; add it to the `{field}`: {listed(names, len(names))}",
            )


def counted_twice(past: Past, matched: MatchedPlan) -> Iterator[Notice]:
    """Warn of a stock figure that has risen while finished shared lots of the item lie on the same
    shelf, since a count of that shelf includes them."""
    routings, counts, records = past.plant.routings, matched.stores.counts, past.stores.lots

    def has_risen(item: str) -> bool:
        before = counts[item].portions if item in counts else ()
        return exact(routings.items[item].stock) > units_in(
            p for p in before if p.there_at <= past.now
        )

    risen = {key.item for key in records if has_risen(key.item)}
    kept = defaultdict[str, Fraction](Fraction)
    for order in routings.orders.values() if risen else ():
        is_complete = past.completions.get(order.name, past.now + 1) <= past.now
        for item, demand in past.netting.shared(order.name).items():
            for lot in demand.lots if item in risen else ():
                if lot.key in records and past.is_on_hand(lot):
                    kept[item] += lot.good_units(routings.items[item]) - records[lot.key].gone
            gone = (*demand.used.items(), *(demand.shares.items() if is_complete else ()))
            kept[item] -= sum(n for lot, n in gone if lot.key in records and past.is_on_hand(lot))
    if names := [f"{float(units):g} of {item!r}" for item, units in kept.items() if units > 0]:
        yield Notice(
            "materials",
            f"the `stock` has risen for items of which the plan already keeps finished shared "
            f"lots: {listed(names)}; if the count includes these units, take them off, or they "
            "count twice",
        )


def old_reports(past: Past, history: History) -> Iterator[Notice]:
    """Warn of work that an unchanged actual still shows as running, but that counts as finished."""
    keys = (key for key in map(key_of, past.problem.actuals) if key not in history.reported)
    if names := [label(key) for key in keys if exact(history.kept[key].end) < past.now]:
        yield Notice(
            "progress",
            f"the previous plan has already taken in the report of {listed(names)}, so that "
            "work counts as finished as planned; if it is still running, give today's "
            "`remaining`",
        )


def broken_off(past: Past) -> Iterator[Notice]:
    """Warn of reported work that may not pause, but cannot be finished without a pause."""

    def will_pause(work: StartedWork) -> bool:
        if work.work_end <= past.now or work.task.needs is None or work.task.needs.pauses:
            return False
        working_time = past.plant.pace(work.task, work.machine).running
        return working_time.between(past.now, work.work_end) < work.work_end - past.now

    keys = map(key_of, past.problem.actuals)
    if names := [label(key) for key in keys if will_pause(past.work[key])]:
        yield Notice(
            "progress",
            f"the running work on {listed(names)} may not pause, but its hours run into "
            "closed time; if it has to start again, leave it out of `actuals` and of the "
            "previous plan",
        )
