"""Explodes a problem's orders into operations, in exact numbers, for both oracles.

The explosion is written again here, so that the oracles share no fault with `aps`.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from itertools import count
from typing import Any

from attrs import evolve

import aps
from verification.history import History
from verification.lots import Lot, gross, lot_of, shared_days
from verification.modes import Mode, modes_of, stated_needs
from verification.netting import Netter, Shelf, inputs_of
from verification.numbers import hour, rational
from verification.pegging import is_pegged, lots_taken
from verification.records import Demand, Inputs, Key, OperationSpec, Place, key_of, step_key
from verification.routings import Routing

__all__ = ["Demand", "Key", "OperationSpec", "Plant", "hour", "key_of", "rational", "step_key"]

LimitPath = tuple[str | int, ...]
"""This is the path in a problem of a `max_wait`, or of an entry of `occupies`."""


class Plant:
    """A problem's data in exact numbers. In `specs`, each operation follows its predecessors."""

    def __init__(
        self,
        problem: aps.Problem,
        drawing_order: Sequence[str] | None = None,
        *,
        previous: aps.Plan | None = None,
        without_window: Collection[str] = (),
        limits: Collection[LimitPath] | None = None,
    ) -> None:
        """Net and explode the orders.

        `drawing_order` names the orders in the sequence in which they draw stock; by default they
        draw by priority, and then by date. The `previous` plan may have settled shared lots. The
        orders `without_window`, such as one that is being promised, neither enlarge another order's
        lot nor cover another order with theirs. If `limits` are given, no other maximum wait or
        tank binds, though every operation still follows the same lots.
        """
        self.problem, self.previous, self.without_window = problem, previous, without_window
        self.day = rational(problem.hours_per_day)
        self.machines = {machine.name: machine for machine in problem.machines}
        self.ready = {m.name: max(Fraction(0), hour(problem, m.ready)) for m in problem.machines}
        self.pins = {
            key_of(pin): Place(
                pin.machine, hour(problem, pin.start), pin.resources, pin.setup_resources
            )
            for pin in problem.pinned
        }
        self._limits = limits
        self.pegged_items = {item.name for item in problem.items if is_pegged(item)}
        self._items = {item.name: item for item in problem.items}
        self.resources = {resource.name: resource for resource in problem.resources}
        self.specs: dict[Key, OperationSpec] = {}
        self._orders = orders = {order.name: order for order in problem.orders}
        self.drawing_order = list(
            drawing_order or sorted(orders, key=lambda name: self._urgency(orders[name]))
        )
        self.shared_items = {i.name for i in problem.items if shared_days(problem, i) is not None}
        self.history = self._history_of(previous)
        dated = [
            (orders[name], None if name in without_window else self._wanted_hour(orders[name]))
            for name in self.drawing_order
        ]
        shelves = {item.name: self._shelf(item) for item in problem.items}
        netter = Netter(problem, dated, shelves, self.history, self._usual_size, rational)
        self.netting = netter.netting
        """This says what each order draws of each item, and which lots make up the rest."""
        self._lasts: dict[Lot, list[Key]] = {}
        self.demands = [self._add_order(order) for order in problem.orders]

    def with_demands(self, demands: Iterable[Demand]) -> Plant:
        plant = copy.copy(self)
        plant.demands = [*demands]
        return plant

    def with_only(self, order: str) -> Plant:
        """Return the plant with only the operations that one order waits for, and no deadline."""
        (demand,) = (demand for demand in self.demands if demand.name == order)
        needed = set(demand.finals)
        for key, spec in reversed(self.specs.items()):
            needed.update(spec.before if key in needed else ())
        plant = self.with_demands([evolve(demand, deadline=None)])
        plant.specs = {key: spec for key, spec in self.specs.items() if key in needed}
        plant.pins = {key: pin for key, pin in self.pins.items() if key in needed}
        return plant

    def needs_all_started_work(self) -> bool:
        """Return whether every lot that has started, or is pinned, is still wanted.

        Enumeration covers only such a past. Shared lots can make an order's own work needless.
        """
        netted = [supply for by_item in self.netting.values() for supply in by_item.values()]
        wanted = {lot for supply in netted for lot in supply.shares}
        wanted |= {lot for s in netted for lot in s.fillers if lot.item not in self.shared_items}
        return wanted >= self.history.started.keys() and (
            not self.shared_items or self.specs.keys() >= self.pins.keys()
        )

    def knows_who_worked(self) -> bool:
        """Return whether each actual names its people, as enumeration requires."""
        named = (a for a in self.problem.actuals if key_of(a) in self.specs)
        return all(len(self.specs[key_of(actual)].modes_for(actual)) == 1 for actual in named)

    def keeps(self, earlier: Plant, order: str) -> bool:
        """Return whether an order has the draws that it had in an `earlier` plant, and the same
        sizes of its own lots where one of them has started."""
        started = {lot.item for lot in self.history.started if lot.host == order}
        return all(
            supply.drawn == (was := earlier.netting[order][name]).drawn
            and (name not in started - self.shared_items or supply.lots == was.lots)
            for name, supply in self.netting[order].items()
        )

    def is_timed_by_its_use(self, key: Key) -> bool:
        """Return whether the operation is a purchase that starts at its order-by time.

        Such a purchase follows the work that needs it, so a change of its start is not a move.
        """
        item, is_product = self._items[key.item], not self.netting[key.order][key.item].uses
        is_bought = item.lead_time is not None and not (item.components or self.specs[key].needs)
        return is_bought and not is_product and key not in self.pins

    def is_handover(self, key: Key) -> bool:
        """Return whether the operation only hands over goods from stock or from others' lots."""
        return lot_of(key) not in self.netting[key.order][key.item].lots

    def inputs(self, key: Key, ends: Mapping[Key, Fraction]) -> Inputs:
        """Return what an operation waits for, once the work with these `ends` has started."""
        spec = self.specs[key]
        is_drawn = spec.drawn_by in ends
        if spec.only_completes or not (is_drawn or self.pegged_items):
            return Inputs(spec.before, spec.release)
        return self._inputs(lot_of(key), self._position(key), ends, is_drawn=is_drawn)

    def changeover(self, machine: str, first: Key, second: Key) -> Fraction:
        """Return the hours of changeover between two consecutive operations on the machine."""
        return self.changeover_hours(machine, self.specs[first].family, self.specs[second].family)

    def changeover_hours(self, machine: str, first: str | None, second: str | None) -> Fraction:
        """Return the hours of changeover between two families. None, for no family, needs none."""
        row = self.machines[machine].changeovers.get(first or "", {})
        return rational(row.get(second or "", 0))

    def ticks_per_hour(self) -> int:
        """Return the ticks per hour of the coarsest grid that fits lengths, waits and dates.

        Changeovers count too, but shifts, down time and deadlines do not.
        """
        times = [*self.ready.values(), *(pin.start for pin in self.pins.values()), self.day]
        times += [demand.due * self.day for demand in self.demands if demand.due is not None]
        for spec in self.specs.values():
            times += [*(mode.hours for mode in spec.modes), spec.wait, spec.release]
            times += [] if spec.max_wait is None else [spec.max_wait]
            times += map(rational, spec.setup.values() if spec.setup_needs else ())
        for machine in self.machines.values():
            times += [rational(h) for row in machine.changeovers.values() for h in row.values()]
        return math.lcm(*(time.denominator for time in times))

    def _day_of(self, moment: Any) -> Fraction | None:
        """Return a due date or a deadline in days from time 0."""
        if not isinstance(moment, date):
            return None if moment is None else rational(moment)
        return hour(self.problem, moment, whole_day=True) / self.day

    def _wanted_hour(self, order: aps.Order) -> Fraction | None:
        """Return the earlier of the order's due hour and its deadline, if it has either."""
        days = (self._day_of(moment) for moment in (order.due, order.deadline))
        return min((day * self.day for day in days if day is not None), default=None)

    def _urgency(self, order: aps.Order) -> tuple[Fraction, Fraction | float]:
        """Return a sort key: the highest priority first, then the earliest due day or deadline."""
        wanted = self._wanted_hour(order)
        return -rational(order.priority), math.inf if wanted is None else wanted

    def _shelf(self, item: aps.Item) -> Shelf:
        coming = [
            (max(hour(self.problem, receipt.at), Fraction(0)), receipt.quantity)
            for receipt in item.receipts
        ]
        listed = [(Fraction(0), item.stock), *sorted(coming)]
        return [(arrival, rational(units)) for arrival, units in listed if units]

    def _history_of(self, previous: aps.Plan | None) -> History:
        """Return what the past has settled. It changes the lots only if some are shared."""
        problem, now = self.problem, hour(self.problem, self.problem.now or 0)
        if not self.shared_items:
            return History(problem, None, (), now, rational)
        return History(problem, previous, problem.actuals, now, rational)

    def _usual_size(self, lot: Lot) -> Fraction:
        """Return the size that a lot has in the first plan, or else for its host's plain bill."""
        first = Plant(evolve(self.problem, actuals=(), pinned=())).netting[lot.host]
        if lot in first[lot.item].lots:
            return first[lot.item].lots[lot][0]
        needs: dict[str, Fraction] = {}
        for name, supply in first.items():
            needs[name] = sum(
                (needs[use.parent] * use.per_unit for use in supply.uses), Fraction(0)
            )
            needs[name] = needs[name] or rational(self._orders[lot.host].quantity)
        size = gross(item := self._items[lot.item], needs[lot.item], rational)
        return min(size, rational(item.max_lot or size))

    def _release(self, order: str) -> Fraction:
        return max(Fraction(0), hour(self.problem, self._orders[order].release))

    def _add_order(self, order: aps.Order) -> Demand:
        """Add the lots that an order hosts or waits for to `specs`, and return its demand."""
        netting = self.netting[order.name]
        for supply in reversed(netting.values()):
            for lot in supply.lots:
                self._last_steps(lot)
        product = netting[order.item]
        # The order's own lots come last, so that its last operation carries its name.
        lots = sorted((*product.shares, *product.fillers), key=lambda lot: lot.host == order.name)
        finals = [key for lot in lots for key in self._last_steps(lot)]
        received = max((arrival for arrival, _ in product.drawn), default=Fraction(0))
        if not finals or finals[-1].order != order.name:
            finals, received = [self._add_handover(order, finals, received)], Fraction(0)
        costs, deadline = self.problem.costs, self._day_of(order.deadline)
        tardy = costs.tardy_per_day if order.tardy_per_day is None else order.tardy_per_day
        early = costs.early_per_day if order.early_per_day is None else order.early_per_day
        once = costs.per_late_order if order.per_late_order is None else order.per_late_order
        return Demand(
            order.name,
            finals[-1],
            self._day_of(order.due),
            rational(tardy),
            rational(early),
            tuple(finals[:-1]),
            received,
            None if deadline is None else deadline * self.day,
            rational(once),
        )

    def _add_handover(self, order: aps.Order, before: list[Key], received: Fraction) -> Key:
        """Add the operation of no length that completes an order which has no lot of its own."""
        hosted = self.netting[order.name][order.item].lots
        unused = (lot for n in count(1) if (lot := Lot(order.name, order.item, n)) not in hosted)
        key = step_key(self.history.handovers.get(order.name) or next(unused), None)
        nothing, family = Fraction(0), self._items[order.item].family or order.item
        release = max(self._release(order.name), received)
        self.specs[key] = OperationSpec(
            key, [Mode(None, nothing)], before, nothing, release, family, only_completes=True
        )
        return key

    def _last_steps(self, lot: Lot) -> list[Key]:
        """Return the keys of a lot's last steps. A lot that `specs` lacks is added first."""
        if lot not in self._lasts:
            self._lasts[lot] = self._add_lot(lot)
        return self._lasts[lot]

    def _position(self, key: Key) -> int:
        steps = [step.name for step in self._items[key.item].steps]
        return steps.index(key.step) if key.step in steps else 0

    def _keys(self, lot: Lot) -> list[Key]:
        steps = self._items[lot.item].steps
        return [step_key(lot, step.name) for step in steps] or [step_key(lot, None)]

    def _inputs(
        self, lot: Lot, position: int, ends: Mapping[Key, Fraction], *, is_drawn: bool = False
    ) -> Inputs:
        """Return a step's inputs. With `is_drawn`, a parallel step has the item's components."""
        routing, netting = Routing(self._items[lot.item]), self.netting[lot.host]
        started = {(lot_of(key), self._position(key)): end for key, end in ends.items()}
        pegged = {
            name: lots_taken(netting, name, started, is_shared=name in self.shared_items)
            for name in self.pegged_items & netting.keys()
        }
        with_item = position in routing.firsts and not is_drawn
        lots, arrival = inputs_of(netting, lot, position, pegged, with_item=with_item)
        before = [self._keys(lot)[earlier] for earlier in routing.before[position]]
        before += [key for part in lots for key in self._last_steps(part)]
        return Inputs(list(dict.fromkeys(before)), max(self._release(lot.host), arrival))

    def _binds(self, item: aps.Item, *path: str | int) -> bool:
        """Return whether the limit that has this path in the item is to be kept."""
        if self._limits is None:
            return True
        return ("items", self.problem.items.index(item), *path) in self._limits

    def _max_wait(self, item: aps.Item, position: int, *, is_last: bool) -> Fraction | None:
        limits = [item.max_wait] if is_last and self._binds(item, "max_wait") else []
        if item.steps and self._binds(item, "steps", position, "max_wait"):
            limits.append(item.steps[position].max_wait)
        return min((rational(limit) for limit in limits if limit is not None), default=None)

    def _add_lot(self, lot: Lot) -> list[Key]:
        """Add an operation for each step of a lot to `specs`, and return its last steps' keys."""
        item, keys = self._items[lot.item], self._keys(lot)
        routing, overrides = Routing(item), self._orders[lot.host].hours.get(lot.item, {})
        occupies = {
            name: rational(units)
            for name, units in item.occupies.items()
            if units and self._binds(item, "occupies", name)
        }
        for position in routing.before:
            work, key = routing.works[position], keys[position]
            units = self.netting[lot.host][lot.item].lots[lot][position]
            stated: Any = overrides.get(work.name, {}) if item.steps else overrides
            wait = rational(work.wait) if item.steps else Fraction(0)
            if is_last := position in routing.lasts:
                wait += rational(item.wait)
            before, release = self._inputs(lot, position, {})
            self.specs[key] = OperationSpec(
                key,
                [*modes_of(self.problem, item, work, units, stated)],
                before,
                wait,
                release,
                item.family or item.name,
                units,
                work.setup,
                *stated_needs(item, work),
                pauses=item.pauses and work.pauses,
                calendar=routing.calendar(position),
                drawn_by=keys[routing.firsts[0]] if position in routing.firsts[1:] else None,
                max_wait=self._max_wait(item, position, is_last=is_last),
                occupies=occupies,
            )
        return [keys[position] for position in routing.lasts]
