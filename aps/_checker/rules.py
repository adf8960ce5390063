"""The rules that a plan must keep."""

from aps._checker.layout import Layout
from aps._checker.placed import Placed, hour
from aps._checker.resources import overloads
from aps._checker.ties import leaves_changeover, reordered
from aps._model.dates import hour_of
from aps._model.plan import key_of, label
from aps._model.records import deadline_hour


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
        layout.report(kind, f"{label(placed.key)} starts at {hour(placed.start)}, {reason}")

    release = placed.spec.release
    if placed.start < release if release else placed.start.numerator < 0:
        report("release", f"before its release at {hour(release)}" if release else "before time 0")
    elif layout.now and placed.start < layout.now:
        report("now", f"before `now`, {hour(layout.now)}, and is not reported in `actuals`")
    if (receipt := placed.spec.receipt) and placed.start < receipt[0]:
        report("receipt", f"before the receipt of {receipt[1]!r} at {hour(receipt[0])}")
    if (machine := placed.machine) is None:
        return
    if (ready := layout.ready[machine]) and placed.start < ready:
        report("ready", f"before {machine!r} is ready at {hour(ready)}")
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
            layout.report("closed", f"{name} starts at {hour(start)}, while {resource!r} is closed")
    if not needs.pauses and placed.end - start != placed.length:
        times = f"{hour(placed.length)} h from {hour(start)} last until {hour(placed.end)}"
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
            late = f"completes at {hour(done)}, after its deadline at {hour(deadline)}"
            layout.report("deadline", f"order {order.name!r} {late}")


def _follows_predecessors(layout: Layout, placed: Placed) -> None:
    for key in placed.spec.after:
        before = layout.placed.get(key)
        if before is not None and placed.start < before.passed_on:
            layout.report(
                "precedence",
                f"{label(placed.key)} starts at {hour(placed.start)}, before {label(key)} "
                f"is done at {hour(before.passed_on)}",
            )


def _one_at_a_time(layout: Layout, machine: str, queue: list[Placed]) -> bool:
    valid = True
    running: Placed | None = None
    for placed in queue:
        if running is not None and placed.start < running.end:
            valid = False
            layout.report(
                "overlap",
                f"{label(placed.key)} starts at {hour(placed.start)} on {machine!r}, which "
                f"runs {label(running.key)} until {hour(running.end)}",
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
        after = f"from {state.family!r}, which can begin at {hour(state.free)}"
        if first is not None:
            after = f"after {label(first.key)}, which ends at {hour(first.end)}"
        layout.report(
            "changeover",
            f"{label(second.key)} starts at {hour(second.start)} on {machine!r}, too soon for the "
            f"changeover of {hour(layout.changeover(machine, first, second))} h {after}",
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
                f"{label(placed.key)} is pinned at {hour(start)} on {pin.machine!r}, but starts "
                f"at {hour(placed.start)} on {placed.machine!r}",
            )
