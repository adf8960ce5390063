"""The warnings about a past that has gone otherwise than the previous plan had it."""

from collections.abc import Iterator

from aps._model.notices import Notice
from aps._model.numbers import exact
from aps._model.plan import OperationKey, key_of, label
from aps._model.records import is_bought, plan_hour
from aps._model.text import counted, exactly_when, listed
from aps._shop.past import Past, StartedWork
from aps._shop.previous.history import History
from aps._shop.previous.matching import MatchedPlan

_MOST_NAMED = 20


def planned_anew(past: Past, matched: MatchedPlan, history: History) -> list[Notice]:
    """Warn of each operation that was to start before `now` but cannot have, and say why."""
    origin, planned = past.problem.start, matched.planned
    lines = [
        f"{label(key)} was to start at {exactly_when(planned[key].start, origin)}, but {reason}; "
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
        if work.end <= past.now or work.task.needs is None or work.task.needs.pauses:
            return False
        working_time = past.plant.pace(work.task, work.machine).running
        return working_time.between(past.now, work.end) < work.end - past.now

    keys = map(key_of, past.problem.actuals)
    if names := [label(key) for key in keys if will_pause(past.work[key])]:
        yield Notice(
            "progress",
            f"the running work on {listed(names)} may not pause, but its hours run into "
            "closed time; if it has to start again, leave it out of `actuals` and of the "
            "previous plan",
        )
