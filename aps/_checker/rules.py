"""The rules that a plan's operations must satisfy together. Each function yields the violations of
one rule, or of a few that belong together.

Work that has started is not judged by them, since the shop floor need not have kept today's rules.
It still occupies its machine and its resources, and its successors still wait for it.
"""

from collections.abc import Iterator
from fractions import Fraction

from aps._checker.changeovers import changeover_violations
from aps._checker.overloads import overloads
from aps._checker.placed import PlacedOperation
from aps._checker.staffing import includes
from aps._checker.timed_plan import TimedPlan
from aps._checker.violations import Violation, shown_hours, shown_limit, shown_time
from aps._checker.waits import wait_violations
from aps._model.dates import hour_of
from aps._model.numbers import tidy
from aps._model.plan import key_of, label
from aps._model.records import deadline_hour
from aps._model.text import by_when, listed


def broken_rules(timed: TimedPlan) -> Iterator[Violation]:
    """Yield every violation among the operations that could be placed."""
    for placed in timed.placed.values():
        if not placed.spec.is_past:
            yield from _early_start(timed, placed)
            yield from _precedence(timed, placed)
            if placed.spec.needs:
                yield from _closed_resources_and_pauses(timed, placed)
    for name, queue in timed.queues.items():
        running = [placed for placed in timed.started[name] if placed.end > timed.now]
        if name in timed.loads:
            yield from _unfit_loads(timed, name)
            running, queue = timed.one_for_each_load(running), timed.one_for_each_load(queue)
        if overlaps := [*_overlaps(timed, name, running + queue)]:
            yield from overlaps
        elif timed.machines[name].changeovers:
            yield from changeover_violations(timed, name)
    for resource in timed.problem.resources:
        yield from overloads(timed, resource)
    yield from wait_violations(timed)
    yield from _pins(timed)
    yield from _deadlines(timed)


def _starts_at(timed: TimedPlan, placed: PlacedOperation) -> str:
    """Return the words with which most messages begin."""
    return f"{label(placed.key)} starts at {shown_time(timed.problem, placed.start)}"


def _early_start(timed: TimedPlan, placed: PlacedOperation) -> Iterator[Violation]:
    """Check that the operation's order is released, that `now` and its receipts have come, and
    that its machine is ready and open, or else that its lead time's calendar is open."""

    def report(kind: str, reason: str) -> Violation:
        return Violation(kind, f"{_starts_at(timed, placed)}, {reason}", (placed.key,))

    def when(limit: Fraction) -> str:
        return shown_limit(timed.problem, limit, placed.start)

    start, release = placed.start, placed.spec.release
    if release and start < release:
        yield report("release", f"before its release at {when(release)}")
    elif start.numerator < 0:  # This is quicker than comparing fractions.
        yield report("release", "before `start`" if timed.problem.start else "before time 0")
    elif timed.now and start < timed.now:
        yield report("now", f"before `now`, {when(timed.now)}, and is not reported in `actuals`")
    if (receipt := placed.spec.receipt) and start < receipt.hour:
        yield report("receipt", f"before the receipt of {receipt.item!r} at {when(receipt.hour)}")
    if (machine := placed.machine) is None:
        if (calendar := placed.spec.calendar) is not None:
            hours = timed.work_hours.without_resources(placed.spec, None)
            if hours.next_open(start) != start:
                yield report("closed", f"while its calendar {calendar!r} is closed")
        return
    if (ready := timed.ready[machine]) and start < ready:
        yield report("ready", f"before {machine!r} is ready at {when(ready)}")
    hours = timed.hours[machine]
    if not hours.always and hours.next_open(start) != start:
        yield report("closed", f"while {machine!r} is closed")


def _precedence(timed: TimedPlan, placed: PlacedOperation) -> Iterator[Violation]:
    """Check that the operation's predecessors, and their waits, are over when it starts."""
    for key in placed.spec.after:
        before = timed.placed.get(key)
        if before is not None and placed.start < before.passed_on:
            done = shown_limit(timed.problem, before.passed_on, placed.start)
            message = f"{_starts_at(timed, placed)}, before {label(key)} is done at {done}"
            if key.order != placed.key.order:
                message += f"; order {placed.key.order!r} has a share in that lot"
            yield Violation("precedence", message, (placed.key, key))


