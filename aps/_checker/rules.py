"""The rules that a plan must keep."""

from itertools import pairwise

from aps._checker.layout import Layout, Placed, hour
from aps._checker.ties import leaves_changeover, reordered
from aps._model.dates import hour_of
from aps._model.plan import key_of, label


def apply_rules(layout: Layout) -> None:
    for placed in layout.placed.values():
        _starts_in_time(layout, placed)
        _follows_predecessors(layout, placed)
    for name, queue in layout.queues.items():
        if _one_at_a_time(layout, name, queue) and layout.machines[name].changeovers:
            _leaves_changeovers(layout, name, queue)
    _keeps_pins(layout)


def _starts_in_time(layout: Layout, placed: Placed) -> None:
    def report(kind: str, reason: str) -> None:
        layout.report(kind, f"{label(placed.key)} starts at {hour(placed.start)}, {reason}")

    release = placed.spec.release
    if placed.start < release if release else placed.start.numerator < 0:
        report("release", f"before its release at {hour(release)}" if release else "before time 0")
    if (machine := placed.machine) is None:
        return
    if (ready := layout.ready[machine]) and placed.start < ready:
        report("ready", f"before {machine!r} is ready at {hour(ready)}")
    hours = layout.hours[machine]
    if not hours.always and hours.next_open(placed.start) != placed.start:
        report("closed", f"while {machine!r} is closed")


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
    broken = [pair for pair in pairwise(queue) if not leaves_changeover(layout, machine, *pair)]
    if broken and (found := reordered(layout, machine, queue))[1]:
        queue[:] = found[0]
        return
    for first, second in broken:
        layout.report(
            "changeover",
            f"{label(second.key)} starts at {hour(second.start)} on {machine!r}, too soon for the "
            f"changeover of {hour(layout.changeover(machine, first.spec, second.spec))} h after "
            f"{label(first.key)}, which ends at {hour(first.end)}",
        )


def _keeps_pins(layout: Layout) -> None:
    for pin in layout.problem.pinned:
        placed = layout.placed.get(key_of(pin))
        start = hour_of(pin.start, layout.problem.start)
        if placed is not None and (placed.machine, placed.start) != (pin.machine, start):
            layout.report(
                "pinned",
                f"{label(placed.key)} is pinned at {hour(start)} on {pin.machine!r}, but starts "
                f"at {hour(placed.start)} on {placed.machine!r}",
            )
