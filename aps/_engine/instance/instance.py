"""A problem on its grid, and what follows from it before anything is planned."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import Factory, evolve, frozen

from aps._engine.arrays import ALL, Floats, Rates, Schedule, Shop, Ticks, as_lists, ints
from aps._engine.instance.availability import Availability
from aps._engine.instance.commitments import Commitments
from aps._engine.instance.explosion import OperationSpec
from aps._engine.instance.grid import Grid
from aps._engine.instance.occupancy import Occupancy
from aps._engine.interface import Mode, Rule
from aps._engine.rules import ties
from aps._engine.rules.calendars import open_share
from aps._engine.rules.changeovers import changeover_ticks
from aps._engine.rules.cost import earliness_cost, lateness_cost, makespan_cost, stays, work_cost
from aps._engine.rules.loads import leaders
from aps._engine.rules.precedence import (
    completions,
    crosses_orders,
    join_start,
    last_arrival,
    tail_after,
)
from aps._engine.rules.spans import span_from
from aps._engine.rules.validity import checks
from aps._model.plan import OperationKey, label


class InvalidScheduleError(Exception):
    """A stage has made a schedule that breaks a rule."""


class Expedite(NamedTuple):
    """The objective of completing one order as early as possible."""

    order: str
    """This is the name of the order."""
    least_cost: Instance
    """This is the same instance with the usual objective."""


@frozen(slots=False, eq=False)
class Instance:
    """The work that is left to plan, with its objective. Times are in ticks of `grid`."""

    shop: Shop
    """These are the data as arrays, in ticks."""
    rates: Rates
    """These are the objective's exact weights, in quanta."""
    quantum: Fraction
    """A quantum is so much money. Every cost is a whole number of quanta."""
    grid: Grid
    """This gives the hours in a tick."""
    horizon: int
    """Some optimal plan ends by this tick."""
    keys: list[OperationKey]
    """This names each operation as a plan does."""
    specs: list[OperationSpec]
    """This describes each operation and its modes, in exact hours."""
    machines: list[str | None]
    """These are the machines' names, and then None for no machine."""
    availability: list[Availability | None]
    """These are the open hours of each entry of `Shop.calendar_at`. None is always open."""
    commitments: Commitments
    """These are the releases, pins and deadlines, in exact hours."""
    sunk: Fraction
    """No schedule changes this cost in money, which `cost` and the bounds leave out."""
    origin: datetime | None
    """This is the date and time of tick 0, if the problem has dates."""
    occupancies: list[Occupancy]
    """This names the lot and the resource of each of the shop's occupancies."""
    has_rounded_volumes: bool
    """The volumes of some lots are rounded up, so no search is complete enough for a proof."""
    expedite: Expedite | None = None
    """If this is set, the objective is the completion of one order, and costs are in hours."""
    rounded_from: Instance | None = None
    """On a rounded grid, this is the exact instance."""
    patterns: dict[Any, Any] = Factory(dict)
    """For the kinds of tied work that greedy placing cannot fit by itself, these are the ways that
    CP-SAT has found (`construct/by_blocks.py`). The copies of an instance share them."""
    allowance: Fraction | None = None
    """On a relaxed grid, a schedule's `rounding.image` costs at most so much more money than the
    exact schedule."""

    def with_same_starts(self, **fields: Any) -> Instance:
        """Return a changed copy that shares `earliest`, which the change must not affect."""
        changed = evolve(self, **fields)
        changed.__dict__["earliest"] = self.earliest
        return changed

    @property
    def offset(self) -> Fraction:
        """What turns a value of the objective into the figure that users see: the sunk cost, or
        nothing if the objective is an order's completion."""
        return self.sunk if self.expedite is None else Fraction(0)

    @property
    def is_rounded(self) -> bool:
        return self.rounded_from is not None

    @property
    def exact(self) -> Instance:
        """The instance on the grid that loses nothing, which is this one unless it is rounded."""
        return self.rounded_from or self

    def ticks_from_exact(self, ticks: int) -> int:
        """Return a time of the exact grid in ticks of this grid, rounded up."""
        top, bottom = self._exact_tick
        return -(-ticks * top // bottom)

    @cached_property
    def _exact_tick(self) -> tuple[int, int]:
        return (self.exact.grid.tick / self.grid.tick).as_integer_ratio()

    @property
    def size(self) -> int:
        """The number of operations."""
        return len(self.keys)

    @property
    def no_machine(self) -> int:
        """The index of the machine that stands for no machine."""
        return len(self.machines) - 1

    @property
    def pins(self) -> dict[int, Fraction]:
        return self.commitments.pins

    def is_open_pin(self, op: int) -> bool:
        """Return whether a pinned operation may still choose among modes, or share a load."""
        modes = self.modes(op)
        return len(modes) > 1 or bool(self.listed.mode_volume[modes.start])

    @cached_property
    def committed(self) -> list[int]:
        """The operations that have a pin, a deadline, a last open stretch that they must fit, or
        started work ahead of them that may not wait."""
        deadlines, limits = map(self.final, self.commitments.deadlines), self.commitments.start_by
        return sorted({*self.pins, *deadlines, *self.commitments.last_chances, *limits})

    @cached_property
    def joins(self) -> list[int]:
        """The joins that may not be postponed, because their orders can be early."""
        finals = self.shop.order_at[1:] - 1
        joins: list[int] = finals[finals != self.shop.postponed_op].tolist()
        return joins

    @property
    def is_timed_by_paths(self) -> bool:
        """Whether each start is the longest path to it, as proofs on a rounded grid assume."""
        return not (self.exact.joins or self.exact.rules & (Rule.NEEDS | Rule.PROCESS))

    @cached_property
    def rules(self) -> Rule:
        shop, rates = self.shop, self.rates
        has = {
            Rule.CALENDARS: any(self.availability),
            Rule.CHANGEOVERS: shop.family_count.any(),
            Rule.PINS: self.pins,
            Rule.DEADLINES: self.commitments.deadlines or self.commitments.last_chances,
            Rule.NEEDS: (shop.mode_needs >= 0).any(),
            Rule.DUE_DATES: rates.tardy.any() or rates.late.any() or rates.early.any(),
            Rule.WORK_COST: work_cost(shop, rates, ALL).any(),
            Rule.EXPEDITING: self.expedite,
            Rule.MOVES: rates.move,
            Rule.CHANGEOVER_COST: rates.changeover,
            Rule.SHARED_LOTS: crosses_orders(shop).any(),
            Rule.MAX_WAITS: (shop.max_wait < shop.never).any(),
            Rule.OCCUPANCY: len(shop.members),
            Rule.LOADS: shop.load_capacity.any(),
            Rule.LATEST_STARTS: (shop.latest_start < shop.never).any(),
        }
        return Rule(sum(rule.value for rule, is_used in has.items() if is_used))

    @cached_property
    def listed(self) -> Any:
        """The shop with lists for its arrays, for loops in plain Python."""
        return as_lists(self.shop)

    def cost(self, schedule: Schedule) -> Fraction:
        """Return a schedule's exact cost in money, without the sunk cost."""
        shop, rates, mode = self.shop, self.rates, schedule.mode
        done, loads = completions(shop, schedule.end), np.zeros_like(shop.ready)
        worked = mode[leaders(shop, schedule)]
        np.add.at(loads, shop.mode_machine[worked], shop.mode_ticks[worked])
        total = makespan_cost(self.listed, rates, int(done.max())) + (rates.work * loads).sum()
        total += (
            lateness_cost(shop, rates, ALL, done) + earliness_cost(shop, rates, ALL, done)
        ).sum()
        if rates.move:
            total += rates.move * (
                self.baseline_count - int(stays(shop, mode, schedule.start).sum())
            )
        if rates.changeover:
            total += rates.changeover * changeover_ticks(shop, self.with_cheapest_ties(schedule))
        return int(total) * self.quantum

    def with_cheapest_ties(self, schedule: Schedule) -> Schedule:
        """Return the schedule with its operations of no length in the sequence for which `cost`
        charges. Whatever keeps that sequence then keeps the cost of the changeovers."""
        return ties.with_cheapest_ties(self.shop, schedule) if self.rates.changeover else schedule

    @cached_property
    def baseline_count(self) -> int:
        """The number of operations that can save the price of a move by staying where they were."""
        return int((self.shop.mode_baseline >= 0).sum())

    def require_valid(self, schedule: Schedule) -> None:
        """Raise `InvalidScheduleError` if the schedule breaks a rule."""
        for rule, ops, is_kept in checks(self.shop, schedule):
            if not is_kept.all():
                key = self.keys[ops[np.argmin(is_kept)]]
                raise InvalidScheduleError(f"{label(key)} breaks the rule of {rule}")

    def is_valid(self, schedule: Schedule) -> bool:
        return all(is_kept.all() for _, _, is_kept in checks(self.shop, schedule))

    def schedule(self, mode: Any, start: Any, end: Any, rank: Any) -> Schedule:
        """Return a schedule of these values, with each of `joins` at the arrival of its last
        input."""
        times = self.grid.array
        schedule = Schedule(ints(mode), times(start), times(end), np.array(rank, float))
        for op in self.joins:
            schedule.start[op] = schedule.end[op] = join_start(self.listed, schedule.end, op)
        return schedule

    def modes(self, op: int) -> range:
        return range(self.listed.mode_at[op], self.listed.mode_at[op + 1])

    def mode_name(self, op: int, mode: int) -> Mode:
        """Return what identifies one of an operation's modes outside the engine."""
        return self.specs[op].modes[mode - self.modes(op).start].named(self.machines)

    def in_precedence(self, keys: list[Any]) -> list[Any]:
        """Return the operations' keys, with each raised to at least the keys of its
        predecessors."""
        raised = keys.copy()
        for op in range(self.size):
            raised[op] = max([raised[op], *(raised[pred] for pred in self.preds(op))])
        return raised

    def preds(self, op: int) -> list[int]:
        shop = self.listed
        return shop.preds[shop.pred_at[op] : shop.pred_at[op + 1]]  # type: ignore[no-any-return]

    def with_ancestors(self, ops: Iterable[int]) -> list[int]:
        """Return the operations and all that must come before them, in order of index."""
        included = set(ops)
        for op in reversed(range(self.size)):
            if op in included:
                included.update(self.preds(op))
        return sorted(included)

    def final(self, order: int) -> int:
        """Return the operation that completes an order."""
        return int(self.listed.order_at[order + 1]) - 1

    def order_name(self, order: int) -> str:
        """Return an order's name. Only its last operation is sure to carry that name, because a
        shared lot stands with the first order that needs it, whichever order hosts it."""
        return self.keys[self.final(order)].order

    @cached_property
    def shortest(self) -> list[int]:
        """The ticks of each operation's shortest mode."""
        return list(np.minimum.reduceat(self.shop.mode_ticks, self.shop.mode_at[:-1]).tolist())

    @cached_property
    def typical_ticks(self) -> float:
        """The mean ticks of a mode on a machine, which is the scale of the searches' settings.
        In a plant without work on machines, it is the median ticks of a mode."""
        ticks = self.shop.mode_ticks
        on_machine = ticks[self.shop.mode_machine != self.no_machine]
        return max(1.0, float(on_machine.mean() if len(on_machine) else np.median(ticks)))

    @cached_property
    def open_shares(self) -> Floats:
        return np.array([open_share(self.shop, machine) for machine in range(self.no_machine)])

    @cached_property
    def dilation(self) -> Floats:
        """For each machine, the ticks that pass for each open one in the long run."""
        return np.append(1 / self.open_shares, 1.0)

    @cached_property
    def typical_span(self) -> float:
        """The ticks that a typical operation lasts, including the closed time within it."""
        return self.typical_ticks * float(self.dilation[self.shop.mode_machine].mean())

    @cached_property
    def makespan_slope(self) -> float:
        """What one more tick of makespan costs, in the long run."""
        rates = self.shop.rates
        return float(rates.makespan + rates.idle * self.open_shares.sum())

    @cached_property
    def earliest(self) -> tuple[list[int], list[int]]:
        """The ticks at which each operation could start, and could end, with the plant to
        itself."""
        shop, starts, ends = self.listed, [0] * self.size, [0] * self.size
        for op in range(self.size):
            arrival, _ = last_arrival(shop, ends, op, shop.earliest_start[op])
            start = end = self.grid.never
            for mode in self.modes(op):
                ready = shop.ready[shop.mode_machine[mode]]
                mode_start, mode_end = span_from(shop, mode, max(arrival, ready))
                start, end = min(start, mode_start), min(end, mode_end)
            starts[op], ends[op] = start, end
        return starts, ends

    @cached_property
    def earliest_completions(self) -> Ticks:
        return completions(self.shop, self.grid.array(self.earliest[1]))

    @cached_property
    def tails(self) -> list[int]:
        """The least ticks from each operation's end until every order that waits for it is
        complete."""
        tails, from_start = [0] * self.size, self.shortest.copy()
        for op in reversed(range(self.size)):
            tails[op] = tail_after(self.listed, from_start, op)
            from_start[op] += tails[op]
        return tails
