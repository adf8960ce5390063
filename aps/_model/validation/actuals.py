"""Checks `now` and the reported work. The past need not satisfy today's rules."""

from fractions import Fraction

from aps._model.dates import Moment, hour_of
from aps._model.errors import Place, complaint
from aps._model.plan import key_of, label
from aps._model.records import Actual, Item, Machine, Order, ProblemData
from aps._model.validation.fields import Findings, Known
from aps._model.validation.orders import eligible, work_label, work_named
from aps._model.validation.plant import has_origin


def _hour(findings: Findings, place: Place, problem: ProblemData, time: Moment) -> Fraction | None:
    """Check a point in time and return its hour, or None if it cannot be used."""
    is_usable = findings.moment(place, time) and (problem.start is None or has_origin(problem))
    return hour_of(time, problem.start) if is_usable else None


def check_now(findings: Findings, problem: ProblemData) -> None:
    if problem.now is not None and (_hour(findings, ("now",), problem, problem.now) or 0) < 0:
        findings.add(("now",), complaint(problem.now, "is before the problem's `start`"))


def check_actuals(
    findings: Findings,
    problem: ProblemData,
    orders: Known[Order],
    items: Known[Item],
    machines: Known[Machine],
) -> None:
    is_now_usable = problem.now is not None and all(
        error.place != ("now",) for error in findings.errors
    )
    now = _hour(findings, ("now",), problem, problem.now or 0) if is_now_usable else None
    seen, running = set(), dict[str, Actual]()
    for place, actual in findings.listed(("actuals",), problem.actuals, Actual):
        _check_times(findings, place, problem, actual, now)
        _check_progress(findings, place, actual)
        if (work := work_named(findings, place, actual, orders, items)) is None:
            continue
        if (key := key_of(actual)) in seen:
            findings.add(
                place, complaint(label(key), "is reported twice; give its first start and last end")
            )
            continue
        seen.add(key)
        if _check_machine(findings, place, actual, eligible(work), machines) and actual.end is None:
            assert actual.machine is not None
            if machines[actual.machine].record.capacity is not None:
                continue  # The lots of a load run together.
            if (first := running.setdefault(actual.machine, actual)) is not actual:
                both = f"it and {label(key_of(first))} are both running on {actual.machine!r}"
                findings.add((*place, "end"), f"{both}; give the one that is finished its `end`")


def _check_times(
    findings: Findings, place: Place, problem: ProblemData, actual: Actual, now: Fraction | None
) -> None:
    start = _hour(findings, (*place, "start"), problem, actual.start)
    end = None if actual.end is None else _hour(findings, (*place, "end"), problem, actual.end)
    if start is not None and end is not None and end < start:
        findings.add((*place, "end"), f"ends ({actual.end}) before it starts ({actual.start})")
    elif now is not None and start is not None and start > now:
        findings.add((*place, "start"), complaint(actual.start, f"is after `now`, {problem.now}"))
    elif now is not None and end is not None and end > now:
        advice = "leave it out for work that is still running, and give what is `remaining`"
        findings.add(
            (*place, "end"), complaint(actual.end, f"is after `now`, {problem.now}; {advice}")
        )


def _check_progress(findings: Findings, place: Place, actual: Actual) -> None:
    if actual.quantity is not None:
        findings.number((*place, "quantity"), actual.quantity, positive=True)
    if actual.remaining is not None and findings.hours((*place, "remaining"), actual.remaining):
        if actual.end is not None and actual.remaining:
            findings.add((*place, "remaining"), "work with an `end` is finished; give only one")
        elif actual.done is not None:
            findings.add((*place, "done"), "give only one of `remaining` and `done`")
    is_counted = actual.done is not None and findings.number((*place, "done"), actual.done)
    if is_counted and actual.end is not None:
        findings.add(
            (*place, "done"), "is for running work; a finished lot's size is its `quantity`"
        )


def _check_machine(
    findings: Findings,
    place: Place,
    actual: Actual,
    eligible_machines: list[str],
    machines: Known[Machine],
) -> bool:
    """Check the actual's machine, and return whether the work is on a machine of the problem."""
    if not eligible_machines:
        if actual.machine is not None:
            findings.add((*place, "machine"), f"{work_label(actual)} takes no machine")
        if actual.done is not None:
            findings.add((*place, "done"), "a lead time has no hours a unit; give `remaining`")
        return False
    if not findings.one_of((*place, "machine"), "machine", actual.machine, machines):
        return False
    if actual.machine not in eligible_machines and actual.end is None and actual.remaining is None:
        lacking = f"the routing has no hours on {actual.machine!r}"
        findings.add((*place, "machine"), f"{lacking}; give the `remaining` hours")
    return True
