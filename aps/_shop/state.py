"""The shop at `now`: what has started, what the engine is to plan, and the two as one plan."""

import copy
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property

import attrs

from aps._engine.instance.modes import mode_named_by
from aps._engine.instance.netting import drawing_order
from aps._engine.interface import Conflict, Request
from aps._model.carried import NO_PLAN_STATE
from aps._model.collector import collector_paused
from aps._model.notices import Notice
from aps._model.numbers import exact, tidy
from aps._model.plan import Operation, OperationKey, Plan, key_of, with_stores
from aps._model.problem import Problem
from aps._model.records import Order, bought_items, deadline_hour, netted_items
from aps._model.result import Move
from aps._model.stores import NO_STORES, LotKey, Stores, units_in
from aps._shop.loads import with_loads_numbered
from aps._shop.past import Past
from aps._shop.pins import refuse_past_pins, refuse_pins_of_no_lot
from aps._shop.plant import Plant
from aps._shop.previous import notices
from aps._shop.previous.bare_plans import with_shares_noted
from aps._shop.previous.firm_lots import fixed_work, with_commitments_firm
from aps._shop.previous.history import History
from aps._shop.previous.inheritance import Inherited, inherited
from aps._shop.previous.matching import MatchedPlan, with_lot_sizes
from aps._shop.previous.misnamed import refuse_misnamed_actuals
from aps._shop.previous.new_hosts import with_new_hosts
from aps._shop.previous.process_notices import process_notices
from aps._shop.previous.reallocation import with_shares_released
from aps._shop.previous.released import with_purchases_open
from aps._shop.previous.shared_lots import with_no_lot_growing
from aps._shop.records import records_of, with_reports_taken_in
from aps._shop.sunk_cost import sunk_cost


