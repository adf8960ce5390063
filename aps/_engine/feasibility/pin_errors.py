"""Finds the pins that plainly cannot be kept, and words the errors about pins."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import attrs

from aps._engine.instance.availability import WEEK, Availability, OpenHours
from aps._engine.instance.instance import Instance
from aps._engine.rules.loads import has_room_for
from aps._engine.rules.precedence import NO_PREDECESSOR, last_arrival, passed_on
from aps._engine.rules.resources import book_mode, first_profiles, is_free
from aps._engine.rules.spans import span_from
from aps._model.errors import ErrorDetail, Place
from aps._model.plan import key_of, label
from aps._model.problem import Problem
from aps._model.records import Needs, plan_hour
from aps._model.text import exactly_when, listed


class PinNames:
    """Describes pinned operations as the user stated them."""

    def __init__(self, problem: Problem, instance: Instance) -> None:
        self._instance, self._origin = instance, problem.start
        self._index = {key_of(p): at for at, p in enumerate(problem.pinned)}

    def when(self, ticks: int | Fraction) -> str:
        return exactly_when(ticks * self._instance.grid.tick, self._origin)

    def name(self, op: int) -> str:
        start = exactly_when(self._instance.pins[op], self._origin)
        return f"{label(self._instance.keys[op])} at {start}"

    def error(self, op: int, reason: str) -> ErrorDetail:
        """Return the error for a pin that is proved impossible."""
        if self._instance.grid.is_approximate:
            reason += " (with some durations rounded up in the 30th decimal)"
        message = f"the pin of {self.name(op)} cannot hold: {reason}"
        if not (place := self._place(op)):
            message = f"{self.name(op)} is frozen, but {reason}"
        return ErrorDetail(place, message, kind="infeasible")

    def not_found(self, op: int, reason: str) -> ErrorDetail:
        """Return the error for a pin that no plan was found for, although one may exist."""
        advice = "one may exist, so a longer time limit may help"
        message = f"no plan was found that keeps the pin of {self.name(op)}: {reason}; {advice}"
        return ErrorDetail(self._place(op), message, kind="not found")

    def lack_of_stretches(self, ops: list[int], *, is_proved: bool) -> ErrorDetail:
        """Return the error for operations that may not pause and compete for the long stretches."""
        names = listed(label(self._instance.keys[op]) for op in ops)
        verdict = "cannot hold" if is_proved else "left no room that was found in time"
        cause = f"too few open stretches are long enough for {names}"
        message = f"`pauses` {verdict}: {cause}; add overtime, or set a `max_lot`"
        return ErrorDetail(("items",), message, kind="infeasible" if is_proved else "not found")

    def _place(self, op: int) -> Place:
        """Return the path to a pin in the problem, which is empty if a freeze made the pin."""
        key = self._instance.keys[op]
        return ("pinned", self._index[key]) if key in self._index else ()


def pin_errors(problem: Problem, instance: Instance) -> Iterator[ErrorDetail]:
    """Yield an error for each pin that is too early, lies in closed time, or collides with
    another."""
    shop, names, ends = instance.listed, PinNames(problem, instance), instance.earliest[1]
    queues, profiles = defaultdict(list), first_profiles(instance.shop)
    releases = {order.name: plan_hour(problem, order.release) for order in problem.orders}
    for op, hours in instance.pins.items():
        start, machine = instance.grid.down(hours), shop.mode_machine[shop.mode_at[op]]
        where = repr(instance.machines[machine])
        spans = {mode: span_from(shop, mode, max(0, start)) for mode in instance.modes(op)}
        modes = [mode for mode, (opens, _) in spans.items() if opens == start]
        if start < shop.earliest_start[op]:
            # A shared lot that stands with another order has its own order's release as an arrival.
            arrival = instance.commitments.arrivals.get(op, 0)
            lacks_input = hours < arrival != releases[instance.keys[op].order]
            limit = (
                "the work or receipt before it is done" if lacks_input else "the order's release is"
            )
            yield names.error(op, f"{limit} at {names.when(shop.earliest_start[op])}")
        elif start < shop.ready[machine]:
            yield names.error(op, f"{where} is not ready until {names.when(shop.ready[machine])}")
        elif not modes:
            if shop.mode_needs[shop.mode_at[op]] < 0:
                yield names.error(op, f"{where} is closed then")
            elif instance.specs[op].modes[0].needs is None:
                yield names.error(op, "the calendar of its lead time is closed then")
            elif instance.specs[op].modes[0].calendar is not None:
                yield names.error(op, "its calendar or its needs are not open then for long enough")
            elif absent := _absent(problem, instance, op):
                yield names.error(op, f"at that time {listed(absent)}")
            else:
                yield names.error(op, "its machine or its needs are not open then for long enough")
        elif not (modes := [mode for mode in modes if is_free(shop, profiles, mode, start)]):
            yield names.error(op, "other pins or running work hold what it needs then")
        else:
            if len(modes) == 1:
                book_mode(shop, profiles, modes[0], start)
            if machine != instance.no_machine:
                queues[machine].append((start, min(spans[mode][1] for mode in modes), op))
        for pred in instance.preds(op):
            if (done := passed_on(shop, pred, ends[pred])) > start:
                cause = _pin_behind(instance, pred)
                because = "" if cause is None else f", given the pin of {names.name(cause)}"
                reason = f"{label(instance.keys[pred])} comes first and cannot be done before"
                yield names.error(op, f"{reason} {names.when(done)}{because}")
    for machine, queue in queues.items():
        busy_until, last, load, volume = 0, 0, (-1, 0), 0
        for start, end, op in sorted(queue):
            mode = shop.mode_at[op]
            if start == load[0] and has_room_for(shop, op, mode, load[1], volume):
                volume += shop.mode_volume[mode]
            elif start < busy_until:
                rival = f"the pin of {names.name(last)}, which runs until {names.when(busy_until)}"
                if start == load[0] and instance.specs[op].modes[0].share:
                    rival += "; they cannot share a load, because of their families or their sizes"
                yield names.error(op, f"it collides on {instance.machines[machine]!r} with {rival}")
            else:
                load, volume = (start, op), shop.mode_volume[mode]
            busy_until, last = max((busy_until, last), (end, op))


def _absent(problem: Problem, instance: Instance, op: int) -> list[str]:
    """Return the resources that are closed at a pin's start, each with the cause. Return none if
    the pin has a choice of resources that are all open."""
    resources, hour = {r.name: r for r in problem.resources}, instance.pins[op]
    open_hours, absent = OpenHours(problem), dict[str, None]()
    for mode in instance.specs[op].modes:
        needs = mode.needs or Needs((), (), True)
        names = (name for name, _ in needs.throughout + (needs.for_setup if mode.setup else ()))
        closed = [resources[n] for n in names if not _is_open(open_hours.of(resources[n]), hour)]
        if not closed:
            return []
        for resource in closed:
            on_shift = _is_open(open_hours.of(attrs.evolve(resource, down=())), hour)
            absent[f"{resource.name!r} is {'absent or down' if on_shift else 'off shift'}"] = None
    return [*absent]


def _is_open(hours: Availability | None, hour: Fraction) -> bool:
    if hours is None or (hour >= hours.repeat_from and not hours.weekly):
        return True
    if hour >= hours.repeat_from:
        hour = hours.repeat_from + (hour - hours.repeat_from) % WEEK
    return any(opens <= hour < closes for opens, closes in hours.windows + hours.weekly)


def _pin_behind(instance: Instance, op: int) -> int | None:
    """Return the pinned operation that sets how early an operation can be, if there is one."""
    while op not in instance.pins:
        _, op = last_arrival(instance.listed, instance.earliest[1], op, -1)
        if op == NO_PREDECESSOR:
            return None
    return op
