"""Which of the previous plan's shared lots are firm, and so keep their order and their shares.

Netting afresh may resize a lot, or give it another order's name. That is harmless only while
nothing has been committed to the lot. So a lot is firm once it has started, once components are
under way for it, if any of that work is pinned, or if a promised order counts on it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

import attrs

from aps._engine.instance.netting import drawing_order
from aps._model.numbers import exact, is_number
from aps._model.plan import Operation, OperationKey, Plan, key_of, lot_of, with_stores
from aps._model.problem import Problem
from aps._model.records import Order, bill_lines_of, hour_now
from aps._model.stores import (
    NO_STORES,
    Delivered,
    LotKey,
    Share,
    SharedLot,
    Shares,
    Stores,
    units_in,
)
from aps._shop.netting import Netting
from aps._shop.past import overtaken_handovers
from aps._shop.previous.matching import MatchedPlan
from aps._shop.previous.stock import EndHours
from aps._shop.routings import Routings, last_steps, lot_key

_ZERO = Fraction(0)


def with_shared_lots(
    stores: Stores, problem: Problem, matched: MatchedPlan, ends: EndHours
) -> Stores:
    """Return the stores at `now` with the previous plan's shared lots. `ends` has the work that has
    started."""
    before, routings = matched.stores, matched.plant.routings
    supplied = frozenset(
        (lot, step) for lot, step in before.supplied if lot_key(*lot[:2], step, lot.number) in ends
    )
    if not (before.lots and routings.shared):
        return attrs.evolve(stores, supplied=supplied)
    lots = {
        key: record
        for key, record in before.lots.items()
        if key.item in routings.shared and routings.has_item(key.order, key.item)
    }
    made_alone = {key[:2] for key in overtaken_handovers(problem, matched.listed)}
    shares = {
        order: {
            item: tuple(share for share in of_item if share.lot in lots)
            for item, of_item in by_item.items()
            if routings.has_item(order, item) and (order, item) not in made_alone
        }
        for order, by_item in before.shares.items()
        if order in routings.orders
    }
    commitments = _Commitments(problem, matched, ends)
    delivered, goods = dict(stores.delivered), set[LotKey]()
    started = (op for key, op in matched.planned.items() if key in ends)
    handed_over = {op.order for op in started if matched.hands_over(op)}
    for name, by_item in shares.items():
        order = routings.orders[name]
        if of_product := by_item.get(order.item):
            # An order that shrinks stays with its own lot, which may have completed it already.
            # After a handover the sequence has to stay, since it says which shares are used.
            if name not in handed_over:
                by_item[order.item] = tuple(sorted(of_product, key=lambda s: s.lot.order != name))
            goods.update(lot for lot, _ in of_product)
            if name in delivered:
                delivered[name] = _leaving_a_share(delivered[name], order, of_product)
    for key, record in lots.items():
        # Goods that are ready for delivery stay so, even if the rate of scrap rises later.
        is_ready = key in goods and commitments.last_end(key) <= hour_now(problem)
        scrap = exact(routings.items[key.item].scrap)
        lots[key] = record._replace(
            scrap=min(record.scrap, scrap) if is_ready else scrap,
            gone=record.gone if commitments.has_wholly_started(key) else _ZERO,
            is_firm=commitments.is_committed(key),
        )
    return attrs.evolve(stores, lots=lots, shares=shares, supplied=supplied, delivered=delivered)


def _leaving_a_share(delivered: Delivered, order: Order, shares: Iterable[Share]) -> Delivered:
    """Return what a complete order has drawn. If the order has since shrunk to less than that, the
    allowance makes it go on needing its shares."""
    beyond = exact(order.quantity) - units_in(delivered.portions)
    if beyond > 0:
        return delivered._replace(allowance=max(_ZERO, delivered.allowance))
    kept = min(exact(order.quantity), sum(share.units for share in shares))
    return delivered._replace(allowance=beyond - kept)


class _Commitments:
    """What has started, and what is pinned, by order and item."""

    def __init__(self, problem: Problem, matched: MatchedPlan, ends: EndHours) -> None:
        self._routings, self._ends, self._planned = matched.plant.routings, ends, matched.planned
        self._pinned = set(map(lot_of, problem.pinned))
        self._pinned_items = {key[:2] for key in self._pinned}
        self._started, self._by_item = set(map(lot_of, ends)), defaultdict(list)
        for key in ends:
            self._by_item[key.order, key.item].append(key)

    def _last_keys(self, lot: LotKey) -> list[OperationKey]:
        steps = last_steps(self._routings.items[lot.item])
        return [lot_key(lot.order, lot.item, step, lot.number) for step in steps]

    def has_wholly_started(self, lot: LotKey) -> bool:
        return all(key in self._ends for key in self._last_keys(lot))

    def last_end(self, lot: LotKey) -> Fraction | float:
        """Return the hour at which the lot's work ends, which is infinite until all has started."""
        return max(self._ends.get(key, float("inf")) for key in self._last_keys(lot))

    def is_committed(self, lot: LotKey) -> bool:
        if lot in self._started:
            return True
        if not all(key in self._planned for key in self._last_keys(lot)):
            return False  # The planner has deleted the lot's rows.
        parts = self._routings.own_parts(lot.item)
        if lot in self._pinned or any((lot.order, p.name) in self._pinned_items for p in parts):
            return True
        return any(
            self._is_unused(lot.order, part, parent.name)
            for parent in (self._routings.items[lot.item], *parts)
            for _, part, _ in bill_lines_of(parent)
            if part not in self._routings.shared
        )

    def _is_unused(self, order: str, part: str, parent: str) -> bool:
        """Return whether the order has work on the part that no work on the parent has followed."""
        if not (work := self._by_item.get((order, part))):
            return False
        rows = map(self._planned.get, self._by_item.get((order, parent), ()))
        end = max(self._ends[key] for key in work)
        return not any(row and exact(row.start) >= end for row in rows)