class ShopState:
    """The shop at the problem's `now`, and the engine's request for the work that is left.

    Args:
        problem: Today's problem.
        previous: The plan that the shop has been following, in the terms of today's problem. What
            it had of the remaining work becomes the request's warm start and baseline.
        promising: The name of an order that is being promised, and therefore draws stock last.
        stores: The allocation of the stock, for a problem that has no previous plan.
        frozen_until: The hour before which the previous plan's work is frozen, if any is.

    Attributes:
        request: What the engine is asked to plan.
        is_all_started: Whether nothing is left to plan.
        overruns: The deadlines that started work will miss, whatever is planned.

    Raises:
        InputError: A pin is before `now` and nothing says that its work has started, or the pinned
            lot is not made.
    """

    @collector_paused()
    def __init__(
        self,
        problem: Problem,
        previous: Plan | None = None,
        *,
        promising: str | None = None,
        stores: Stores = NO_STORES,
        frozen_until: Fraction | None = None,
    ) -> None:
        self.problem, self.request = problem, Request(stores=stores)
        self.is_all_started, self.overruns = not problem.orders, list[Conflict]()
        changing = (machine for machine in problem.machines if machine.changeovers)
        calendars = tuple((m.name, problem.calendars.get(m.calendar or "")) for m in changing)
        carried = NO_PLAN_STATE._replace(calendars=calendars, stores=stores)
        self._records = Plan((), start=problem.start, carried=carried)
        self._has_previous = previous is not None
        self._reopened: list[OperationKey] = []
        self._inherited, self._fixed = Inherited(Plan(())), set[LotKey]()
        if previous is not None:
            previous, self._reopened = with_purchases_open(problem, previous)
            previous = with_lot_sizes(problem, previous, self.plant)
            self._go_on_from(previous, promising, frozen_until)
            return
        refuse_past_pins(problem)
        if _is_under_way(problem):
            self._follow(Plan(()))
            self._request_the_rest(stores)

    @cached_property
    def plant(self) -> Plant:
        """The problem's machines, resources and routings."""
        return Plant(self.problem)

    @cached_property
    def past(self) -> Past:
        """The started work and the netting of the rest. A first plan seldom needs them."""
        return Past(self.problem, self._records, self.plant)

    def _follow(self, previous: Plan) -> None:
        """Work out which of the previous plan's operations have started."""
        self._matched = MatchedPlan(self.problem, previous, self.plant)
        refuse_misnamed_actuals(self.problem, self._matched)
        not_started = self._inherited.not_started
        self._history = history = History(self.problem, previous, self._matched, not_started)
        self._stated = attrs.evolve(
            self._records,
            operations=history.rows,
            now=tidy(history.now),
            carried=self._records.carried._replace(families=history.families),
        )

    def _stores_after(self, previous: Plan, promising: str | None) -> Stores:
        stores = self._history.stores
        if promising is not None:
            reserved = (*(name for name in stores.reserved if name != promising), promising)
            promised = {**stores.promised, promising: None}
            stores = attrs.evolve(stores, reserved=reserved, promised=promised)
            stores = with_no_lot_growing(stores, self._history.rows, self.plant.routings)
        if (previous.carried.stores or NO_STORES).draws_by_due:
            by_due = attrs.evolve(stores, draws_by_due=True)
            if drawing_order(self.problem, by_due) != drawing_order(self.problem, stores):
                return by_due
        return stores

    def _go_on_from(
        self, previous: Plan, promising: str | None, frozen_until: Fraction | None
    ) -> None:
        """Read the previous plan's past, and ask for the rest.

        Only netting shows which orders lack a shared item. So it is repeated if they can have the
        lots of orders that have left, or units that later orders hold. A promise does neither,
        since the current plan has to stay as it is.
        """
        problem, routings = self.problem, self.plant.routings
        noted = with_shares_noted(problem, previous, routings)

        def follow(makers: Mapping[str, str]) -> None:
            self._inherited = inherited(problem, noted, routings, makers)
            self._follow(self._inherited.plan)
            if routings.shared:
                self._fixed = fixed_work(problem, self._matched, frozen_until)
            self._request_the_rest(self._stores_after(previous, promising))

        follow({})
        if promising is None and routings.shared:
            unclaimed = self._inherited.unclaimed
            if unclaimed and (makers := self.past.netting.first_makers(unclaimed)):
                follow(makers)
            stores = with_shares_released(self.past, {lot.order for lot in self._fixed})
            if stores is not self.past.stores:
                self._request_the_rest(stores)

    def _request_the_rest(self, stores: Stores) -> None:
        """Work out the lots that are left to make with these stores, and ask for them."""
        planned = self._matched.planned
        stores = with_commitments_firm(stores, self._fixed, self.plant.routings)
        while True:
            stated = with_stores(self._stated, stores)
            self.past = past = Past(self.problem, stated, self.plant, planned.values())
            if (stores := _without_spare_reservations(past)) is past.stores:
                break
        refuse_pins_of_no_lot(past)
        self._records = attrs.evolve(stated, operations=records_of(past, self._history.kept))
        remaining = past.netting.remaining
        rows = with_new_hosts(self._matched, past.netting)
        left = {key: _not_started(op) for key, op in rows.items() if key in remaining}
        # A purchase follows the work that needs it, and that is no move, so it has no baseline.
        bought, pinned = bought_items(self.problem), set(map(key_of, self.problem.pinned))
        baseline = (
            op
            for key, op in left.items()
            if key.item not in bought or key in pinned or self.plant.routings.is_product(key)
        )
        self.request = Request(
            warm_start=tuple(left.values()),
            baseline=tuple(baseline),
            now=past.now,
            stores=stores,
            started=past.started,
            running_usage=tuple(past.resource_usage()),
            machines=past.machines,
            sunk=sunk_cost(past),
        )
        self.is_all_started, self.overruns = not remaining, [*_overruns(past)]

    @collector_paused()
    def with_stores(self, stores: Stores) -> "ShopState":
        """Return the same shop with the stock allocated otherwise. It needs a previous plan."""
        reallocated = copy.copy(self)
        reallocated._request_the_rest(stores)
        return reallocated

    def with_todays_drawing_order(self) -> "ShopState":
        """Return the same shop, with its orders no longer drawing by due date alone."""
        return self.with_stores(self._history.stores)

    def warnings(self) -> list[Notice]:
        """Return what the planner should know about the way in which the past was read."""
        if not self._has_previous:
            if not self.problem.actuals:
                return []
            return [*process_notices(self.past, {}), *notices.broken_off(self.past)]
        return [
            *self._matched.warnings(),
            *notices.passed_on(self.past, self._inherited),
            *notices.left_behind(self.past, self._inherited),
            *notices.counted_twice(self.past, self._matched),
            *notices.planned_anew(self.past, self._matched, self._history),
            *notices.reopened_purchases(self.past, self._reopened),
            *notices.purchases_listed_twice(self.past),
            *notices.old_reports(self.past, self._history),
            *process_notices(self.past, self._matched.planned),
            *notices.broken_off(self.past),
            *self._history.stock_warnings,
        ]

    def previous_plan(self) -> Plan:
        """Return the past, and then the rest as the previous plan had it."""
        return self.completed(Plan(self.request.warm_start))

    def previous_completion(self, order: Order) -> Fraction | None:
        """Return the hour at which the previous plan completed the order, if it had the order."""
        if not (finals := self._matched.finals_of(order)):
            return None
        done = max(map(self._matched.passed_on, finals))
        receipt = self._history.stock.last_receipt(order)
        return done if receipt is None else max(done, receipt)

    def completed(self, rest: Plan) -> Plan:
        """Return a whole plan for the checker: the records of the past, and then the `rest`."""
        operations = self._records.operations + rest.operations
        # Where an item is made in several lots, the first shows its number too.
        if split := {(op.order, op.item) for op in operations if op.lot}:
            operations = tuple(
                attrs.evolve(op, lot=op.lot or 1) if (op.order, op.item) in split else op
                for op in operations
            )
        carried = self._records.carried._replace(moves=len(self.moved(rest)))
        numbered = with_loads_numbered(self.problem, operations, self.request.started)
        return attrs.evolve(self._records, operations=numbered, carried=carried)

    def accepted(self, plan: Plan) -> Plan:
        """Return the plan with today's reports of running work noted on it, for the next re-plan.
        The plan must be whole, and must have passed the checker."""
        return with_reports_taken_in(plan, self.past) if self.problem.actuals else plan

    def moved(self, plan: Plan) -> list[Move]:
        """Return the plan's operations whose machine, start or chosen resources differ from the
        baseline."""
        baseline = {key_of(operation): operation for operation in self.request.baseline}
        return [
            Move(before, op)
            for op in (plan.operations if baseline else ())
            if (before := baseline.get(key_of(op)))
            and (_has_other_start(before, op) or mode_named_by(before) != mode_named_by(op))
        ]


