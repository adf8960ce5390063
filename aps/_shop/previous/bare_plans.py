"""Works out who shares which lot in a plan that has no notes, such as one written by hand."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

import attrs

from aps._engine.instance.netting import drawing_order
from aps._model.numbers import exact, is_number, tidy
from aps._model.plan import Operation, Plan, is_handover, key_of, lot_of, with_stores
from aps._model.problem import Problem
from aps._model.stores import (
    NO_STORES,
    Count,
    LotKey,
    Share,
    SharedLot,
    Shares,
    Stores,
    portions_of,
)
from aps._shop.netting import Netting
from aps._shop.routings import Routings, step_names


def with_shares_noted(problem: Problem, plan: Plan, routings: Routings) -> Plan:
    """Return a plan that carries no stores with its shared lots, and with the shares and the draws
    that its orders would take beside those lots."""
    if plan.carried.stores is not None or not routings.shared:
        return plan
    turn = {problem.orders[at].name: n for n, at in enumerate(drawing_order(problem, NO_STORES))}
    rows = (op for op in plan.operations if op.item in routings.shared and is_number(op.quantity))
    made = (op for op in rows if routings.find(key_of(op)) and not _makes_nothing(op, routings))
    lots = {}
    for op in sorted(made, key=lambda op: (turn[op.order], op.lot or 1)):
        scrap = exact(routings.items[op.item].scrap)
        lots[lot_of(op)] = SharedLot(exact(op.quantity or 0), scrap, Fraction(0), is_firm=True)
    # Reserved orders draw last, so the orders that the plan lacks take nothing from the others.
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
    plan = attrs.evolve(
        plan, operations=(_with_draws(op, netting, routings) for op in plan.operations)
    )
    counts = {
        item.name: Count(portions, exact(item.scrap))
        for item in problem.items
        if item.name in routings.shared and (portions := portions_of(problem, item))
    }
    return with_stores(plan, Stores(counts=counts, lots=_with_given(lots, shares), shares=shares))


def _makes_nothing(row: Operation, routings: Routings) -> bool:
    """Return whether the row is a handover. Without notes, that is a row of the product which has
    no machine and no length, although making the product takes one of them."""
    item = routings.items[row.item]
    is_instant = row.machine is None and row.step is None and row.start == row.end
    takes_work = bool(item.hours or item.operators or item.lead_time) and not row.started
    return is_handover(row) or (is_instant and takes_work and routings.is_product(key_of(row)))


def _with_draws(row: Operation, netting: Netting, routings: Routings) -> Operation:
    """Return a row that notes no draws with the stock of shared items that netting gives it."""
    lot = netting.remaining.get(key_of(row))
    if lot is None or row.carried.from_stock or row.started:
        return row
    at = 0 if lot.is_handover else step_names(routings.items[row.item]).index(row.step)
    drawn = lot.inputs[at].from_stock.items() if at in lot.inputs else ()
    from_stock = tuple((item, tidy(units)) for item, units in drawn if item in routings.shared)
    return attrs.evolve(row, carried=row.carried._replace(from_stock=from_stock))


def _with_given(lots: Mapping[LotKey, SharedLot], shares: Shares) -> dict[LotKey, SharedLot]:
    given = defaultdict[LotKey, Fraction](Fraction)
    for lot, units in (s for by_item in shares.values() for of in by_item.values() for s in of):
        given[lot] += units
    return {key: record._replace(given=given[key]) for key, record in lots.items()}
