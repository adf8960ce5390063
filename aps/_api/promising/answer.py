"""The answer that `promise` returns, and its text."""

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
from aps._report.summary import assumes_allocation
from aps._report.summary_materials import to_buy

Wanted = Literal["met", "met with slips", "impossible", "blocked", "undecided"]


@frozen
class Slip:
    """An existing order that would get tardier if the new order's wanted date were met.

    Attributes:
        order: The name of the existing order.
        days: The further whole days by which it would be late. For an order with no due date, these
            are the days after the hour for which it was promised.
    """

    order: str
    days: int


@frozen
class Transfer:
    """Stock or receipts that the new order takes from an existing order.

    The existing order then buys or makes those units again, or waits for a later receipt.

    Attributes:
        order: The name of the existing order.
        item: The name of the item.
        quantity: The units that are taken.
    """

    order: str
    item: str
    quantity: float


@frozen(kw_only=True)
class Promise:
    """When a new order can be delivered. `print` shows the answer in words.

    To accept the order, go on with the `problem` and the `plan` of `earliest` or of `on_time`.

    Attributes:
        order: The new order, as it was given.
        completion: The earliest completion that was found which makes no existing order tardier, in
            hours from time 0.
        proved: Whether it is proved that no completion is earlier, however the stock is allocated.
        earliest: The result whose plan has that completion.
        wanted: How the order's wanted date stands, or None if it has none. The values are below.
        on_time: For "met with slips", the result whose plan meets the wanted date. Its status says
            whether it is proved to be the cheapest that does. Otherwise this is None.
        extra_cost: The amount by which `on_time` costs more than the current plan, or None.
        slips: The existing orders that get tardier in `on_time`.
        interrupted: Whether `cancel` or Ctrl-C ended the search before its limit.
        transfers: The stock that the new order takes from other orders in `earliest`.
        on_time_transfers: The stock that the new order takes from other orders in `on_time`.
        assumes_allocation: For "blocked", whether another allocation of the stock might still meet
            the wanted date.

    The values of `wanted` are:

    - "met": `completion` is in time.
    - "met with slips": the date can be met if other orders get tardier.
    - "impossible": it is proved that the date cannot be met even in an empty plant.
    - "blocked": it is proved that the date cannot be met around the pins, the deadlines and the
      started work.
    - "undecided": no plan that meets the date was found within the time limit.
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
    """This says whether `completion` is proved to be the earliest for the present allocation of the
    stock."""
    _planned: tuple[Purchase, ...] = field(default=(), alias="_planned", repr=False)
    """These are the purchases that the buyer knows of from the current plan."""

    def __str__(self) -> str:
        return _text(self)


def _text(answer: Promise) -> str:
    return "\n".join([*_earliest_lines(answer), *_wanted_date_lines(answer)])


def _earliest_lines(answer: Promise) -> list[str]:
    problem = answer.earliest.problem
    proof = "Not proved: a longer search may find an earlier one."
    if answer.proved:
        proof = "Proved: no earlier completion exists."
    elif answer._is_earliest_as_allocated:
        proof = f"No earlier completion exists, {AS_ALLOCATED}."
    return [
        f"{printable(answer.order.name)} can complete at "
        f"{when(answer.completion, problem.start)} with no other order tardier.",
        proof,
        f"That plan costs {money(answer.earliest.cost.total)} and moves "
        f"{counted(len(answer.earliest.moved), 'operation')}.",
        *_transfers(answer.transfers, "It takes stock from orders that have time to get it again:"),
        *_new_purchases(answer, answer.earliest),
        *_delayed_promises(answer.earliest),
    ]


def _wanted_date_lines(answer: Promise) -> list[str]:
    problem = answer.earliest.problem
    if (due := wanted_hour(problem, answer.order)) is None or answer.wanted is None:
        return []
    has_deadlines = any(order.deadline is not None for order in problem.orders)
    deadlines = " and the deadlines" if has_deadlines else ""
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
    lines = ["", f"The wanted date, {wanted}, {outcome[answer.wanted]}"]
    if answer.wanted != "met":
        lines += _goods_of_complete_orders(answer) + _stock_of_higher_priorities(answer)
    if answer.on_time is not None and answer.extra_cost is not None:
        proof = "a cheaper one may exist"
        if answer.on_time.status == "optimal":
            proof = "proved cheapest"
            if assumes_allocation(answer.on_time):
                proof += f", {AS_ALLOCATED}"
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
    return lines


def _transfers(transfers: tuple[Transfer, ...], title: str) -> list[str]:
    rows = [(hours(taken.quantity), taken.item, f"from {taken.order}") for taken in transfers]
    return [title, *table(rows, "><<")] if rows else []


def _new_purchases(answer: Promise, result: Result) -> list[str]:
    """Return lines for the purchases that the current plan lacks, or has at a later hour."""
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
    """Return lines for the orders that complete later than was promised, but get no tardier."""
    promised, origin = (result.plan.carried.stores or NO_STORES).promised, result.problem.start
    rows = [
        (change.after.name, f"now completes at {when(change.after.completion, origin)}")
        for change in result.changes
        if (hour := promised.get(change.after.name)) is not None
        and change.after.completion > max(change.before.completion, float(hour))
    ]
    title = "These orders were promised for an earlier hour, but get no tardier:"
    return [title, *table(rows, "<<")] if rows else []


def _goods_of_complete_orders(answer: Promise) -> list[str]:
    """Return a line that names the complete orders which have drawn the product from stock. The
    planner may still see those goods in the stores, but no promise takes them."""
    result = answer.earliest
    now = float(hour_now(result.problem))
    started = {op.order for op in result.plan.operations if op.started}
    complete = {done.name for done in result.orders if done.completion <= now} & started
    products = {order.name: order.item for order in result.problem.orders}
    owners = [
        printable(draw.order)
        for draw in result.draws
        if draw.order in complete
        and draw.item == answer.order.item == products[draw.order]
        and draw.from_stock + draw.from_receipts
    ]
    text = f"That leaves aside the stock which complete orders have drawn: {listed(owners)}."
    return [text] if owners else []


def _stock_of_higher_priorities(answer: Promise) -> list[str]:
    """Return a line that names the orders which outrank the new one, and draw an item that it has
    to make or buy. A promise takes nothing from them."""
    result, new = answer.earliest, answer.order
    lacking = {draw.item for draw in result.draws if draw.order == new.name and draw.made}
    higher = {o.name: o.priority for o in result.problem.orders if o.priority > new.priority}
    draws = [
        draw
        for draw in result.draws
        if draw.order in higher and draw.item in lacking and draw.from_stock + draw.from_receipts
    ]
    if not draws:
        return []
    items, orders = (listed(printable(getattr(d, n)) for d in draws) for n in ("item", "order"))
    return [
        f"That leaves aside the {items} which orders of a higher priority draw: {orders}. With a "
        f"priority of {hours(max(higher[draw.order] for draw in draws))} in place of "
        f"{hours(new.priority)}, the order could take what they have not used."
    ]
