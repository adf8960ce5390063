"""What `promise` gives back, and its words."""

from collections import defaultdict, deque
from typing import Literal

from attrs import field, frozen

from aps._api.result import Result
from aps._model.plan import Purchase
from aps._model.records import Order, due_hour, hour_now, wanted_hour
from aps._model.stores import NO_STORES
from aps._model.text import (
    AS_ALLOCATED,
    by_when,
    counted,
    hours,
    listed,
    money,
    printable,
    table,
    when,
)
from aps._report.summary import assumes_allocation, to_buy

Wanted = Literal["met", "met with slips", "impossible", "blocked", "undecided"]


@frozen
class Slip:
    """An existing order that would be `days` more days late."""

    order: str
    days: int


@frozen
class Transfer:
    """Stock or receipts of an `item` that the new order takes from an existing `order`, which then
    buys or makes them again, or waits for a later receipt."""

    order: str
    item: str
    quantity: float


@frozen(kw_only=True)
class Promise:
    """The answer for a new order.

    `completion` is the earliest hour found that makes no existing order tardier, `proved` says
    that none is earlier however the stock is allocated, and `earliest` is that plan. `transfers`
    lists the stock that it takes from other orders, and `on_time_transfers` does so for `on_time`.
    `wanted` says how the order's due date stands, and is None without one:

    - "met": `completion` is in time.
    - "met with slips": `on_time` is a plan that meets it, for `extra_cost` more than the current
      plan costs, and `slips` lists the orders that get tardier. Its status says whether it is
      proved to be the cheapest that does.
    - "impossible": proved not to be met even in an empty plant.
    - "blocked": proved not to be met around the pins, the deadlines and the started work.
      If `assumes_allocation`, another allocation of the stock might still meet it.
    - "undecided": no plan that meets it was found in the time limit.
    """

    order: Order
    completion: float
    proved: bool
    earliest: Result = field(repr=False)
    wanted: Wanted | None = None
    on_time: Result | None = field(default=None, repr=False)
    extra_cost: float | None = None
    slips: tuple[Slip, ...] = ()
    interrupted: bool = False
    transfers: tuple[Transfer, ...] = ()
    on_time_transfers: tuple[Transfer, ...] = ()
    assumes_allocation: bool = False
    _is_earliest_as_allocated: bool = field(
        default=False, alias="_is_earliest_as_allocated", repr=False
    )
    _planned: tuple[Purchase, ...] = field(default=(), alias="_planned", repr=False)
    """The purchases that the buyer knows of from the current plan."""

    def __str__(self) -> str:
        return _text(self)


def _text(answer: Promise) -> str:
    problem = answer.earliest.problem
    proof = "Not proved: a longer search may find an earlier one."
    if answer.proved:
        proof = "Proved: no earlier completion exists."
    elif answer._is_earliest_as_allocated:
        proof = f"No earlier completion exists, {AS_ALLOCATED}."
    lines = [
        f"{printable(answer.order.name)} can complete at "
        f"{when(answer.completion, problem.start)} with no other order tardier.",
        proof,
        f"That plan costs {money(answer.earliest.cost.total)} and moves "
        f"{counted(len(answer.earliest.moved), 'operation')}.",
        *_transfers(answer.transfers, "It takes stock from orders that have time to get it again:"),
        *_new_purchases(answer, answer.earliest),
        *_delayed_promises(answer.earliest),
    ]
    if (due := wanted_hour(problem, answer.order)) is None or answer.wanted is None:
        return "\n".join(lines)
    deadlines = " and the deadlines" * any(o.deadline is not None for o in problem.orders)
    proved = f"proved, {AS_ALLOCATED}" if answer.assumes_allocation else "proved"
    outcome = {
        "met": "is met.",
        "met with slips": "can be met if other orders slip.",
        "impossible": "cannot be met, even in an empty plant (proved).",
        "blocked": f"cannot be met around the pinned and started work{deadlines} ({proved}).",
        "undecided": "was not met by any plan found in the time limit (not proved).",
    }
    limit = answer.order.due if due == due_hour(problem, answer.order) else answer.order.deadline
    wanted = by_when(limit or 0, due, problem.start)
    lines += ["", f"The wanted date, {wanted}, {outcome[answer.wanted]}"]
    lines += _held_goods(answer) if answer.wanted != "met" else []
    if answer.on_time is not None and answer.extra_cost is not None:
        proof = "a cheaper one may exist"
        if answer.on_time.status == "optimal":
            proof = "proved cheapest" + f", {AS_ALLOCATED}" * assumes_allocation(answer.on_time)
        change = f"{money(abs(answer.extra_cost))} {'more' if answer.extra_cost >= 0 else 'less'}"
        lines.append(
            f"That plan costs {money(answer.on_time.cost.total)}, {change} than the current one "
            f"({proof})."
        )
        lines += table(
            [(slip.order, f"{counted(slip.days, 'day')} later") for slip in answer.slips], "<>"
        )
        lines += _transfers(answer.on_time_transfers, "It takes stock from other orders:")
        lines += _new_purchases(answer, answer.on_time)
    return "\n".join(lines)


def _transfers(transfers: tuple[Transfer, ...], title: str) -> list[str]:
    rows = [(hours(own.quantity), own.item, f"from {own.order}") for own in transfers]
    return [title, *table(rows, "><<")] if rows else []


def _new_purchases(answer: Promise, result: Result) -> list[str]:
    """List the purchases that the current plan lacks, or has at a later hour."""
    known = defaultdict[tuple[str, str, float], deque[float]](deque)
    for purchase in answer._planned:
        known[purchase.order, purchase.item, purchase.quantity].append(purchase.order_by)
    new = []
    for purchase in result.purchases:
        times = known[purchase.order, purchase.item, purchase.quantity]
        if not times or purchase.order_by < times.popleft():
            new.append(purchase)
    return to_buy(new, result.problem.start, "These purchases are new, or must be placed sooner:")


def _delayed_promises(result: Result) -> list[str]:
    """List the orders that complete after the hour of an earlier promise, but no tardier."""
    promised, origin = (result.plan.carried.stores or NO_STORES).promised, result.problem.start
    rows = [
        (change.after.name, f"now completes at {when(change.after.completion, origin)}")
        for change in result.changes
        if (hour := promised.get(change.after.name)) is not None
        and change.after.completion > max(change.before.completion, float(hour))
    ]
    title = "These orders were promised for an earlier hour, but get no tardier:"
    return [title, *table(rows, "<<")] if rows else []


def _held_goods(answer: Promise) -> list[str]:
    """Name the complete orders that hold stock of the product, since no promise takes that."""
    result = answer.earliest
    now = float(hour_now(result.problem))
    started = {op.order for op in result.plan.operations if op.started}
    complete = {done.name for done in result.orders if done.completion <= now} & started
    products = {order.name: order.item for order in result.problem.orders}
    holders = [
        printable(draw.order)
        for draw in result.draws
        if draw.order in complete
        and draw.item == answer.order.item == products[draw.order]
        and draw.from_stock + draw.from_receipts
    ]
    text = f"That leaves aside the stock which complete orders have drawn: {listed(holders)}."
    return [text] if holders else []