def _is_under_way(problem: Problem) -> bool:
    """Return whether a problem with no previous plan has a past, a machine with a current family,
    or a pin whose lot may not be made."""
    if problem.now is not None or problem.actuals or any(m.family for m in problem.machines):
        return True
    may_lack_lots = bool(problem.pinned) and bool(netted_items(problem))
    return may_lack_lots or any(pin.lot for pin in problem.pinned)


def _has_other_start(before: Operation, after: Operation) -> bool:
    """Return whether the starts differ. Two floats may be roundings of one fraction."""
    return before.start != after.start and exact(before.start) != exact(after.start)


def _not_started(operation: Operation) -> Operation:
    if not operation.started:
        return operation
    return attrs.evolve(operation, started=False, carried=operation.carried._replace(report=None))


def _without_spare_reservations(past: Past) -> Stores:
    """Return the stores without what is reserved for an order that no longer needs it. If there is
    nothing to release, return the very same object."""
    stores, allotted, trimmed = past.stores, past.stores.allotted or {}, {}
    for order in stores.reserved:
        if reserved := allotted.get(order):
            draws = past.netting.draws.get(order, {})
            drawn = {item: draws.get(item, ()) for item in reserved}
            if spare := [i for i in reserved if units_in(drawn[i]) < units_in(reserved[i])]:
                trimmed[order] = {**reserved, **{item: drawn[item] for item in spare}}
    return attrs.evolve(stores, allotted={**allotted, **trimmed}) if trimmed else stores


def _overruns(past: Past) -> Iterator[Conflict]:
    """Yield the deadlines that running work will miss. An order that was complete by `now` is only
    a record, however late it was."""
    for name, completion in past.completions.items():
        deadline = deadline_hour(past.problem, past.plant.routings.orders[name])
        if deadline is not None and completion > max(deadline, past.now):
            yield Conflict([name], [], is_proved=True, is_cause=True, soonest=completion)
