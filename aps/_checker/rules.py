"""The rules that a plan must keep."""

from aps._checker.layout import Layout
from aps._checker.placed import Placed, hour
from aps._checker.resources import overloads
from aps._checker.ties import leaves_changeover, reordered
from aps._model.dates import hour_of
from aps._model.plan import key_of, label
from aps._model.records import deadline_hour
from aps._model.text import by_when


def apply_rules(layout: Layout) -> None:
    for placed in layout.placed.values():
        if not placed.spec.is_past:
            _starts_in_time(layout, placed)
            _follows_predecessors(layout, placed)
            if placed.spec.needs:
                _has_its_needs(layout, placed)
    for name, queue in layout.queues.items():
        running = [placed for placed in layout.records[name] if placed.end > layout.now]
        if _one_at_a_time(layout, name, running + queue) and layout.machines[name].changeovers:
            _leaves_changeovers(layout, name, queue)
    for message in overloads(layout):
        layout.report("resource", message)
    _keeps_pins(layout)
    _keeps_deadlines(layout)


def _starts_in_time(layout: Layout, placed: Placed) -> None:
    def report(kind: str, reason: str) -> None:
        layout.report(kind, f"{label(placed.key)} starts at {layout.when(placed.start)}, {reason}")

    release = placed.spec.release
    if placed.start < release if release else placed.start.numerator < 0:
        zero = "`start`" if layout.problem.start else "time 0"
        report(
            "release",
            f"before its release at {layout.when(release)}" if release else f"before {zero}",
        )
    elif layout.now and placed.start < layout.now:
        report("now", f"before `now`, {layout.when(layout.now)}, and is not reported in `actuals`")
    if (receipt := placed.spec.receipt) and placed.start < receipt[0]:
        report("receipt", f"before the receipt of {receipt[1]!r} at {layout.when(receipt[0])}")
    if (machine := placed.machine) is None:
        return
    if (ready := layout.ready[machine]) and placed.start < ready:
        report("ready", f"before {machine!r} is ready at {layout.when(ready)}")
    hours = layout.hours[machine]
    if not hours.always and hours.next_open(placed.start) != placed.start:
        report("closed", f"while {machine!r} is closed")


def _has_its_needs(layout: Layout, placed: Placed) -> None:
    needs, start, name = placed.spec.needs, placed.start, label(placed.key)
    assert needs is not None
    hours = layout.work_hours.of(placed.spec, placed.machine)
    if hours.setting.has_no_shift:
        where = "" if placed.machine is None else f" with {placed.machine!r}"
        layout.report("machine", f"what {name} needs has no weekly shift in common{where}")
    for resource, _ in needs.throughout + needs.for_setup * bool(hours.setup):
        if layout.work_hours.resources[resource].next_open(start) != start:
            layout.report(
                "closed", f"{name} starts at {layout.when(start)}, while {resource!r} is closed"
            )
    if not needs.pauses and placed.end - start != placed.length:
        since, until = layout.when(start), layout.when(placed.end)
        times = f"{hour(placed.length)} h from {since} last until {until}"
        layout.report("pause", f"{name} may not pause, but its {times}")


def _keeps_deadlines(layout: Layout) -> None:
    """Unless the order was complete by `now`, which is only a record."""
    for order in layout.problem.orders:
        if (deadline := deadline_hour(layout.problem, order)) is None:
            continue
        finals = layout.finals[order.name]
        if not all(key in layout.placed for key in finals):
            continue
        is_open = any(not layout.specs[key].is_past for key in finals)
        done = layout.completion(order.name)
        if done > deadline and (is_open or done > layout.now):
            limit = f" at {hour(deadline)}"
            if layout.problem.start:
                limit = f", {by_when(order.deadline or 0, deadline, layout.problem.start)}"
            late = f"completes at {layout.when(done)}, after its deadline{limit}"
            layout.report("deadline", f"order {order.name!r} {late}")


def _follows_predecessors(layout: Layout, placed: Placed) -> None:
    for key in placed.spec.after:
        before = layout.placed.get(key)
        if before is not None and placed.start < before.passed_on:
            layout.report(
                "precedence",
                f"{label(placed.key)} starts at {layout.when(placed.start)}, before {label(key)} "
                f"is done at {layout.when(before.passed_on)}",
            )


def _one_at_a_time(layout: Layout, machine: str, queue: list[Placed]) -> bool:
    valid = True
    running: Placed | None = None
    for placed in queue:
        if running is not None and placed.start < running.end:
            valid = False
            layout.report(
                "overlap",
                f"{label(placed.key)} starts at {layout.when(placed.start)} on {machine!r}, which "
                f"runs {label(running.key)} until {layout.when(running.end)}",
            )
            if placed.end < running.end:
                continue
        running = placed
    return valid


def _leaves_changeovers(layout: Layout, machine: str, queue: list[Placed]) -> None:
    pairs = zip([None, *queue], queue, strict=False)
    broken = [pair for pair in pairs if not leaves_changeover(layout, machine, *pair)]
    if broken and (found := reordered(layout, machine, queue))[1]:
        queue[:] = found[0]
        return
    state = layout.states[machine]
    for first, second in broken:
        needed = hour(layout.changeover(machine, first, second))
        after = f"from {state.family!r}, which can begin at {layout.when(state.free)}"
        if first is not None:
            after = f"after {label(first.key)}, which ends at {layout.when(first.end)}"
        layout.report(
            "changeover",
            f"{label(second.key)} starts at {layout.when(second.start)} on {machine!r}, too "
            f"soon for the changeover of {needed} h {after}",
        )


def _keeps_pins(layout: Layout) -> None:
    for pin in layout.problem.pinned:
        placed = layout.placed.get(key_of(pin))
        start = hour_of(pin.start, layout.problem.start)
        if placed is None or placed.spec.is_past or start < layout.now:
            continue  # a pin says nothing about the past
        if (placed.machine, placed.start) != (pin.machine, start):
            layout.report(
                "pinned",
                f"{label(placed.key)} is pinned at {layout.when(start)} on {pin.machine!r}, but "
                f"starts at {layout.when(placed.start)} on {placed.machine!r}",
            )
