"""Names the maximum waits and the tanks that leave some work no plan."""

import contextlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

import attrs

from aps._engine.clock import Clock, OutOfTimeError
from aps._engine.feasibility.fitting import places_for
from aps._engine.feasibility.pin_errors import PinNames
from aps._engine.instance.blocks import blocks_of, occupancies_with, with_tied_work
from aps._engine.instance.instance import Instance
from aps._engine.interface import LimitsError
from aps._model.errors import ErrorDetail, Place
from aps._model.plan import OperationKey
from aps._model.problem import Problem
from aps._model.records import Item, Step, step_graph
from aps._model.text import hours, listed

_TIME_SLICES = 4
_MOST_NAMED = 6

Entry = tuple[str, int]
"""An entry is the name of one of the shop's arrays of limits, and an index into it."""


def _entries_of(instance: Instance, ops: list[int]) -> list[Entry]:
    """Return the entries of all the limits that bind some operations."""
    shop, start_by = instance.listed, instance.commitments.start_by
    tanks = {at for op in ops for at in occupancies_with(instance, op)}
    return [
        *(("max_wait", op) for op in ops if shop.max_wait[op] < shop.never),
        *(("latest_start", op) for op in ops if op in start_by),
        *(("occupancy_units", at) for at in sorted(tanks)),
    ]


class LimitsOfWork:
    """The limits that bind some operations. Each is known by its path in the problem."""

    def __init__(
        self,
        problem: Problem,
        instance: Instance,
        ops: list[int],
        entries: Iterable[Entry] | None = None,
        reason: str = "however long the work is held back",
    ) -> None:
        """Only the limits of the `entries` count, if those are given. The `reason` says why the
        limits cannot hold, in case that is proved."""
        self._problem, self._instance, self._ops, self._reason = problem, instance, ops, reason
        self._items = {item.name: (at, item) for at, item in enumerate(problem.items)}
        self._counts = {resource.name: resource.count for resource in problem.resources}
        self._words: dict[Place, str] = {}
        self._entries = defaultdict[Place, list[Entry]](list)
        self._orders = defaultdict[Place, list[str]](list)
        for array, index in _entries_of(instance, ops) if entries is None else entries:
            if array == "occupancy_units":
                self._note_occupancy(index)
            elif array == "max_wait":
                self._note_wait(instance.keys[index], array, index)
            else:
                for key in instance.specs[index].started_preds:
                    self._note_wait(key, array, index)
        self.limits = [*self._entries]

    def _note_occupancy(self, at: int) -> None:
        lot, name, *_ = self._instance.occupancies[at]
        position, item = self._items[lot.item]
        self._note(place := ("items", position, "occupies", name), lot.order, "occupancy_units", at)
        taken = f"{hours(item.occupies[name])} of {name!r}, whose count is {self._counts[name]}"
        self._words[place] = f"the `occupies` of {item.name!r} ({taken})"

    def _note(self, place: Place, order: str, array: str, index: int) -> None:
        self._entries[place].append((array, index))
        self._orders[place].append(order)

    def _note_wait(self, key: OperationKey, array: str, op: int) -> None:
        """Note the shorter of the limits that an operation's step and its item set, if any does."""
        position, item = self._items[key.item]
        work: Item | Step = item
        place: Place = ("items", position, "max_wait")
        for at, step in enumerate(item.steps):
            if step.name != key.step:
                continue
            rival = item.max_wait if at in step_graph(item).lasts else None
            if rival is None or (step.max_wait is not None and step.max_wait <= rival):
                work, place = step, ("items", position, "steps", at, "max_wait")
        if work.max_wait is not None:
            self._note(place, key.order, array, op)
            after = repr(item.name) + ("" if work is item else f" step {work.name!r}")
            self._words[place] = f"the `max_wait` of {hours(work.max_wait)} h after {after}"

    def _is_impossible_with(self, kept: Collection[Place], clock: Clock) -> bool:
        """Return whether CP-SAT proves that the work does not fit, even with only these limits."""
        instance, shop = self._instance, self._instance.shop
        names = "max_wait", "latest_start", "occupancy_units"
        arrays = {name: getattr(shop, name).copy() for name in names}
        for place in (place for place in self._entries if place not in kept):
            for name, index in self._entries[place]:
                if name != "latest_start" or index not in instance.pins:
                    arrays[name][index] = 0 if name == "occupancy_units" else instance.grid.never
        eased = attrs.evolve(instance, shop=shop._replace(**arrays), expedite=None)
        eased.__dict__["rules"] = instance.rules  # It is still fitted as tied work is.
        return _is_impossible(eased, self._ops, clock)

    def narrow(self, clock: Clock) -> None:
        """Drop from `limits` those that play no part in a proved conflict, as far as the time
        allows. None is left if the work would not fit without any."""
        tanks = [place for place in self.limits if "occupies" in place[2:3]]
        waits = [place for place in self.limits if place not in tanks]
        for kind in (tanks, waits) if tanks and waits else ():
            if self._is_impossible_with(kind, clock):
                self.limits = kind
                break
        batch = len(self.limits)
        while batch and clock.left():
            for first in reversed(range(0, len(self.limits), batch)):
                rest = self.limits[:first] + self.limits[first + batch :]
                if clock.left() and self._is_impossible_with(rest, clock):
                    self.limits = rest
            batch //= 2

    @property
    def orders(self) -> list[str]:
        return [*dict.fromkeys(order for place in self.limits for order in self._orders[place])]

    def error(self, alike: Sequence["LimitsOfWork"], *, is_proved: bool) -> ErrorDetail:
        """Return the error for this conflict, which is one of those that are `alike`, because they
        have the same limits."""
        instance, names = self._instance, PinNames(self._problem, self._instance)
        *others, last = words = [*map(self._words.__getitem__, self.limits)]
        limits = listed(words, _MOST_NAMED)
        if 0 < len(others) < _MOST_NAMED:
            limits = f"{', '.join(others)} and {last}"
        named = {repr(order): None for conflict in alike for order in conflict.orders}
        orders = f"order{'s' * (len(named) > 1)} {listed(named)}"
        pins = listed(names.name(op) for other in alike for op in other._ops if op in instance.pins)
        work = f"for {orders}" + (pins and f", with the pins of {pins}")
        if is_proved:
            verdict = "cannot hold" if len(self.limits) == 1 else "cannot all hold"
            message = f"{limits} {verdict} {work}, {self._reason} (proved)"
        else:
            advice = "not proved, so a longer time limit may help"
            message = f"no plan was found in time that keeps {limits} {work} ({advice})"
        return ErrorDetail(self.limits[0], message, kind="infeasible" if is_proved else "not found")


