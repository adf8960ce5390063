"""The model's variables: an interval for each operation, and an optional one for each machine."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from aps._engine import timing
from aps._engine.calendars import windows_between
from aps._engine.cpsat.part import Part
from aps._engine.instance import Instance
from aps._engine.shop import Schedule


class Visit(NamedTuple):
    """An operation on one machine, if `present`: Z and S in the paper."""

    op: int
    option: int
    present: Any
    interval: Any
    begin: Any
    """In the machine's open time; None where it closes and no changeover needs that."""


class Variables:
    """Each variable is hinted with its value in the known schedule as it is made."""

    def __init__(self, instance: Instance, part: Part, check_time: Callable[[], None]) -> None:
        self.instance, self.part, self.check_time = instance, part, check_time
        self.shop = instance.listed
        self.model = cp_model.CpModel()
        self.known: Any = part.known and Schedule._make(a.tolist() for a in part.known)
        self.start: dict[int, Any] = {}
        self.end: dict[int, Any] = {}
        self.visits: dict[int, list[Visit]] = {}
        self.on_machine: dict[int, list[Visit]] = defaultdict(list)
        self.lowest, self.highest = self._domains()
        for op in part.movable:
            check_time()
            self._add_operation(op)
        for op in part.obstacles:
            self._add_obstacle(op)
        order_of, wait = self.shop.order_of, self.shop.wait
        self.completion = {
            order_of[op]: end + wait[op]
            for op, end in self.end.items()
            if op == instance.final(order_of[op])
        }

    def integer(self, low: int, high: int, hint: Any) -> Any:
        variable = self.model.new_int_var(low, max(low, high), "")
        if self.known:
            self.model.add_hint(variable, max(low, min(high, int(hint))))
        return variable

    def boolean(self, hint: Any) -> Any:
        variable = self.model.new_bool_var("")
        if self.known:
            self.model.add_hint(variable, bool(hint))
        return variable

    def is_known(self, visit: Visit) -> bool:
        return bool(self.known) and self.known.option[visit.op] == visit.option

    def _domains(self) -> tuple[dict[int, int], dict[int, int]]:
        """Each movable operation's earliest start and latest end."""
        instance, shop, part = self.instance, self.shop, self.part
        lowest: dict[int, int] = {}
        highest: dict[int, int] = {}
        for op in part.movable:
            arrivals = (
                shop.wait[p]
                + (lowest[p] + instance.shortest[p] if p in lowest else self.known.end[p])
                for p in instance.preds(op)
            )
            lowest[op] = max(part.begin, instance.earliest[0][op], *arrivals)
        for op in reversed(part.movable):
            needed = (
                (highest[s] - instance.shortest[s] if s in highest else self.known.start[s])
                - shop.wait[op]
                for s in instance.succs(op)
                if s in highest or self.known
            )
            highest[op] = min(part.end, shop.latest_end[op], *needed)
        return lowest, highest

    def _usable(self, op: int) -> list[int]:
        """Leaves out the options that lie past the part's end, with their large numbers."""
        shop, options = self.shop, self.instance.options(op)

        def soonest_end(option: int) -> int:
            return int(shop.ready[shop.option_machine[option]] + shop.option_ticks[option])

        usable = [option for option in options if soonest_end(option) <= self.part.end]
        return usable or [min(options, key=soonest_end)]

    def _add_operation(self, op: int) -> None:
        instance, shop, model, known = self.instance, self.shop, self.model, self.known
        low, high, shortest = self.lowest[op], self.highest[op], instance.shortest[op]
        options = self._usable(op) if op in self.part.free else [known.option[op]]
        start = self.start[op] = self.integer(low, high - shortest, known and known.start[op])
        lengths = {shop.option_ticks[option] for option in options}
        pauses = any(shop.calendar_at[shop.option_machine[option]] >= 0 for option in options)
        if len(lengths) == 1 and not pauses:
            end = self.end[op] = start + min(lengths)
        else:
            end = self.end[op] = self.integer(low + shortest, high, known and known.end[op])
        model.add(end <= high)
        visits = self.visits[op] = []
        for option in options:
            machine, length = shop.option_machine[option], shop.option_ticks[option]
            present = (
                True if len(options) == 1 else self.boolean(known and known.option[op] == option)
            )
            if shop.ready[machine] > low:
                model.add(start >= shop.ready[machine]).only_enforce_if(present)
            if shop.calendar_at[machine] >= 0:
                interval, begin = self._pausing_interval(op, option, present)
            else:
                begin = start
                interval = model.new_optional_fixed_size_interval_var(start, length, present, "")
                if pauses:
                    model.add(end == start + length).only_enforce_if(present)
            visits.append(Visit(op, option, present, interval, begin))
            if machine != instance.no_machine:
                self.on_machine[machine].append(visits[-1])
        if len(options) > 1:
            model.add_exactly_one(visit.present for visit in visits)
        if len(lengths) > 1 and not pauses:
            size = self.integer(
                min(lengths), max(lengths), known and known.end[op] - known.start[op]
            )
            model.add(size == sum(shop.option_ticks[v.option] * v.present for v in visits))
            model.new_interval_var(start, size, end, "")

    def _pausing_interval(self, op: int, option: int, present: Any) -> tuple[Any, Any]:
        """One choice for each stretch of starts over which the closed time inside is the same."""
        shop, model, known = self.shop, self.model, self.known
        machine, start, end = shop.option_machine[option], self.start[op], self.end[op]
        needs_open_time = shop.family_count[machine] > 0
        stretches: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
        for first, last, size, closed in self._stretches(op, option):
            stretches[size, closed if needs_open_time else 0].append([first, last])
        here = bool(known) and known.option[op] == option
        choices = []
        for spans in stretches.values():
            hint = here and any(first <= known.start[op] <= last for first, last in spans)
            choices.append(self.boolean(hint))
            domain = cp_model.Domain.from_intervals(spans)
            model.add_linear_expression_in_domain(start, domain).only_enforce_if(choices[-1])
        model.add(cp_model.LinearExpr.sum(choices) == present)
        length = shop.option_ticks[option]
        pauses = [size - length for size, _ in stretches]
        hint = known.end[op] - known.start[op] if here else length
        size = self.integer(length, length + max(pauses, default=0), hint)
        model.add(size == length + cp_model.LinearExpr.weighted_sum(choices, pauses))
        begin = None
        if needs_open_time:
            closed_before = [closed for _, closed in stretches]
            hint = known and (
                timing.open_time(shop, machine, known.start[op]) if here else known.start[op]
            )
            begin = self.integer(0, max(self.lowest[op], self.highest[op]), hint)
            model.add(begin == start - cp_model.LinearExpr.weighted_sum(choices, closed_before))
        return model.new_optional_interval_var(start, size, end, present, ""), begin

    def _stretches(self, op: int, option: int) -> list[tuple[int, int, int, int]]:
        """First and last start, time taken, and closed time before the start."""
        shop = self.shop
        machine, length = shop.option_machine[option], shop.option_ticks[option]
        high = self.highest[op]
        stretches: list[tuple[int, int, int, int]] = []
        for first, closes in windows_between(shop, machine, self.lowest[op], high + 1):
            self.check_time()
            while first < closes:
                begin = timing.open_time(shop, machine, first)
                end = timing.end_at(shop, machine, begin, length)
                if end > high:
                    return stretches
                _, next_close = next(windows_between(shop, machine, end - min(length, 1), high + 1))
                last = min(closes - 1, first + min(next_close, high) - end)
                stretches.append((first, last, end - first, first - begin))
                first = last + 1
        return stretches

    def _add_obstacle(self, op: int) -> None:
        option, start = self.known.option[op], self.known.start[op]
        machine = self.shop.option_machine[option]
        if machine in self.on_machine:
            interval = self.model.new_fixed_size_interval_var(start, self.known.end[op] - start, "")
            begin = timing.open_time(self.shop, machine, start)
            self.on_machine[machine].append(Visit(op, option, True, interval, begin))