def with_promises_firm(stores: Stores, routings: Routings) -> Stores:
    """Return the stores in which the lots that reserved orders count on are firm too. Lots that one
    `max_lot` has split become firm together, since they were rounded together."""
    if not stores.lots:
        return stores
    firm = {key for key, record in stores.lots.items() if record.is_firm}
    for order in stores.reserved:
        firm.update(lot for of_item in stores.shares.get(order, {}).values() for lot, _ in of_item)
    split = {key[:2] for key in firm if routings.items[key.item].max_lot}
    lots = {
        key: record._replace(is_firm=key in firm or key[:2] in split)
        for key, record in stores.lots.items()
    }
    return attrs.evolve(stores, lots=lots)


def with_no_lot_growing(stores: Stores, started: Sequence[Operation], routings: Routings) -> Stores:
    """Return the stores in which the units that a shrunken lot is to leave behind count as scrap.

    A promised order may not take them, since the lot's remaining steps would then last longer than
    the current plan has them. The next re-plan goes by the item's own rate again.
    """
    sizes, lots = defaultdict[LotKey, list[Fraction]](list), dict(stores.lots)
    for op in (op for op in started if lot_of(op) in lots and op.quantity):
        sizes[lot_of(op)].append(exact(op.quantity or 0))
    for key, of_steps in sizes.items():
        record, size = lots[key], min(of_steps)
        if record.size < size and len(of_steps) < len(routings.items[key.item].steps):
            lots[key] = record._replace(scrap=1 - (1 - record.scrap) * record.size / size)
    return attrs.evolve(stores, lots=lots)


def with_shares_noted(problem: Problem, plan: Plan, routings: Routings) -> Plan:
    """Return a plan that carries no stores, such as one written by hand, with its shared lots and
    with the shares that its orders would take of those lots."""
    if plan.carried.stores is not None or not routings.shared:
        return plan
    turn = {problem.orders[at].name: n for n, at in enumerate(drawing_order(problem, NO_STORES))}
    rows = (op for op in plan.operations if op.item in routings.shared and is_number(op.quantity))
    made = (op for op in rows if routings.find(key_of(op)) and not _is_handover(op, routings))
    lots = {}
    for op in sorted(made, key=lambda op: (turn[op.order], op.lot or 1)):
        scrap = exact(routings.items[op.item].scrap)
        lots[lot_of(op)] = SharedLot(exact(op.quantity or 0), scrap, _ZERO, is_firm=True)
    # The orders that the plan does not have draw last, so that they take nothing from the others.
    planned = {op.order for op in plan.operations}
    new = tuple(name for name in turn if name not in planned)
    netting = Netting(problem, routings, stores=Stores(lots=lots, reserved=new))
    shares = {
        order: {
            item: tuple(Share(lot.key, n) for lot, n in demand.shares.items() if lot.key in lots)
            for item, demand in netting.shared(order).items()
        }
        for order in turn
        if order in planned
    }
    return with_stores(plan, Stores(lots=_with_given(lots, shares), shares=shares))


def _is_handover(operation: Operation, routings: Routings) -> bool:
    if operation.item in dict(operation.carried.from_stock):
        return True
    takes_machine = bool(routings.items[operation.item].hours)
    return takes_machine and operation.machine is None and not operation.started


def _with_given(lots: Mapping[LotKey, SharedLot], shares: Shares) -> dict[LotKey, SharedLot]:
    given = defaultdict[LotKey, Fraction](Fraction)
    for lot, units in (s for by_item in shares.values() for of in by_item.values() for s in of):
        given[lot] += units
    return {key: record._replace(given=given[key]) for key, record in lots.items()}