def _closed_resources_and_pauses(timed: TimedPlan, placed: PlacedOperation) -> Iterator[Violation]:
    """Check that the operation's resources are open at its start, and that it pauses only if it
    may."""
    needs, start, name = placed.spec.needs, placed.start, label(placed.key)
    assert needs is not None
    hours = timed.work_hours.required(placed.spec, placed.machine)
    if hours.setting.has_no_shift:
        owner = placed.machine or placed.spec.calendar
        where = "" if owner is None else f" with {owner!r}"
        message = f"what {name} needs has no weekly shift in common{where}"
        yield Violation("machine", message, (placed.key,))
    for resource, _ in (needs.throughout + needs.for_setup) if hours.setup else needs.throughout:
        if timed.work_hours.resources[resource].next_open(start) != start:
            message = f"{_starts_at(timed, placed)}, while {resource!r} is closed"
            yield Violation("closed", message, (placed.key,))
    if not needs.pauses and placed.work_end - start != placed.length:
        since, until = shown_time(timed.problem, start), shown_time(timed.problem, placed.work_end)
        times = f"{shown_hours(placed.length)} h from {since} last until {until}"
        yield Violation("pause", f"{name} may not pause, but its {times}", (placed.key,))


def _overlaps(timed: TimedPlan, machine: str, work: list[PlacedOperation]) -> Iterator[Violation]:
    """Check that the machine does one operation or load at a time. The `work` is in order of start,
    and has one lot of each load."""
    running: PlacedOperation | None = None
    for placed in work:
        if running is not None and placed.start < running.end:
            advice = ""
            if machine in timed.loads:
                advice = "; lots share a load only if they start together"
                if running.spec.is_past:
                    advice = "; no lot can join a load that has started"
            yield Violation(
                "overlap",
                f"{_starts_at(timed, placed)} on {machine!r}, which runs {label(running.key)} "
                f"until {shown_limit(timed.problem, running.end, placed.start)}{advice}",
                (placed.key, running.key),
            )
            if placed.end < running.end:
                continue
        running = placed


def _unfit_loads(timed: TimedPlan, machine: str) -> Iterator[Violation]:
    """Check that the lots of each planned load are of one family, and fit into the machine."""
    for load in timed.loads[machine]:
        if load.is_past or len(load.lots) == 1:
            continue
        first, keys = load.lots[0], [placed.key for placed in load.lots]
        if load.is_mixed:
            odd = next(op for op in load.lots if op.spec.family != first.spec.family)
            yield Violation(
                "load",
                f"{_starts_at(timed, odd)} on {machine!r} together with {label(first.key)}, but "
                f"the families {odd.spec.family!r} and {first.spec.family!r} cannot share a load",
                tuple(dict.fromkeys((odd.key, *keys))),
            )
        if load.is_overfull:
            yield Violation(
                "load",
                f"{_starts_at(timed, load.lots[-1])} on {machine!r} together with "
                f"{listed(map(label, keys[:-1]))}, which makes a load of {tidy(load.volume)}; "
                f"the capacity is {tidy(load.capacity)}",
                (keys[-1], *keys[:-1]),
            )


def _pins(timed: TimedPlan) -> Iterator[Violation]:
    """Check that pinned work exists, and is on its machine at its hour with the resources that the
    pin names. A pin says nothing about the times of the past."""
    problem = timed.problem
    for pin in problem.pinned:
        if key_of(pin) not in timed.specs:
            message = f"{label(key_of(pin))} is pinned, but there is no such lot"
            yield Violation("pinned", message, (key_of(pin),))
        placed, start = timed.placed.get(key_of(pin)), hour_of(pin.start, problem.start)
        if placed is None or placed.spec.is_past or start < timed.now:
            continue
        if (placed.machine, placed.start) != (pin.machine, start):
            yield Violation(
                "pinned",
                f"{label(placed.key)} is pinned at {shown_time(problem, start)} on "
                f"{pin.machine!r}, but starts at {shown_limit(problem, placed.start, start)} on "
                f"{placed.machine!r}",
                (placed.key,),
            )
        for field in ("resources", "setup_resources"):
            pinned, chosen = getattr(pin, field), getattr(placed.spec, field)
            if not includes(chosen, pinned):
                yield Violation(
                    "pinned",
                    f"{label(placed.key)} is pinned with {listed(map(repr, pinned))} in `{field}`, "
                    f"but names {listed(map(repr, chosen)) or 'nobody'}",
                    (placed.key,),
                )


def _deadlines(timed: TimedPlan) -> Iterator[Violation]:
    """Check that each order completes by its deadline, unless it was already complete at `now`."""
    problem = timed.problem
    for order in problem.orders:
        if (deadline := deadline_hour(problem, order)) is None:
            continue
        finals = timed.finals[order.name]
        if not all(key in timed.placed for key in finals):
            continue
        is_open = any(not timed.specs[key].is_past for key in finals)
        completion = timed.completion(order.name)
        if completion > deadline and (is_open or completion > timed.now):
            limit = f" at {shown_hours(deadline)}"
            if problem.start:
                limit = f", {by_when(order.deadline or 0, deadline, problem.start)}"
            late = f"completes at {shown_time(problem, completion)}, after its deadline{limit}"
            if (last := timed.final(order.name).key).order != order.name:
                late += f"; it has a share in the lot of {label(last)}"
            yield Violation("deadline", f"order {order.name!r} {late}", (last,))