def fewest_blocks(instance: Instance, ops: list[int], clock: Clock) -> list[int]:
    """Return a part of some work that is proved not to fit, which is as small as the time allows.
    Its blocks are dropped in ever smaller batches."""
    given = set(ops)
    firsts = [block[0] for block in blocks_of(instance) if block[0] in given]
    batch = len(firsts)
    while (batch := batch // 2) and clock.left():
        for first in reversed(range(0, len(firsts), batch)):
            rest = firsts[:first] + firsts[first + batch :]
            fewer = with_tied_work(instance, rest) if clock.left() else ops
            if rest and (len(fewer) == len(ops) or _is_impossible(instance, fewer, clock)):
                firsts, ops = rest, fewer
    return ops


def _is_impossible(instance: Instance, ops: list[int], clock: Clock) -> bool:
    """Return whether CP-SAT proves, in a share of the time left, that the work does not fit."""
    with contextlib.suppress(OutOfTimeError), clock.part(clock.left() / _TIME_SLICES) as part:
        return places_for(instance, ops, part)[1]
    return False


def limits_error(conflicts: Sequence[LimitsOfWork], *, is_proved: bool) -> LimitsError | None:
    """Return the error for the conflicts in which limits take part, or None if there is none."""
    if not (conflicts := [conflict for conflict in conflicts if conflict.limits]):
        return None
    by_limits = defaultdict[frozenset[Place], list[LimitsOfWork]](list)
    for conflict in conflicts:
        by_limits[frozenset(conflict.limits)].append(conflict)
    return LimitsError(
        [alike[0].error(alike, is_proved=is_proved) for alike in by_limits.values()],
        [*dict.fromkeys(limit for conflict in conflicts for limit in conflict.limits)],
        [*dict.fromkeys(order for conflict in conflicts for order in conflict.orders)],
    )
